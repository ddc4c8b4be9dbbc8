//! Which thumbnails to fetch, and what came of the last attempt.

use anyhow::Result;
use itertools::Itertools;

use crate::diagnostics::Diagnostic;
use crate::store::db::paging::Pages;
use crate::store::db::row::{Select, row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RepositoryId, Tx};
use crate::support::Json;

row! {
    "notice LEFT JOIN garharvest_thumbnail t ON t.notice_id = notice_id_interne",
    #[derive(PartialEq)]
    pub struct Thumbnail {
        pub id: NoticeId = "notice_id_interne",
        pub url: String = "notice_url_image",
        pub mother: bool = "notice_mere_famille",
        pub path: Option<String> = "notice_chemin_vignette",
        pub last: Attempt = Attempt::columns(),
    }
}

row! {
    #[derive(Clone, Default, PartialEq)]
    pub struct Attempt {
        /// The URL that the validators are for.
        pub url: String = "url",
        pub etag: Option<String> = "etag",
        pub last_modified: Option<String> = "last_modified",
        pub fault: Option<Json<Diagnostic>> = "fault",
    }
}

table! {
    "garharvest_thumbnail",
    struct AttemptRow<'a> {
        notice: NoticeId = "notice_id",
        url: &'a str = "url",
        etag: Option<&'a str> = "etag",
        last_modified: Option<&'a str> = "last_modified",
        fault: Option<&'a str> = "fault",
    }
}

const WITH_PICTURE: &str = "notice_id_entrepot = ? AND notice_supprime = 0
    AND (notice_url_image <> '' OR notice_chemin_vignette <> '')";

/// A repository's live notices that have, or had, a thumbnail.
pub fn thumbnails_of(repository: RepositoryId) -> Pages<Thumbnail> {
    Pages::new("notice_id_interne", WITH_PICTURE, &values![repository])
}

impl Db {
    /// Those of the repository's live notices that have these OAI identifiers.
    pub fn thumbnails_of_records(
        &mut self,
        repository: RepositoryId,
        oai_ids: &[String],
    ) -> Result<Vec<Thumbnail>> {
        // The repository is no condition, lest the planner take its index and read all its notices.
        let sql = format!(
            "SELECT notice_id_entrepot, {} {} WHERE notice_supprime = 0 AND notice_id_oai IN (…)",
            Thumbnail::columns(),
            Thumbnail::FROM
        );
        let rows: Vec<(RepositoryId, Thumbnail)> = self.rows_in(&sql, oai_ids)?;
        let own = rows.into_iter().filter(|(owner, _)| *owner == repository);
        Ok(own.map(|(_, thumbnail)| thumbnail).collect())
    }

    pub fn thumbnail_count(&mut self, repository: RepositoryId) -> Result<i64> {
        self.number(
            &format!("SELECT COUNT(*) FROM notice WHERE {WITH_PICTURE}"),
            &values![repository],
        )
    }
}

impl Tx<'_> {
    pub fn record_attempts(&mut self, attempts: &[(NoticeId, &Attempt)]) -> Result<()> {
        let rows = attempts.iter().map(|&(notice, attempt)| AttemptRow {
            notice,
            url: &attempt.url,
            etag: attempt.etag.as_deref(),
            last_modified: attempt.last_modified.as_deref(),
            fault: attempt.fault.as_ref().map(Json::text),
        });
        self.upsert(1, &rows.collect_vec())
    }

    pub fn forget_thumbnails(&mut self, ids: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_thumbnail WHERE notice_id IN (…)",
            &[],
            ids,
        )?;
        self.execute_in(
            "UPDATE notice SET notice_chemin_vignette = NULL WHERE notice_id_interne IN (…)",
            &[],
            ids,
        )
    }

    /// Sets each notice's path to `FOLDER/ID.png`.
    pub fn set_thumbnail_paths(&mut self, folder: &str, ids: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "UPDATE notice SET notice_chemin_vignette = CONCAT(?, '/', notice_id_interne, '.png')
             WHERE notice_id_interne IN (…)",
            &values![folder],
            ids,
        )
    }
}
