//! Mails that are written and not yet sent.

use anyhow::Result;
use chrono::NaiveDateTime;

use crate::store::db::row::{Select, table};
use crate::store::db::value::values;
use crate::store::{Db, Tx};

table! {
    "garharvest_outbox",
    #[derive(Clone)]
    pub struct QueuedMail {
        /// Sorts by age, and names the `.eml` file.
        pub id: String = "id",
        pub queued_at: NaiveDateTime = "queued_at",
        /// Those who have not had it yet, separated by commas.
        pub recipients: String = "recipients",
        pub subject: String = "subject",
        /// Headers and body, ready for SMTP.
        pub message: String = "message",
    }
}

impl Db {
    pub fn queued_mail_ids(&mut self) -> Result<Vec<String>> {
        self.rows("SELECT id FROM garharvest_outbox ORDER BY id", &[])
    }

    pub fn queued_mail(&mut self, id: &str) -> Result<Option<QueuedMail>> {
        self.first(&QueuedMail::query("WHERE id = ?"), &values![id])
    }
}

impl Tx<'_> {
    pub fn queue(&mut self, mails: &[QueuedMail]) -> Result<()> {
        self.upsert(1, mails)
    }

    /// Keeps a mail for `remaining` only, and not at all if that is nobody.
    pub fn keep_mail_for(&mut self, id: &str, remaining: &[String]) -> Result<()> {
        if remaining.is_empty() {
            return self.execute("DELETE FROM garharvest_outbox WHERE id = ?", &values![id]);
        }
        self.execute(
            "UPDATE garharvest_outbox SET recipients = ?, refused = 1 WHERE id = ?",
            &values![remaining.join(","), id],
        )
    }
}
