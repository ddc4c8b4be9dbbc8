//! What the decisions know of a stored notice.

use chrono::NaiveDateTime;

use crate::diagnostics::Diagnostic;
use crate::rules::claims::Owner;
use crate::rules::resource::Identifier;
use crate::support::{Json, NoticeId};

#[derive(Clone)]
pub struct StoredNotice {
    pub id: NoticeId,
    pub owner: Owner,
    /// The administrator has moved it, and a record of any publisher may take it over.
    pub transferred: bool,
    pub modified: NaiveDateTime,
    pub deleted: bool,
    /// It is deleted because its record vanished, and not by a tombstone.
    pub missing: bool,
    pub identifier: Identifier,
    pub attributes: Vec<String>,
    pub attributes_changed: bool,
    pub linked: bool,
    pub family_block: String,
    pub family_attributes: Vec<String>,
    pub mother: bool,
    pub displayable: bool,
    pub family_changed: bool,
    pub rtc: bool,
    /// The digest of its XML and of the schema that accepted it. It is empty in an adopted row.
    pub validated_digest: String,
    /// The digest of its XML and of all that was derived from it. It is empty in an adopted row.
    pub stored_digest: String,
    pub warnings: Json<Vec<Diagnostic>>,
}
