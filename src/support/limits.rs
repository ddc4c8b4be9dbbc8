//! The bounds on what a publisher or a file can make us do. `docs/limits.md` states them for users.

use std::time::Duration;

pub const MIB: usize = 1 << 20;

/// One OAI-PMH response, after decompression. It is spooled to disk, not held in memory.
pub const PAGE_BYTES: u64 = 1 << 30;
pub const RECORD_BYTES: usize = 4 * MIB;
pub const RECORDS_PER_LIST: usize = 1_000_000;
/// Pages in a row that bring no record not already listed.
pub const PAGES_WITHOUT_NEW_RECORD: usize = 500;
pub const LIST_RESTARTS: usize = 3;
/// How many absent records one harvest checks with GetRecord, and as many for the purge.
pub const RECORD_LOOKUPS: usize = 1_000;
/// GetRecord requests in a row that fail, after which no other is made.
pub const FAILED_RECORD_LOOKUPS: usize = 5;
/// How many times a harvest retries the records that wait for each other's values.
pub const WAITING_ROUNDS: usize = 10;
/// How long a transferred resource stays live without a record, at least.
pub const TRANSFER_DAYS: i64 = 30;
/// After so long, a list no longer shows whether a repository offers a deleted resource.
pub const EVIDENCE_DAYS: i64 = 7;
/// A purge that has waited longer for evidence is an alarm.
pub const LATE_PURGE_DAYS: i64 = 14;
/// Half a day short of a week, so that the seventh night finds it due whenever its harvest starts.
pub const WEEKLY_LIST_HOURS: i64 = 7 * 24 - 12;
/// A 429 that names no delay gets so many times `http.retries`: by default, close to 4 minutes.
pub const THROTTLED_RETRIES: u32 = 3;
pub const RETRY_AFTER: Duration = Duration::from_secs(600);
pub const RESPONSE_HEADERS: usize = 1000;
/// How long one picture host may keep a harvest waiting, in all.
pub const THROTTLING: Duration = Duration::from_secs(1800);
/// Pauses in a row after which a host still says 429 or 503, before its pictures start to fail.
pub const HOST_PAUSES: u32 = 5;
/// Failures in a row, after which a picture host is left alone: a timeout for each picture could take all night.
pub const HOST_FAILURES: u32 = 32;
pub const COOKIES: usize = 3_000;
pub const COOKIE_BYTES: usize = 8 * 1024;
/// What may precede an OAI-PMH document.
pub const PREAMBLE_BYTES: usize = MIB;
pub const SETS: usize = 100_000;
pub const REDIRECTS: usize = 10;
/// A body gets `http.timeout`, plus a second for each of these that has arrived.
pub const SLOWEST_BYTES_PER_SECOND: u64 = 16 * 1024;

pub const XML_DEPTH: usize = 64;
/// Elements and attributes together.
pub const XML_ELEMENTS: usize = 50_000;
/// libxml compares every attribute of an element with every other.
pub const XML_ATTRIBUTES: usize = 100;
pub const LINKS_PER_LIST: usize = 10_000;
pub const FAULTS_PER_NOTICE: usize = 100;
/// Past so many notices, `check` and the mails give totals and repeat less.
pub const FEW_NOTICES: usize = 10;
pub const MESSAGE_CHARS: usize = 2_500;

pub const PICTURE_BYTES: u64 = 20 * MIB as u64;
pub const PICTURE_PIXELS: u64 = 40_000_000;
pub const PICTURE_SIDE: u32 = 65_535;
/// A picture with no longer side stands for one that its server lacks.
pub const PLACEHOLDER_SIDE: u32 = 2;
pub const CONNECTIONS_PER_HOST: usize = 8;

pub const MAIL_BYTES: usize = 512 * 1024;
pub const ATTACHMENT_BYTES: usize = 7 * MIB;
pub const MAILBOXES_PER_RUN: usize = 200;

/// Harvests at a time in a night, unless `--jobs` says otherwise.
pub const NIGHT_JOBS: usize = 16;
/// How long a harvest or the batch waits for the database to have a connection left.
pub const CONNECTION_WAIT: Duration = Duration::from_secs(2 * 3600);
/// The same, for any other command.
pub const SHORT_CONNECTION_WAIT: Duration = Duration::from_secs(60);
/// How long a job under way waits for a database that has stopped answering, or taking writes.
pub const DATABASE_OUTAGE: Duration = Duration::from_secs(600);

pub const SETTINGS_BYTES: usize = MIB;
pub const TABLE_BYTES: usize = 128 * MIB;
/// How long a resource's history outlives it.
pub const HISTORY_DAYS: i64 = 1096;
pub const RUNS_KEPT: usize = 30;
/// `status --check` answers at once, so it looks for files without a notice in no larger folder.
pub const FILES_LISTED_AT_ONCE: usize = 30_000;
/// How many of the files that have no notice `test` and `status --check` name.
pub const STRAY_FILES_NAMED: usize = 20;
