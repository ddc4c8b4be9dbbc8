//! What the harvests have seen of the deleted notices, which the purge goes by.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::admission::purge::Evidence;
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::repositories::declared::Repository;
use crate::store::{Db, NoticeId, RepositoryId, Tx, now};
use crate::support::columns;
use crate::support::text::{digest_of, shorten};

table! {
    "garharvest_evidence",
    struct EvidenceRow {
        notice: NoticeId = "notice_id",
        at: NaiveDateTime = "seen_at",
        source: String = "source",
        offered_by: Option<String> = "offered_by",
    }
}

/// It changes with what a list of the repository would hold.
fn source(of: &Repository) -> String {
    digest_of(&(of.id.0, &of.url, of.metadata_prefix(), of.set()))
}

impl Db {
    /// The id and the identifier of each deleted or missing notice of a repository.
    pub fn deleted_in(&mut self, repository: RepositoryId) -> Result<Vec<(NoticeId, String)>> {
        self.rows(
            "SELECT notice_id_interne, notice_id FROM notice
             WHERE notice_id_entrepot = ? AND notice_supprime = 1",
            &values![repository],
        )
    }

    /// Leaves out what was seen under a URL, a prefix or a set that is no longer declared.
    pub fn evidence(&mut self, notices: &[NoticeId]) -> Result<HashMap<NoticeId, Evidence>> {
        let sources = self.repositories()?.iter().map(source).collect_vec();
        let rows: Vec<EvidenceRow> = self.select_in("WHERE notice_id IN (…)", notices)?;
        let current = rows.into_iter().filter(|row| sources.contains(&row.source));
        let by_notice = |EvidenceRow {
                             notice,
                             at,
                             offered_by,
                             ..
                         }| (notice, Evidence { at, offered_by });
        Ok(current.map(by_notice).collect())
    }
}

impl Tx<'_> {
    /// Each notice comes with the OAI identifier of the record that offers it, if one does.
    pub fn note_evidence<'a>(
        &mut self,
        repository: &Repository,
        seen: impl Iterator<Item = (NoticeId, Option<&'a str>)>,
    ) -> Result<()> {
        let (at, source) = (now(), source(repository));
        let size = columns::size("notice_id_oai").get();
        let rows = seen.map(|(notice, record)| EvidenceRow {
            notice,
            at,
            source: source.clone(),
            offered_by: record.map(|name| shorten(name, size).into_owned()),
        });
        self.upsert(1, &rows.collect_vec())
    }

    pub fn forget_evidence(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_evidence WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }
}
