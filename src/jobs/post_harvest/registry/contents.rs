//! What to write, once every file is known: ids and orders depend on the others.

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::Value;

use super::inventory::FileState;
use super::kept::{self, Kept};
use super::needs::Needs;
use super::strays;
use crate::cas::folder::{self, Comparison};
use crate::cas::{Classes, Expected, Found, METADATA, Rewrite, Templates, metadata_exists};
use crate::registry::matching::ids::{self, Claim, Precedence};
use crate::registry::matching::orders::{self, Contender};
use crate::registry::{Caution, Cautions, ServiceFile, ServiceKind, names, number, text};

/// It is most of a file, so that of a file that is right does not stay in memory.
const DESCRIPTION: &str = "description";

/// A file that a notice needs, and how it compares with the one in the folder.
pub struct Wanted {
    file: ServiceFile,
    comparison: Result<Comparison>,
    /// Whether it has changed since the comparison.
    amended: bool,
    caution: Option<(Caution, String)>,
}

impl Wanted {
    pub fn compare(
        mut file: ServiceFile,
        needs: &Needs,
        templates: &Templates,
        classes: &Classes,
    ) -> Self {
        let (settings, seal) = (needs.settings, needs.files.seal(&file.name));
        file.follow(classes, settings);
        let mut comparison = folder::compare(settings, &Expected::new(&file, templates), seal);
        let mut caution = None;
        if let Ok(Comparison::Other(found)) = &comparison
            && let Some(old) = found.keys()
        {
            caution = file.inherit(&old, seal, settings);
            if Expected::new(&file, templates).is_met_by(found, seal) {
                comparison = Ok(Comparison::Right);
            }
        }
        if matches!(comparison, Ok(Comparison::Right)) {
            file.keys.insert(DESCRIPTION.into(), Value::Null);
        }
        Self {
            file,
            comparison,
            amended: false,
            caution,
        }
    }

    fn amend(&mut self, key: &'static str, value: impl Into<Value>) {
        let value = value.into();
        self.amended |= self.file.keys.get(key) != Some(&value);
        self.file.keys.insert(key.into(), value);
    }

    /// `None` if the file and its seal are right.
    fn outcome(self, needs: &Needs, templates: &Templates) -> Option<(String, Result<Rewrite>)> {
        let Self {
            mut file,
            comparison,
            amended,
            ..
        } = self;
        if matches!(comparison, Ok(Comparison::Right)) && !amended {
            return None;
        }
        let read = |name: &str| folder::read(&needs.settings.dir.join(name));
        let found = comparison.and_then(|comparison| match comparison {
            Comparison::Right => {
                let found = read(&file.name)?;
                let keys = found.as_ref().and_then(Found::keys);
                let description = keys.and_then(|mut keys| keys.remove(DESCRIPTION));
                file.keys[DESCRIPTION] = description.unwrap_or_default();
                Ok(found)
            }
            Comparison::Absent => Ok(None),
            Comparison::Other(found) => Ok(Some(found)),
        });
        let (expected, seal) = (
            Expected::new(&file, templates),
            needs.files.seal(&file.name),
        );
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

/// What may keep CAS from using these files, or shows their secrets.
pub fn cautions(needs: &Needs, wanted: &[Wanted]) -> Cautions {
    let mut cautions = Cautions::default();
    for (caution, subject) in wanted.iter().filter_map(|one| one.caution.as_ref()) {
        cautions.add(*caution, subject);
    }
    let locations = wanted
        .iter()
        .filter_map(|one| text(&one.file.keys, METADATA));
    for location in locations.unique().filter(|it| !metadata_exists(it)) {
        cautions.add(Caution::MissingMetadata, location);
    }
    let is_public = |name: &str| matches!(folder::read(&needs.settings.dir.join(name)), Ok(Some(found)) if found.is_public());
    let secrets = wanted.iter().filter(|one| one.file.holds_secret());
    let (mut public, new): (Vec<_>, Vec<_>) = secrets
        .map(|one| one.file.name.as_str())
        .partition(|name| needs.files.is_present(name));
    public.retain(|name| is_public(name));
    for name in new {
        // CAS may have read the other files only because every account can.
        if !public.is_empty() || names::counterpart(name).is_some_and(|old| is_public(&old)) {
            cautions.add(Caution::NewSecret, name);
        }
    }
    for name in public {
        cautions.add(Caution::PublicSecret, name);
    }
    cautions
}

/// What becomes of each file that may have to change, with its name. A file that gives up its id
/// comes before the one that takes it.
pub fn outcomes(
    needs: &Needs,
    templates: &Templates,
    mut wanted: Vec<Wanted>,
    cautions: &mut Cautions,
) -> Vec<(String, Result<Rewrite>)> {
    let mut kept = Kept::all(needs);
    assign_orders(needs, &mut wanted, &mut kept, cautions);
    assign_ids(needs, &mut wanted, &mut kept);
    let served = wanted.iter().map(|one| &*one.file.address).collect_vec();
    kept::avoid_overlaps(&mut kept, &needs.urls, &served);

    let mut outcomes = kept
        .iter()
        .filter_map(Kept::change)
        .map(|change| {
            (
                change.name.clone(),
                Ok(Rewrite {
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

fn assign_orders(needs: &Needs, wanted: &mut [Wanted], kept: &mut [Kept], cautions: &mut Cautions) {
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
    let places = orders::assign(&of_wanted.chain(of_kept).collect_vec(), &strays);
    for place in places {
        let name = |at: usize| match at.checked_sub(wanted.len()) {
            None => wanted[at].file.name.as_str(),
            Some(at) => kept[owned[at]].name,
        };
        if let Some(twin) = place.twin {
            let pair = format!("{} = {}", name(twin), name(place.contender));
            cautions.add(Caution::SameUrl, pair);
        }
        match place.contender.checked_sub(wanted.len()) {
            None => {
                let one = &mut wanted[place.contender];
                one.amend("evaluationOrder", place.order);
                if let Some(pattern) = place.pattern {
                    one.amend("serviceId", pattern);
                }
            }
            Some(at) => {
                let one = &mut kept[owned[at]];
                (one.order, one.pattern) = (Some(place.order), place.pattern);
            }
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
