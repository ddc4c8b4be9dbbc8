//! What to write, once every file is known: ids and orders depend on the others.

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use super::kept::{self, Kept};
use super::survey::Survey;
use crate::cas::folder::{self, Seen};
use crate::cas::ids::{self, Claim, Precedence};
use crate::cas::patterns::{self, Contender};
use crate::cas::{File, Outcome, ServiceKind, Wording, names, number};

struct Wanted {
    file: File,
    seen: Result<Seen>,
    /// Whether it has changed since it was `seen`.
    amended: bool,
}

impl Wanted {
    fn amend(&mut self, key: &'static str, value: i64) {
        self.amended |= number(&self.file.keys, key) != Some(value);
        self.file.keys.insert(key.into(), value.into());
    }

    /// `None` if the file and its seal are right.
    fn outcome(self, survey: &Survey) -> Option<(String, Result<Outcome>)> {
        let Self {
            file,
            seen,
            amended,
        } = self;
        if matches!(seen, Ok(Seen::Right)) && !amended {
            return None;
        }
        let (wording, seal) = (
            Wording::new(&file, survey.templates),
            survey.seal(&file.name),
        );
        let read = |name: &str| folder::read(&survey.settings.dir.join(name));
        let found = seen.and_then(|seen| match seen {
            Seen::Right => read(&file.name),
            Seen::Absent => Ok(None),
            Seen::Other(found) => Ok(Some(found)),
        });
        let outcome = match found {
            Ok(Some(found)) if wording.is_met_by(&found, seal) => return None,
            Ok(Some(found)) => Ok(wording.over(&found)),
            Ok(None) => match file.kind.counterpart().zip(names::counterpart(&file.name)) {
                Some((kind, name)) if survey.present.contains(&name) => read(&name)
                    .map(|old| old.map_or_else(|| wording.anew(), |old| wording.after(kind, &old))),
                _ => Ok(wording.anew()),
            },
            Err(error) => Err(error),
        };
        Some((file.name, outcome))
    }
}

/// By name. A file that gives up its id comes before the one that takes it.
pub fn outcomes(
    survey: &Survey,
    files: Vec<(File, Result<Seen>)>,
) -> Vec<(String, Result<Outcome>)> {
    let mut wanted = files
        .into_iter()
        .map(|(file, seen)| Wanted {
            file,
            seen,
            amended: false,
        })
        .collect_vec();
    let mut kept = Kept::all(survey);
    settle_orders(&mut wanted, &mut kept);
    settle_ids(survey, &mut wanted, &mut kept);
    let served = wanted.iter().map(|one| &*one.file.address).collect_vec();
    kept::give_way(&mut kept, &survey.urls, &served);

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
    outcomes.par_extend(wanted.into_par_iter().filter_map(|one| one.outcome(survey)));
    outcomes
}

fn settle_orders(wanted: &mut [Wanted], kept: &mut [Kept]) {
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
                    order: *notice,
                },
            ))
        })
        .unzip();
    for (at, order) in patterns::settle_orders(&of_wanted.chain(of_kept).collect_vec()) {
        match at.checked_sub(wanted.len()) {
            None => wanted[at].amend("evaluationOrder", order),
            Some(at) => kept[owned[at]].order = Some(order),
        }
    }
}

fn settle_ids(survey: &Survey, wanted: &mut [Wanted], kept: &mut [Kept]) {
    // A file that had to take its spare id does not go back.
    for one in wanted.iter_mut() {
        if let Ok(Seen::Other(found)) = &one.seen
            && let spare = ids::spare(&one.file.name)
            && found.mentions(spare)
        {
            one.amend("id", spare);
        }
    }
    let of_wanted = wanted.iter().map(|Wanted { file, seen, .. }| Claim {
        name: &file.name,
        id: number(&file.keys, "id").unwrap_or_default(),
        precedence: match seen {
            _ if file.kind.is_own() => Precedence::InFileName,
            Ok(Seen::Right) => Precedence::Holder,
            _ => Precedence::Newcomer,
        },
    });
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
    let foreign = survey.present.iter().filter(|name| {
        !(survey.recorded.contains_key(*name)
            || survey.adopted.contains(*name)
            || survey.needs(name))
    });
    let taken = folder::ids_in(survey.settings, foreign);
    for (at, id) in ids::settle(&of_wanted.chain(of_kept).collect_vec(), taken) {
        match at.checked_sub(wanted.len()) {
            None => wanted[at].amend("id", id),
            Some(at) => kept[numbered[at]].keys["id"] = id.into(),
        }
    }
}
