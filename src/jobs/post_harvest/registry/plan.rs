//! What a run must record, write and remove, as a value. Deciding it changes nothing.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use super::contents::{self, Wanted};
use super::inventory::{FileState, Inventory};
use super::needs::{Move, Needs};
use super::unserved::Unserved;
use crate::admission::variants::Variant;
use crate::cas::{Change, Classes, Templates};
use crate::jobs::runtime::stop_if_asked;
use crate::registry::Platform;
use crate::registry::RegistryNotice;
use crate::registry::{Cautions, names};
use crate::settings::RegistrySettings;
use crate::store::NoticeId;
use crate::store::registry::{Seals, Uses};

/// What is known before the notices are read.
#[derive(Default)]
pub struct RegistryFacts {
    pub variants: Vec<Variant>,
    pub platforms: Vec<Platform>,
    /// The names in the folder.
    pub present: Vec<String>,
    pub recorded: Seals,
    pub uses: Uses,
}

pub struct RegistryPlan {
    /// Our files that the database does not list yet.
    pub new_names: Vec<String>,
    pub new_seals: Vec<(String, Option<String>)>,
    /// In the order of writing. An error says why the present file cannot be read.
    pub writes: Vec<(String, Result<Change>)>,
    /// Our files that no notice needs, each with whether it is in the folder.
    pub obsolete: Vec<(String, bool)>,
    pub former_uses: Uses,
    pub uses: Uses,
    pub variants: Vec<Variant>,
    pub unserved: Vec<Unserved>,
    pub cautions: Cautions,
    moves: Vec<Move>,
}

/// `next_page` gives the notices, a page at a time.
pub fn decide(
    settings: &RegistrySettings,
    templates: &Templates,
    facts: RegistryFacts,
    mut next_page: impl FnMut() -> Result<Option<Vec<RegistryNotice>>>,
) -> Result<RegistryPlan> {
    let classes = Classes::survey(settings, &facts.present);
    let files = Inventory::new(facts.present, facts.recorded);
    let mut needs = Needs::new(settings, &facts.platforms, &facts.uses, files);
    let variants = facts
        .variants
        .iter()
        .into_group_map_by(|variant| variant.notice);
    let mut wanted = Vec::new();
    let mut compare = |page: &[RegistryNotice]| {
        let mut files = Vec::new();
        for service in page {
            let variants = variants.get(&service.notice).map_or(&[][..], Vec::as_slice);
            files.extend(needs.add(service, variants));
        }
        wanted.par_extend(
            files
                .into_par_iter()
                .map(|file| Wanted::compare(file, &needs, templates, &classes)),
        );
    };
    // One page is compared with the folder while the database reads the next.
    let mut next = next_page()?;
    while let Some(page) = next {
        stop_if_asked()?;
        next = rayon::in_place_scope(|scope| {
            scope.spawn(|_| compare(&page));
            next_page()
        })?;
    }

    let mut cautions = contents::cautions(&needs, &wanted);
    let (mut new_seals, mut writes) = (Vec::new(), Vec::new());
    for (name, outcome) in contents::outcomes(&needs, templates, wanted, &mut cautions) {
        if let Ok(outcome) = &outcome
            && outcome.seal.as_deref() != needs.files.seal(&name)
        {
            new_seals.push((name.clone(), outcome.seal.clone()));
        }
        let change = outcome.map(|outcome| outcome.change).transpose();
        writes.extend(change.map(|change| (name, change)));
    }
    let new_names = needs.files.select(FileState::must_be_recorded);
    let obsolete = needs.files.select(FileState::is_obsolete);
    Ok(RegistryPlan {
        new_names: new_names.map(|(name, _)| name.clone()).collect(),
        new_seals,
        writes,
        cautions,
        obsolete: obsolete
            .map(|(name, state)| (name.clone(), state.present))
            .collect(),
        uses: needs.uses,
        unserved: needs.unserved,
        moves: needs.moves,
        former_uses: facts.uses,
        variants: facts.variants,
    })
}

impl RegistryPlan {
    /// Spares the files whose replacement is `unwritten`, so that their notices go on using them.
    /// Returns their names.
    pub fn spare_unreplaced(&mut self, unwritten: &HashSet<String>) -> HashSet<String> {
        let mut spared = HashSet::new();
        for stuck in self.moves.iter().filter(|one| unwritten.contains(&one.to)) {
            spared.extend(stuck.from.iter().cloned());
            if let Some(key) = self.former_uses.get(&stuck.notice) {
                self.uses.insert(stuck.notice, key.clone());
            }
        }
        let variants = || self.variants.iter();
        let stuck: HashSet<NoticeId> = variants()
            .filter(|variant| unwritten.contains(&names::native(variant)))
            .map(|variant| variant.notice)
            .collect();
        let replaced =
            variants().filter(|variant| variant.deleted && stuck.contains(&variant.notice));
        spared.extend(replaced.map(names::native));
        self.obsolete.retain(|(name, _)| !spared.contains(name));
        spared
    }
}
