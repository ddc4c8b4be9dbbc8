//! Mails that are written and not yet sent.

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::value::{row, values};
use super::{Db, Tx};

row! {
    #[derive(Clone)]
    pub struct Letter {
        /// Sorts by age, and names the `.eml` file.
        pub id: String,
        pub queued_at: NaiveDateTime,
        /// Those who have not had it yet, separated by commas.
        pub recipients: String,
        pub subject: String,
        /// Headers and body, ready for SMTP.
        pub message: String,
    }
}

impl Db {
    pub fn letter_ids(&mut self) -> Result<Vec<String>> {
        self.rows("SELECT id FROM garharvest_outbox ORDER BY id", &[])
    }

    pub fn letter(&mut self, id: &str) -> Result<Option<Letter>> {
        self.first("SELECT id, queued_at, recipients, subject, message FROM garharvest_outbox WHERE id = ?", &values![id])
    }
}

impl Tx<'_> {
    pub fn queue(&mut self, letters: &[Letter]) -> Result<()> {
        let rows = letters
            .iter()
            .map(|l| values![&l.id, l.queued_at, &l.recipients, &l.subject, &l.message]);
        self.upsert(
            "garharvest_outbox",
            1,
            ["id", "queued_at", "recipients", "subject", "message"],
            &rows.collect_vec(),
        )
    }

    /// Keeps a letter for `remaining` only, and not at all if that is nobody.
    pub fn settle_letter(&mut self, id: &str, remaining: &[String]) -> Result<()> {
        if remaining.is_empty() {
            return self.execute("DELETE FROM garharvest_outbox WHERE id = ?", &values![id]);
        }
        self.execute(
            "UPDATE garharvest_outbox SET recipients = ? WHERE id = ?",
            &values![remaining.join(","), id],
        )
    }
}
