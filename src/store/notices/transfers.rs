//! Resources that the administrator has moved, until a record takes them over.

use anyhow::Result;
use chrono::NaiveDateTime;

use crate::admission::StoredNotice;
use crate::admission::events::{Event, EventKind};
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RepositoryId, Tx, now};

table! {
    "garharvest_transfer",
    pub struct Transfer {
        pub notice: NoticeId = "notice_id",
        pub detached: bool = "detached",
        pub at: NaiveDateTime = "transferred_at",
    }
}

impl Db {
    pub fn transfers(&mut self) -> Result<Vec<Transfer>> {
        self.select("ORDER BY 1", &[])
    }
}

impl Tx<'_> {
    /// `picture` is the notice's new `notice_chemin_vignette`.
    pub fn transfer(
        &mut self,
        notice: &StoredNotice,
        repository: RepositoryId,
        picture: Option<&str>,
    ) -> Result<()> {
        let code = |tx: &mut Self, id: RepositoryId| {
            tx.rows::<String>(
                "SELECT entrepot_code FROM entrepot_conf WHERE entrepot_id = ?",
                &values![id],
            )
        };
        let (from, to) = (
            code(self, notice.owner.repository)?,
            code(self, repository)?,
        );
        self.add_events(vec![Event::new(
            notice.id,
            EventKind::Transferred,
            &from.concat(),
            &to.concat(),
        )])?;
        self.forget_evidence(&[notice.id])?;
        let detached = notice.owner.detached || notice.owner.repository != repository;
        self.upsert(
            1,
            &[Transfer {
                notice: notice.id,
                detached,
                at: now(),
            }],
        )?;
        self.execute(
            "UPDATE notice SET notice_id_entrepot = ?, notice_chemin_vignette = ?
             WHERE notice_id_interne = ?",
            &values![repository, picture, notice.id],
        )
    }

    /// Notes that the records of these transferred notices are deleted.
    pub fn detach(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "UPDATE garharvest_transfer SET detached = 1 WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }

    pub fn end_transfers(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_transfer WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }
}
