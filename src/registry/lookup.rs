//! Which files serve a resource. The batch keeps these files, a reset of another repository spares
//! them, and the commands that say "served" examine them.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::{Itertools, chain};

use super::enforcement::Overlay;
use super::keys::{METADATA, SCOPES, items};
use super::services::{self, PlatformSetup};
use super::{
    Caution, Object, PlatformKey, Records, RegistryTables, ServiceKind, Snapshot, Templates, Uses,
    names,
};
use crate::settings::RegistrySettings;
use crate::support::NoticeId;

pub struct Lookup<'a> {
    pub settings: &'a RegistrySettings,
    pub snapshot: Snapshot,
    pub(super) records: Records,
    pub(super) uses: Uses,
    platforms: HashMap<PlatformKey, Result<PlatformSetup>>,
    /// Our shared files that are in the folder, by name, each after its platform. A shared file is
    /// ours if it is recorded, or named for a platform that the tables know.
    pub(super) shared: Vec<(PlatformKey, String)>,
    /// Those of them whose name has a short ISNI.
    short_named: Vec<(PlatformKey, String)>,
}

impl<'a> Lookup<'a> {
    pub fn new(settings: &'a RegistrySettings, snapshot: Snapshot, tables: RegistryTables) -> Self {
        let RegistryTables {
            platforms,
            records,
            uses,
        } = tables;
        let setup = |row| (PlatformKey::of(row), PlatformSetup::of(row, settings));
        let mut platforms: HashMap<_, _> = platforms.iter().map(setup).collect();
        let known: HashSet<_> = platforms.keys().chain(uses.values()).collect();
        let shared = snapshot
            .names()
            .filter_map(|name| Some((names::platform_of(name)?, name.clone())))
            .filter(|(key, name)| known.contains(key) || records.contains_key(name))
            .sorted_by(|one, other| one.1.cmp(&other.1))
            .collect_vec();
        let mut short_named = shared.clone();
        short_named.retain(|(key, name)| !name.contains(&format!("-{}-", key.dtr)));
        // Such a file keeps its name, and so all that it holds.
        for (key, name) in &short_named {
            if let Some(Ok(PlatformSetup::Shared(file))) = platforms.get_mut(key)
                && ServiceKind::of(name) == Some(file.kind)
                && !snapshot.has(&file.name)
            {
                file.name = name.clone();
            }
        }
        Self {
            settings,
            snapshot,
            records,
            uses,
            platforms,
            shared,
            short_named,
        }
    }

    /// How a platform's resources are opened. The error says what is wrong with the platform's row, in
    /// French, and is `None` if it has no row.
    pub fn setup(&self, platform: &PlatformKey) -> Result<&PlatformSetup, Option<String>> {
        let setup = self.platforms.get(platform).ok_or(None)?;
        setup.as_ref().map_err(|error| Some(format!("{error:#}")))
    }

    /// The entity id or the redirect URI that a shared file must answer to, if its platform is usable.
    pub fn shared_address(&self, name: &str) -> Option<&str> {
        match self.setup(&names::platform_of(name)?) {
            Ok(PlatformSetup::Shared(file)) => Some(&file.address),
            _ => None,
        }
    }

    pub(super) fn seal(&self, name: &str) -> Option<&str> {
        self.records.get(name)?.seal.as_deref()
    }

    pub(super) fn recorded_keys(&self, name: &str) -> Option<Object> {
        serde_json::from_str(self.records.get(name)?.last_keys.as_ref()?).ok()
    }

    pub(super) fn displaced(&self, name: &str) -> Object {
        let text = self.records.get(name).and_then(|it| it.displaced.as_ref());
        text.and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default()
    }

    /// The files that a batch has recorded and that are not in the folder, in no order.
    pub fn lost_files(&self) -> impl Iterator<Item = &String> {
        self.records.keys().filter(|name| !self.snapshot.has(name))
    }

    /// Whether the file is in the folder, or was at the last batch.
    pub(super) fn has_existed(&self, name: &str) -> bool {
        self.snapshot.has(name) || self.records.contains_key(name)
    }

    /// The names of a platform's shared files, or of those of all the platforms that `key` stands for.
    pub(super) fn shared_names(&self, key: &PlatformKey) -> Vec<String> {
        let usual = names::shared(key);
        let others = usual.as_ref().map_or(&self.shared, |_| &self.short_named);
        let covered = others.iter().filter(|(other, _)| key.covers(other));
        let covered = covered.map(|(_, name)| name.clone());
        usual.into_iter().flatten().chain(covered).collect()
    }

    /// The platform whose shared file has served a resource until now. Its notice may name another.
    pub(super) fn last_use(&self, id: NoticeId, platform: &PlatformKey) -> Option<PlatformKey> {
        let presumed = self
            .setup(platform)
            .is_err()
            .then(|| self.presumed_use(id, platform));
        presumed.flatten().or_else(|| self.uses.get(&id).cloned())
    }

    /// The last uses of these resources that are only presumed. A job stores them before it changes
    /// the records or the uses that they rest on.
    pub fn presumed_uses(&self, resources: &[(NoticeId, PlatformKey)]) -> Uses {
        let uses = resources
            .iter()
            .filter_map(|(id, platform)| Some((*id, self.last_use(*id, platform)?)));
        uses.filter(|(id, key)| self.uses.get(id) != Some(key))
            .collect()
    }

    /// The Java harvester does not note which shared file serves a resource, and a restored database
    /// may not know. So if no file is named for a resource, any shared file of its DTR that no batch
    /// has recorded may be the one that serves it.
    fn presumed_use(&self, id: NoticeId, platform: &PlatformKey) -> Option<PlatformKey> {
        let any = platform.any_of_its_dtr();
        let unrecorded = self
            .shared
            .iter()
            .filter(|(key, name)| any.covers(key) && !self.records.contains_key(name));
        let presumed = match unrecorded.map(|(key, _)| key).at_most_one() {
            Ok(only) => only?.clone(),
            Err(_) => any.clone(),
        };
        let shared = chain([platform], self.uses.get(&id)).flat_map(|key| self.shared_names(key));
        let mut named = chain(names::web(id), shared);
        (!named.any(|name| self.has_existed(&name))).then_some(presumed)
    }

    /// The names of the shared files that serve a resource if they are in the folder: that of its
    /// platform, and that of its last use. An unusable platform does not say which of its two names.
    pub(super) fn shared_files(&self, id: NoticeId, platform: &PlatformKey) -> Vec<String> {
        let named = match self.setup(platform) {
            Ok(PlatformSetup::Shared(file)) => vec![file.name.clone()],
            Ok(_) => Vec::new(),
            Err(_) => self.shared_names(platform),
        };
        let last = self
            .last_use(id, platform)
            .map(|key| self.shared_names(&key));
        let mut files = named;
        for name in last.into_iter().flatten() {
            if !files.contains(&name) {
                files.push(name);
            }
        }
        files
    }

    /// The files in the folder through which a resource's web access goes, whether or not they are right.
    pub fn files(&self, id: NoticeId, platform: &PlatformKey) -> Vec<String> {
        let all = chain(names::web(id), self.shared_files(id, platform));
        all.filter(|name| self.snapshot.has(name)).collect()
    }

    /// Why this file cannot carry all of a resource's decisions, if it cannot.
    pub fn enforcement_gap(&self, name: &str) -> Option<Caution> {
        let scopes = || self.snapshot.entry(name).keys()?.get(SCOPES).map(items);
        match ServiceKind::of(name)? {
            kind if kind.is_shared() => Some(Caution::SharedFile),
            ServiceKind::Native => {
                (scopes()? != [services::OPENID]).then_some(Caution::ScopesDecide)
            }
            _ => None,
        }
    }

    /// The keys of a file that neither we nor its template would put back; `None` if it cannot be read.
    pub fn operators_keys(&self, name: &str, templates: &Templates) -> Option<Vec<String>> {
        let (kind, entry) = (ServiceKind::of(name)?, self.snapshot.read_once(name));
        let recorded = self.recorded_keys(name).unwrap_or_default();
        let mut keys = entry.keys()?.clone();
        Overlay::new(Object::new(), Some(&keys), &self.displaced(name), |_| None)
            .lay_over(&mut keys);
        let own = keys.iter().filter(|(key, value)| {
            let is_added = !services::is_ours(kind, key) && templates.get(kind, key) != Some(value);
            is_added || (*key == METADATA && recorded.contains_key(METADATA))
        });
        Some(own.map(|(key, _)| key.clone()).collect())
    }

    /// The names of our shared files, present or lost, that none of these resources may depend on.
    pub fn unused_shared_files(&self, resources: &[(NoticeId, PlatformKey)]) -> Vec<String> {
        let mut used = HashSet::new();
        for (id, platform) in resources {
            used.extend(self.shared_files(*id, platform));
            // Its platform may be usable, and the batch not have written its file yet.
            let presumed = self.presumed_use(*id, platform);
            used.extend(presumed.iter().flat_map(|key| self.shared_names(key)));
        }
        let declared = self.platforms.keys().flat_map(|key| self.shared_names(key));
        let recorded = self
            .records
            .keys()
            .filter(|name| names::platform_of(name).is_some());
        chain(declared, recorded.cloned())
            .filter(|name| !used.contains(name))
            .unique()
            .collect()
    }
}
