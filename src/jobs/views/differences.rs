//! What a harvest would change in a stored notice's rows.

use crate::admission::flags::{self, Links};
use crate::admission::variants;
use crate::comparison::{self, Accepted, Difference, Row};
use crate::store::notices::comparable::expected_rows;

/// `notice` is what the record `oai_id` now holds.
pub fn differences(oai_id: &str, notice: &Accepted, stored: &[Row]) -> Vec<Difference> {
    let access = &notice.resource.access;
    let flags = flags::after_harvest(access, None, &Links::new());
    let variants = variants::of_new_notice(access.natives());
    let expected = expected_rows(oai_id, notice.resource, &flags, &variants);
    comparison::differences(stored, &expected, notice)
}
