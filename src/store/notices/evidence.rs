//! What the harvests have seen of the deleted notices, which the purge goes by.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::admission::evidence::{Evidence, Finding};
use crate::store::db::row::{table, word_column};
use crate::store::db::value::values;
use crate::store::repositories::declared::Repository;
use crate::store::{Db, NoticeId, RepositoryId, Tx, now};
use crate::support::columns;
use crate::support::text::{digest_of, shorten};

word_column!(Finding);

table! {
    "garharvest_evidence",
    struct EvidenceRow {
        notice: NoticeId = "notice_id",
        at: NaiveDateTime = "seen_at",
        source: String = "source",
        offered_by: Option<String> = "offered_by",
        finding: Option<Finding> = "finding",
    }
}

/// It changes with what a list of the repository would hold.
fn source(of: &Repository) -> String {
    digest_of(&(of.id.0, &of.url, of.metadata_prefix(), of.set()))
}

impl Db {
    /// Leaves out what was seen under a URL, a prefix or a set that is no longer declared.
    pub fn evidence(&mut self, notices: &[NoticeId]) -> Result<HashMap<NoticeId, Evidence>> {
        let sources = self.repositories()?.iter().map(source).collect_vec();
        let rows: Vec<EvidenceRow> = self.select_in("WHERE notice_id IN (…)", notices)?;
        let current = rows.into_iter().filter(|row| sources.contains(&row.source));
        // An earlier version's row names no finding, and only its offer still counts.
        let by_notice = |row: EvidenceRow| {
            let offered = row.offered_by.as_ref().map(|_| Finding::Offered);
            let evidence = Evidence {
                at: row.at,
                finding: row.finding.or(offered)?,
                record: row.offered_by,
            };
            Some((row.notice, evidence))
        };
        Ok(current.filter_map(by_notice).collect())
    }
}

impl Tx<'_> {
    /// Each notice comes with the OAI identifier of the record that its finding is about.
    pub fn note_evidence<'a>(
        &mut self,
        repository: &Repository,
        seen: impl Iterator<Item = (NoticeId, Finding, Option<&'a str>)>,
    ) -> Result<()> {
        let (at, source) = (now(), source(repository));
        let size = columns::size("notice_id_oai").get();
        let rows = seen.map(|(notice, finding, record)| EvidenceRow {
            notice,
            finding: Some(finding),
            at,
            source: source.clone(),
            offered_by: record.map(|name| shorten(name, size).into_owned()),
        });
        self.upsert(1, &rows.collect_vec())
    }

    /// For a harvest that may have lost an offer, which would have voided them.
    pub(in crate::store) fn forget_absences(&mut self, repository: RepositoryId) -> Result<()> {
        self.execute(
            "DELETE FROM garharvest_evidence WHERE offered_by IS NULL
             AND notice_id IN (SELECT notice_id_interne FROM notice WHERE notice_id_entrepot = ?)",
            &values![repository],
        )
    }

    pub fn forget_evidence(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_evidence WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }
}
