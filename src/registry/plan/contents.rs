//! What to write, once every file is known: ids and orders depend on the others.

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::Value;

use super::inherited::{Usual, last_keys};
use super::kept::{self, Kept};
use super::needs::Needs;
use super::rewrite::{Expected, Rewrite};
use super::strays;
use crate::registry::enforcement::{self, Decisions, Overlay};
use crate::registry::keys::number;
use crate::registry::matching::ids::{self, Claim, Precedence};
use crate::registry::matching::orders::{self, Contender};
use crate::registry::services::ServiceFile;
use crate::registry::snapshot::FileEntry;
use crate::registry::{Caution, Cautions, Lookup, Object, ServiceKind, Snapshot, Templates, names};

/// This key makes up most of a file. To save memory, it is dropped once the file is known to be right.
const DESCRIPTION: &str = "description";

/// A file that a notice needs, and how it compares with the one in the folder.
pub struct Wanted {
    pub file: ServiceFile,
    is_right: bool,
    /// Whether its id, order or pattern has changed since the comparison.
    amended: bool,
    pub cautions: Cautions,
    /// What its record must hold from now on, if that changes.
    pub last_keys: Option<String>,
}

impl Wanted {
    pub fn compare(
        mut file: ServiceFile,
        lookup: &Lookup,
        templates: &Templates,
        usual: &Usual,
        decisions: Option<&Decisions>,
    ) -> Self {
        let record = lookup.records.get(&file.name);
        let seal = record.and_then(|record| record.seal.as_deref());
        let is_met = |file: &ServiceFile| {
            let is_met_by = |bytes: &[u8]| Expected::new(file, templates).is_met_by(bytes, seal);
            lookup.snapshot.passes(&file.name, is_met_by)
        };
        file.follow(usual, lookup.settings);
        // Most files already carry what they must, which is then found without parsing them.
        let (wanted, displaced) = (
            enforcement::wanted(decisions, &file.name),
            lookup.displaced(&file.name),
        );
        let is_as_recorded = wanted.keys().eq(displaced.keys());
        *file.overlay = Overlay {
            keys: wanted.clone(),
            displaced,
            released: Vec::new(),
        };
        let (mut is_right, mut cautions) = (is_as_recorded && is_met(&file), Cautions::default());
        if !is_right {
            *file.overlay = overlay(lookup, templates, &file.name, wanted);
        }
        if !is_right && let Some(old) = last_keys(lookup, &file.name) {
            cautions = file.inherit(&old, lookup);
            is_right = is_met(&file);
        }
        if is_right {
            file.keys.insert(DESCRIPTION.into(), Value::Null);
        }
        let recorded = record.and_then(|record| record.last_keys.as_ref());
        let last_keys =
            Some(file.keys_to_record(lookup, templates)).filter(|now| Some(now) != recorded);
        Self {
            file,
            is_right,
            amended: false,
            cautions,
            last_keys,
        }
    }

    fn amend(&mut self, key: &'static str, value: impl Into<Value>) {
        let value = value.into();
        self.amended |= self.file.keys.get(key) != Some(&value);
        self.file.keys.insert(key.into(), value);
    }

    /// `None` if the file and its seal are right.
    fn rewrite(self, lookup: &Lookup, templates: &Templates) -> Option<(String, Result<Rewrite>)> {
        if self.is_right && !self.amended {
            return None;
        }
        let mut file = self.file;
        let entry = lookup.snapshot.entry(&file.name);
        if self.is_right {
            let description = entry.keys().and_then(|keys| keys.get(DESCRIPTION));
            file.keys[DESCRIPTION] = description.cloned().unwrap_or_default();
        }
        let expected = Expected::new(&file, templates);
        let rewrite = match entry.content() {
            Ok(Some(old)) if expected.is_met_by(&old.bytes, lookup.seal(&file.name)) => {
                return None;
            }
            Ok(Some(old)) => Ok(expected.updated(old, entry.keys())),
            Ok(None) => match names::counterpart(&file.name) {
                Some((kind, name)) => {
                    let entry = lookup.snapshot.entry(&name);
                    entry.content().map(|old| match old {
                        Some(old) => expected.converted(kind, old, entry.keys()),
                        None => expected.created(),
                    })
                }
                None => Ok(expected.created()),
            },
            Err(error) => Err(error),
        };
        Some((file.name, rewrite))
    }
}

/// After a change of protocol, a file starts from the one that it replaces.
pub fn overlay(lookup: &Lookup, templates: &Templates, name: &str, wanted: Object) -> Overlay {
    let replaced = names::counterpart(name).map(|(_, old)| old);
    let replaced = replaced.filter(|old| !lookup.snapshot.has(name) && lookup.snapshot.has(old));
    let source = replaced.as_deref().unwrap_or(name);
    let template = |key: &str| templates.get(ServiceKind::of(name)?, key).cloned();
    let displaced = lookup.displaced(source);
    match lookup.snapshot.entry(source) {
        // It is not written, so it still holds what its record says.
        FileEntry::Denied(_) | FileEntry::Failed(_) => Overlay {
            displaced,
            ..Overlay::default()
        },
        entry => Overlay::new(wanted, entry.keys(), &displaced, template),
    }
}

/// What becomes of each file that may have to change, with its name. A file that gives up its id
/// comes before the one that takes it.
pub fn rewrites(
    needs: &Needs,
    templates: &Templates,
    mut wanted: Vec<Wanted>,
    mut kept: Vec<Kept>,
    cautions: &mut Cautions,
) -> Vec<(String, Result<Rewrite>)> {
    let (snapshot, foreign) = (&needs.lookup.snapshot, needs.files.foreign());
    let strays = strays::orders(snapshot, &foreign, wanted.iter().map(|one| &one.file));
    assign_orders(&mut wanted, &mut kept, &strays, cautions);
    assign_ids(snapshot, &foreign, &mut wanted, &mut kept);
    let served = wanted.iter().map(|one| &*one.file.address).collect_vec();
    kept::avoid_overlaps(&mut kept, &needs.urls, &served);

    let mut rewrites = kept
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
    rewrites.par_extend(
        wanted
            .into_par_iter()
            .filter_map(|one| one.rewrite(needs.lookup, templates)),
    );
    rewrites
}

fn assign_orders(
    wanted: &mut [Wanted],
    kept: &mut [Kept],
    strays: &[(String, i64)],
    cautions: &mut Cautions,
) {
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
    let places = orders::assign(&of_wanted.chain(of_kept).collect_vec(), strays);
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

fn assign_ids(snapshot: &Snapshot, foreign: &[&str], wanted: &mut [Wanted], kept: &mut [Kept]) {
    let id_in = |name: &str| number(snapshot.entry(name).keys()?, "id");
    // A file that once had to take its spare id keeps it.
    for one in wanted.iter_mut().filter(|one| !one.is_right) {
        if let Some(id) = id_in(&one.file.name).filter(|id| *id == ids::spare(&one.file.name)) {
            one.amend("id", id);
        }
    }
    let of_wanted = wanted.iter().map(|Wanted { file, is_right, .. }| Claim {
        name: &file.name,
        id: number(&file.keys, "id").unwrap_or_default(),
        precedence: match (file.kind.is_own(), is_right) {
            (true, _) => Precedence::InFileName,
            (false, true) => Precedence::Holder,
            (false, false) => Precedence::Newcomer,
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
    let taken = foreign.par_iter().filter_map(|name| id_in(name)).collect();
    for (at, id) in ids::assign(&of_wanted.chain(of_kept).collect_vec(), taken) {
        match at.checked_sub(wanted.len()) {
            None => wanted[at].amend("id", id),
            Some(at) => kept[numbered[at]].keys["id"] = id.into(),
        }
    }
}
