//! `compare`: judges each live notice's stored XML, and compares the result with its stored rows.
//!
//! It only reads, from one moment of a database that need not be migrated. [`run`] takes the notices a
//! page at a time, and `verdict` judges each. A notice whose XML asks for a unique value that its rows
//! do not hold waits for the end, when `clashes` looks for the holder. A notice that cannot be read is
//! rejected or not compared, and stops no other.

mod clashes;
mod verdict;

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

pub use self::verdict::Rejected;
use self::verdict::Verdict;
use crate::comparison::{self, FieldDifferences, Tally};
use crate::diagnostics::{Code, Fatal};
use crate::jobs::runtime::{Complain, judging, progress, start};
use crate::rules::Judge;
use crate::settings::Settings;
use crate::store::notices::comparable::StoredRows;
use crate::store::{Db, Mode, NoticeId, PAGE, RepositoryId};

/// How many notices have their XML in memory at a time.
const TEXTS: usize = 125;

#[derive(Default)]
pub struct Comparison {
    /// The notices that were judged, rejected ones included.
    pub compared: usize,
    /// The identifiers of those that have no XML.
    pub not_compared: Vec<String>,
    pub rejected: Vec<Rejected>,
    pub differences: Vec<FieldDifferences>,
}

impl Comparison {
    pub fn is_faithful(&self) -> bool {
        self.not_compared.is_empty()
            && self.rejected.is_empty()
            && self.differences.iter().all(FieldDifferences::is_explained)
    }
}

/// Compares the repository of that `code`, or all.
pub fn run(settings: &Settings, code: Option<&str>, complain: Complain) -> Result<Comparison> {
    let unusable = |error| start::no_database(settings, &error);
    start::database(settings, Mode::Inspect)?.read_at_once(|db| {
        let stored = StoredRows::new(db).map_err(unusable)?;
        let repository = match code {
            Some(code) => {
                let found = db.repository_id(code).map_err(unusable)?;
                Some(found.ok_or_else(|| Fatal::new(Code::UnknownRepository, code))?)
            }
            None => None,
        };
        let reference = db.reference_once_migrated().map_err(unusable)?;
        let judge =
            judging::load(&settings.judging, reference).map_err(|error| settings.wrong(&error))?;
        for warning in warnings(&stored, &judge) {
            complain("warning", warning);
        }
        let comparison = compare(db, &stored, &judge, repository)?;
        if comparison.compared + comparison.not_compared.len() == 0 {
            complain("warning", "there is no live notice to compare".into());
        }
        Ok(comparison)
    })
}

/// What would account for many differences or rejections at once.
fn warnings(stored: &StoredRows, judge: &Judge) -> impl Iterator<Item = String> {
    let absent = (!stored.absent.is_empty()).then(|| {
        let names = stored.absent.join(", ");
        format!("absent from the database, and so taken as empty: {names}")
    });
    let publishers = judge.reference.publishers.as_ref();
    let no_publisher = publishers
        .filter(|known| known.is_empty())
        .map(|_| "editeur is absent or empty, so no notice has a known publisher".into());
    let vocabularies = judge.vocabularies.missing().map(|missing| {
        format!(
            "vocabularies {missing} are missing, so descriptors may differ; \
             run `garharvest vocab import FOLDER` first"
        )
    });
    [absent, no_publisher, vocabularies].into_iter().flatten()
}

fn compare(
    db: &mut Db,
    stored: &StoredRows,
    judge: &Judge,
    repository: Option<RepositoryId>,
) -> Result<Comparison> {
    let all = stored.notices(db)?;
    let live = all
        .iter()
        .filter(|(_, of, is_deleted)| !is_deleted && repository.is_none_or(|it| it == *of));
    let live = live.map(|&(id, of, _)| (id, of)).collect_vec();
    let ids = |notices: &[(NoticeId, _)]| notices.iter().map(|(id, _)| *id).collect_vec();
    let bar = progress::bar("Comparing", live.len() as u64);
    let (mut result, mut tally, mut suspects) = (Comparison::default(), Tally::default(), vec![]);
    for page in live.chunks(PAGE) {
        let rows = stored.rows(db, &ids(page))?;
        for part in page.chunks(TEXTS) {
            let texts = stored.xml(db, &ids(part))?;
            let verdicts = part.par_iter().map(|(id, repository)| {
                let rows = rows.get(id).map_or(&[][..], Vec::as_slice);
                let identifier = comparison::value(rows, "notice_id").unwrap_or_default();
                let xml = texts.get(id).map_or("", String::as_str);
                Ok((identifier, Verdict::of(judge, *repository, rows, xml)?))
            });
            for (identifier, verdict) in verdicts.collect::<Result<Vec<_>>>()? {
                let Some(verdict) = verdict else {
                    result.not_compared.push(identifier.into());
                    continue;
                };
                result.compared += 1;
                tally.add(identifier, verdict.differences);
                suspects.extend(verdict.suspect);
            }
            bar.inc(part.len() as u64);
        }
    }
    let claims = clashes::holders(db, stored, &all, &suspects)?;
    let rejected = suspects.into_iter();
    result.rejected = rejected
        .filter_map(|suspect| suspect.rejection(&claims))
        .collect();
    result.differences = tally.into_fields();
    Ok(result)
}
