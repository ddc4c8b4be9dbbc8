//! Which thumbnails to fetch, and what came of the last attempt.

use anyhow::Result;
use itertools::Itertools;

use crate::store::db::row::table;
use crate::store::db::value::{row, values};
use crate::store::notices::lookup::PAGE;
use crate::store::{Db, Tx};

row! {
    pub struct Wanted {
        pub id: i64,
        pub url: String,
        pub mother: bool,
        pub path: Option<String>,
        pub last: Attempt,
    }
}

row! {
    #[derive(Clone, Default, PartialEq)]
    pub struct Attempt {
        /// The URL that the validators are for.
        pub url: String,
        pub etag: Option<String>,
        pub last_modified: Option<String>,
        /// A diagnostic, as JSON.
        pub fault: Option<String>,
    }
}

table! {
    "garharvest_thumbnail",
    struct AttemptRow<'a> {
        notice: i64 = "notice_id",
        url: &'a str = "url",
        etag: Option<&'a str> = "etag",
        last_modified: Option<&'a str> = "last_modified",
        fault: Option<&'a str> = "fault",
    }
}

const WITH_PICTURE: &str = "notice_id_entrepot = ? AND notice_supprime = 0 AND (notice_url_image <> '' OR notice_chemin_vignette <> '')";

impl Db {
    pub fn thumbnail_count(&mut self, repository: i64) -> Result<i64> {
        self.number(
            &format!("SELECT COUNT(*) FROM notice WHERE {WITH_PICTURE}"),
            &values![repository],
        )
    }

    /// The next page of live notices that have, or had, a thumbnail.
    pub fn thumbnails_after(&mut self, repository: i64, after: i64) -> Result<Vec<Wanted>> {
        let sql = format!(
            "SELECT notice_id_interne, notice_url_image, notice_mere_famille, notice_chemin_vignette, url, etag, last_modified, fault
             FROM notice LEFT JOIN garharvest_thumbnail t ON t.notice_id = notice_id_interne
             WHERE {WITH_PICTURE} AND notice_id_interne > ? ORDER BY notice_id_interne LIMIT ?"
        );
        self.rows(&sql, &values![repository, after, PAGE])
    }
}

impl Tx<'_> {
    pub fn record_attempts(&mut self, attempts: &[(i64, &Attempt)]) -> Result<()> {
        let rows = attempts.iter().map(|&(notice, attempt)| AttemptRow {
            notice,
            url: &attempt.url,
            etag: attempt.etag.as_deref(),
            last_modified: attempt.last_modified.as_deref(),
            fault: attempt.fault.as_deref(),
        });
        self.upsert(1, &rows.collect_vec())
    }

    pub fn forget_thumbnails(&mut self, ids: &[i64]) -> Result<()> {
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
    pub fn set_thumbnail_paths(&mut self, folder: &str, ids: &[i64]) -> Result<()> {
        self.execute_in(
            "UPDATE notice SET notice_chemin_vignette = CONCAT(?, '/', notice_id_interne, '.png') WHERE notice_id_interne IN (…)",
            &values![folder],
            ids,
        )
    }
}
