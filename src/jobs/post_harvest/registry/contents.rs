//! What to write, once every file is known: ids and orders depend on the others.

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use super::inventory::FileState;
use super::kept::{self, Kept};
use super::needs::Needs;
use super::strays;
use crate::cas::folder::{self, Comparison};
use crate::cas::ids::{self, Claim, Precedence};
use crate::cas::patterns::{self, Contender};
use crate::cas::{Expected, File, Outcome, ServiceKind, Templates, names, number};

/// A file that a notice needs, and how it compares with the one in the folder.
pub struct Wanted {
    file: File,
    comparison: Result<Comparison>,
    /// Whether it has changed since the comparison.
    amended: bool,
}

impl Wanted {
    pub fn compare(file: File, needs: &Needs, templates: &Templates) -> Self {
        let (expected, seal) = (
            Expected::new(&file, templates),
            needs.files.seal(&file.name),
        );
        Self {
            comparison: folder::compare(needs.settings, &expected, seal),
            file,
            amended: false,
        }
    }

    fn amend(&mut self, key: &'static str, value: i64) {
        self.amended |= number(&self.file.keys, key) != Some(value);
        self.file.keys.insert(key.into(), value.into());
    }

    /// `None` if the file and its seal are right.
    fn outcome(self, needs: &Needs, templates: &Templates) -> Option<(String, Result<Outcome>)> {
        let Self {
            file,
            comparison,
            amended,
        } = self;
        if matches!(comparison, Ok(Comparison::Right)) && !amended {
            return None;
        }
        let (expected, seal) = (
            Expected::new(&file, templates),
            needs.files.seal(&file.name),
        );
        let read = |name: &str| folder::read(&needs.settings.dir.join(name));
        let found = comparison.and_then(|comparison| match comparison {
            Comparison::Right => read(&file.name),
            Comparison::Absent => Ok(None),
            Comparison::Other(found) => Ok(Some(found)),
        });
        let outcome = match found {
            Ok(Some(found)) if expected.is_met_by(&found, seal) => return None,
            Ok(Some(found)) => Ok(expected.updated(&found)),
            Ok(None) => match file.kind.counterpart().zip(names::counterpart(&file.name)) {
                Some((kind, name)) if needs.files.is_present(&name) => read(&name).map(|old| {
                    old.map_or_else(|| expected.created(), |old| expected.converted(kind, &old))
                }),
                _ => Ok(expected.created()),
            },
            Err(error) => Err(error),
        };
        Some((file.name, outcome))
    }
}

/// What becomes of each file that may have to change, with its name. A file that gives up its id
/// comes before the one that takes it.
pub fn outcomes(
    needs: &Needs,
    templates: &Templates,
    mut wanted: Vec<Wanted>,
) -> Vec<(String, Result<Outcome>)> {
    let mut kept = Kept::all(needs);
    assign_orders(needs, &mut wanted, &mut kept);
    assign_ids(needs, &mut wanted, &mut kept);
    let served = wanted.iter().map(|one| &*one.file.address).collect_vec();
    kept::avoid_overlaps(&mut kept, &needs.urls, &served);

    let mut outcomes = kept
        .iter()
        .filter_map(Kept::change)
        .map(|change| {
            (
                change.name.clone(),
                Ok(Outcome {
                    change: Some(change),
                    seal: None,
                }),
            )
        })
        .collect_vec();
    wanted.sort_by_key(|one| !one.amended);
    outcomes.par_extend(
        wanted
            .into_par_iter()
            .filter_map(|one| one.outcome(needs, templates)),
    );
    outcomes
}

fn assign_orders(needs: &Needs, wanted: &mut [Wanted], kept: &mut [Kept]) {
    let strays = strays::orders(needs, wanted.iter().map(|one| &one.file));
    let of_wanted = wanted.iter().map(|Wanted { file, .. }| Contender {
        address: &file.address,
        kind: file.kind,
        order: number(&file.keys, "evaluationOrder").unwrap_or_default(),
    });
    let (owned, of_kept): (Vec<_>, Vec<_>) = kept
        .iter()
        .enumerate()
        .filter_map(|(at, one)| {
            let (notice, url) = one.owner?;
            Some((
                at,
                Contender {
                    address: url,
                    kind: ServiceKind::of(one.name)?,
                    order: notice.0,
                },
            ))
        })
        .unzip();
    for (at, order) in patterns::assign_orders(&of_wanted.chain(of_kept).collect_vec(), &strays) {
        match at.checked_sub(wanted.len()) {
            None => wanted[at].amend("evaluationOrder", order),
            Some(at) => kept[owned[at]].order = Some(order),
        }
    }
}

fn assign_ids(needs: &Needs, wanted: &mut [Wanted], kept: &mut [Kept]) {
    // A file that had to take its spare id does not go back.
    for one in wanted.iter_mut() {
        if let Ok(Comparison::Other(found)) = &one.comparison
            && let spare = ids::spare(&one.file.name)
            && found.mentions(spare)
        {
            one.amend("id", spare);
        }
    }
    let of_wanted = wanted.iter().map(
        |Wanted {
             file, comparison, ..
         }| Claim {
            name: &file.name,
            id: number(&file.keys, "id").unwrap_or_default(),
            precedence: match comparison {
                _ if file.kind.is_own() => Precedence::InFileName,
                Ok(Comparison::Right) => Precedence::Holder,
                _ => Precedence::Newcomer,
            },
        },
    );
    let (numbered, of_kept): (Vec<_>, Vec<_>) = kept
        .iter()
        .enumerate()
        .filter_map(|(at, one)| {
            let precedence = one
                .owner
                .map_or(Precedence::Holder, |_| Precedence::InFileName);
            Some((
                at,
                Claim {
                    name: one.name,
                    id: number(&one.keys, "id")?,
                    precedence,
                },
            ))
        })
        .unzip();
    let foreign = needs.files.select(FileState::is_foreign);
    let taken = folder::ids_in(needs.settings, foreign.map(|(name, _)| name));
    for (at, id) in ids::assign(&of_wanted.chain(of_kept).collect_vec(), taken) {
        match at.checked_sub(wanted.len()) {
            None => wanted[at].amend("id", id),
            Some(at) => kept[numbered[at]].keys["id"] = id.into(),
        }
    }
}
