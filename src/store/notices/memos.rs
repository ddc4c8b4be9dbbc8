//! What the post-harvest jobs remember from one run to the next.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx};
use crate::support::{WordEnum, word_enum};

word_enum! {
    pub enum MemoTopic {
        /// The vocabularies and threshold that descriptors were last treated with.
        Alignment = "alignment",
        /// The day on which `notify pending` last wrote.
        PendingMailDay = "pending_told",
        /// The invalid links that a notice's DTR was last told of.
        MailedLinkFaults = "links_told",
        /// The day and the platform of the last mail about a notice without one.
        MissingPlatformMail = "platform_told",
        /// The database was adopted, and no subscriptions have been imported since.
        PurgeHeld = "purge_held",
    }
}

impl MemoTopic {
    /// The key of a memo that concerns no notice.
    pub const NO_NOTICE: NoticeId = NoticeId(0);
}

table! {
    "garharvest_memo",
    struct MemoRow<'a> {
        notice: NoticeId = "notice_id",
        topic: &'a str = "topic",
        memo: &'a str = "memo",
    }
}

pub type Memos = HashMap<NoticeId, String>;

impl Db {
    pub fn memos(&mut self, topic: MemoTopic) -> Result<Memos> {
        let rows = self.rows(
            "SELECT notice_id, memo FROM garharvest_memo WHERE topic = ?",
            &values![topic.name()],
        )?;
        Ok(rows.into_iter().collect())
    }
}

impl Tx<'_> {
    /// Makes `memos` all that is remembered on the topic, writing only the differences.
    pub fn remember(&mut self, topic: MemoTopic, memos: &Memos) -> Result<()> {
        let before = self.memos(topic)?;
        let forgotten = before.keys().filter(|id| !memos.contains_key(id));
        self.execute_in(
            "DELETE FROM garharvest_memo WHERE topic = ? AND notice_id IN (…)",
            &values![topic.name()],
            forgotten,
        )?;
        let changed = memos
            .iter()
            .filter(|(id, memo)| before.get(id) != Some(memo))
            .sorted();
        let rows = changed
            .map(|(&notice, memo)| MemoRow {
                notice,
                topic: topic.name(),
                memo,
            })
            .collect_vec();
        self.upsert(2, &rows)
    }
}
