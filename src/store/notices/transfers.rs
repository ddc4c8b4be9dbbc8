//! Resources that the administrator has moved, until a record takes them over.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::admission::StoredNotice;
use crate::admission::events::{Event, EventKind};
use crate::admission::transfers::Transfer;
use crate::store::db::row::{row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RepositoryId, Tx, now};

table! {
    "garharvest_transfer",
    struct TransferRow {
        notice: NoticeId = "notice_id",
        detached: bool = "detached",
        at: NaiveDateTime = "transferred_at",
        /// Ids, separated by spaces.
        former: Option<String> = "former_repositories",
    }
}

row! {
    "garharvest_transfer t JOIN notice ON notice_id_interne = t.notice_id",
    struct TransferredRow {
        notice: NoticeId = "notice_id_interne",
        detached: bool = "detached",
        at: NaiveDateTime = "transferred_at",
        former: Option<String> = "former_repositories",
        repository: RepositoryId = "notice_id_entrepot",
        identifier: String = "notice.notice_id",
        oai_id: String = "notice_id_oai",
        deleted: bool = "notice_supprime",
    }
}

impl TransferredRow {
    /// Where an earlier version made the transfer, any repository may be the former one.
    fn has_left(&self, repository: RepositoryId) -> bool {
        let is_named = |ids: &String| ids.split(' ').contains(&&*repository.to_string());
        self.former.as_ref().is_none_or(is_named)
    }
}

impl Db {
    pub fn transfers(&mut self) -> Result<HashMap<NoticeId, Transfer>> {
        let rows: Vec<TransferredRow> = self.select("", &[])?;
        let bearers: Vec<(String, RepositoryId)> = self.rows_in(
            "SELECT identifier, repository_id FROM garharvest_rejection WHERE identifier IN (…)",
            rows.iter().map(|row| &row.identifier),
        )?;
        // A record too damaged to show an identifier still stands for the resource that it had.
        let damaged: Vec<(String, RepositoryId)> = self.rows_in(
            "SELECT oai_id, repository_id FROM garharvest_rejection
             WHERE identifier IS NULL AND oai_id IN (…)",
            rows.iter().map(|row| &row.oai_id),
        )?;
        let [bearers, damaged] = [bearers, damaged].map(|it| it.into_iter().into_group_map());
        let transfer = |row: &TransferredRow| {
            let mut bearing = bearers.get(&row.identifier).into_iter().flatten();
            let mut own = damaged.get(&row.oai_id).into_iter().flatten();
            Transfer {
                notice: row.notice,
                at: row.at,
                is_detached: row.detached,
                is_withdrawn: row.deleted,
                is_offered: bearing.any(|id| *id == row.repository || row.has_left(*id))
                    || own.any(|id| row.has_left(*id)),
            }
        };
        Ok(rows.iter().map(|row| (row.notice, transfer(row))).collect())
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
        let earlier: Vec<TransferRow> = self.select("WHERE notice_id = ?", &values![notice.id])?;
        let left = notice.owner.repository.to_string();
        let former = match earlier.into_iter().next() {
            Some(row) => (row.former).map(|ids| ids.split(' ').chain([&*left]).unique().join(" ")),
            None => Some(left),
        };
        self.upsert(
            1,
            &[TransferRow {
                former,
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
