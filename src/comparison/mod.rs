//! How a stored notice's rows differ from those that a harvest would write. Values in, values out.
//!
//! `compare` and a harvest's dry run call [`differences`]. `pairing` finds which stored row stands for
//! which expected one, and their values are then compared exactly. `departures` knows the differences
//! that garharvest makes on purpose, and a [`Tally`] counts those of many notices by field. `claims`
//! tells which unique values a notice's rows hold.

pub mod claims;
mod departures;
mod pairing;
mod tally;
#[cfg(test)]
mod tests;

use itertools::{EitherOrBoth, Itertools};
use serde::{Deserialize, Serialize};

pub use self::departures::Departure;
pub use self::tally::{FieldDifferences, Tally};
use crate::rules::Judge;
use crate::rules::resource::Resource;
use crate::scolomfr::vocabulary::Vocabulary;

/// Every other column of the rows that a harvest writes is compared.
#[rustfmt::skip]
const NOT_COMPARED: &[&str] = &[
    // The ids of rows.
    "notice_id_interne", "notice_id_entrepot", "notice_desc_id_interne", "notice_desc_id_notice",
    "noticevcard_id_interne", "noticevcard_id_notice", "notice_liaison_id_interne",
    "notice_liaison_id_notice", "notice_oidc_id_interne", "notice_oidc_id_notice",
    // What the batch changes.
    "notice_statut", "notice_dcp_modifie", "notice_famille_modifiee", "notice_oidc_updated",
    "notice_oidc_deleted", "notice_desc_libelle_transforme",
    // The record's date, and the text that the other columns come from.
    "notice_date_modification", "notice_contenu",
];

pub fn is_compared(column: &str) -> bool {
    !NOT_COMPARED.contains(&column)
}

/// A row of `notice`, or of a table that holds a part of a notice. It has the compared columns only.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub table: &'static str,
    /// Each column with its value as text, or `None` for NULL.
    pub cells: Vec<(&'static str, Option<String>)>,
}

impl Row {
    pub fn get(&self, column: &str) -> Option<&str> {
        let (_, value) = self.cells.iter().find(|(name, _)| *name == column)?;
        value.as_deref()
    }

    fn text(&self) -> String {
        let values = self.cells.iter().map(|(_, value)| value.as_deref());
        values.map(|value| value.unwrap_or("NULL")).join(" | ")
    }

    fn is_teaching_domain(&self) -> bool {
        self.get("notice_desc_id_voc") == Some(Vocabulary::TeachingDomain.number())
    }
}

/// The value of a column in the first of `rows` that has one.
pub fn value<'a>(rows: &'a [Row], column: &str) -> Option<&'a str> {
    rows.iter().find_map(|row| row.get(column))
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Difference {
    /// `table.column`, or `table` for a row too many or too few.
    pub field: String,
    /// `None` for NULL, or for the row that is not there.
    pub stored: Option<String>,
    pub expected: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub departure: Option<Departure>,
}

/// A notice that the rules accept.
pub struct Accepted<'a> {
    pub judge: &'a Judge,
    pub xml: &'a str,
    pub resource: &'a Resource,
}

impl Accepted<'_> {
    /// Whether a batch may have removed all its teaching domains. Without the BCN alignment, any of
    /// them may be a subject.
    fn has_too_many_domains(&self) -> bool {
        let vocabularies = &self.judge.vocabularies;
        let domains = self.resource.descriptors.iter().filter(|it| {
            it.vocabulary == Vocabulary::TeachingDomain
                && (!vocabularies.has_alignment()
                    || vocabularies.is_subject(it.vocabulary, &it.uri))
        });
        domains.count() > self.judge.max_teaching_domains
    }
}

/// `expected` are the rows that a harvest would write for `notice`. The order of rows does not count.
pub fn differences(stored: &[Row], expected: &[Row], notice: &Accepted) -> Vec<Difference> {
    let is_trimmed = !stored.iter().any(Row::is_teaching_domain) && notice.has_too_many_domains();
    let expected = expected
        .iter()
        .filter(|row| !(is_trimmed && row.is_teaching_domain()));
    let mut found = Vec::new();
    for pair in pairing::unequal(stored.iter().collect(), expected.collect()) {
        match pair {
            EitherOrBoth::Both(stored, expected) => found.extend(in_row(stored, expected, notice)),
            EitherOrBoth::Left(row) | EitherOrBoth::Right(row) => {
                let (stored, expected) = pair.map_any(Row::text, Row::text).left_and_right();
                found.push(Difference {
                    field: row.table.into(),
                    stored,
                    expected,
                    departure: None,
                });
            }
        }
    }
    found
}

fn in_row(stored: &Row, expected: &Row, notice: &Accepted) -> Vec<Difference> {
    let differing = expected.cells.iter().filter_map(|(column, ours)| {
        let (theirs, ours) = (stored.get(column), ours.as_deref());
        // The batch also marks as linked a member that has no family block of its own.
        let is_the_batchs = *column == "notice_liee" && ours == Some("0");
        (theirs != ours && !is_the_batchs).then(|| Difference {
            field: format!("{}.{column}", expected.table),
            stored: theirs.map(Into::into),
            expected: ours.map(Into::into),
            departure: theirs
                .zip(ours)
                .and_then(|(theirs, ours)| departures::explain(column, theirs, ours, notice)),
        })
    });
    differing.collect()
}
