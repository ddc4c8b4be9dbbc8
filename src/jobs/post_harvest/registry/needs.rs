//! Which files each notice needs. Nothing here reads the folder or the database.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use super::inventory::{Inventory, Owner};
use super::unserved::Unserved;
use crate::admission::variants::Variant;
use crate::registry::Platform;
use crate::registry::PlatformKey;
use crate::registry::RegistryNotice;
use crate::registry::{PlatformSetup, ServiceFile, ServiceKind, names, native_file};
use crate::settings::RegistrySettings;
use crate::store::NoticeId;
use crate::store::registry::Uses;

/// A notice's web access that moves from some files to another.
pub struct Move {
    pub notice: NoticeId,
    pub from: Vec<String>,
    pub to: String,
}

pub struct Needs<'a> {
    pub settings: &'a RegistrySettings,
    platforms: HashMap<PlatformKey, Result<PlatformSetup>>,
    former_uses: &'a Uses,
    /// The platforms whose shared files are in the folder, each with whether that file is just adopted.
    shared: Vec<(PlatformKey, bool)>,
    pub files: Inventory,
    pub urls: Vec<Owner>,
    pub uses: Uses,
    pub moves: Vec<Move>,
    pub unserved: Vec<Unserved>,
}

impl<'a> Needs<'a> {
    pub fn new(
        settings: &'a RegistrySettings,
        platforms: &[Platform],
        former_uses: &'a Uses,
        mut files: Inventory,
    ) -> Self {
        let platforms: HashMap<_, _> = platforms
            .iter()
            .map(|platform| {
                (
                    PlatformKey::of(platform),
                    PlatformSetup::of(platform, settings),
                )
            })
            .collect();
        let keys = platforms.keys().chain(former_uses.values()).unique();
        for name in keys.filter_map(names::shared).flatten() {
            files.adopt(&name);
        }
        let shared = files.select(|state| state.present && !state.is_foreign());
        let shared = shared.filter_map(|(name, state)| {
            Some((names::platform_of(name)?, state.must_be_recorded()))
        });
        Self {
            shared: shared.collect(),
            settings,
            platforms,
            former_uses,
            files,
            urls: Vec::new(),
            uses: Uses::new(),
            moves: Vec::new(),
            unserved: Vec::new(),
        }
    }

    /// Returns the files that the notice needs and no earlier one has asked for.
    pub fn add(&mut self, service: &RegistryNotice, variants: &[&Variant]) -> Vec<ServiceFile> {
        let own = names::own(service.notice, variants.iter().copied());
        own.iter().for_each(|name| self.files.adopt(name));
        if !service.rtc {
            self.urls.push((service.notice, service.url.clone()));
        }
        // A deleted notice keeps its access until it is purged, but gains none that it never had.
        let mut wanted = variants
            .iter()
            .filter(|variant| !variant.deleted)
            .map(|variant| native_file(service, variant, self.settings))
            .filter(|file| !service.deleted || self.files.has_existed(&file.name))
            .collect_vec();
        wanted.retain(|file| self.files.want(&file.name));
        wanted.extend(self.web_file(service, own));
        wanted
    }

    fn web_file(&mut self, service: &RegistryNotice, own: Vec<String>) -> Option<ServiceFile> {
        let protocol = match self.platforms.get(&service.platform) {
            Some(Ok(protocol)) => protocol,
            unusable => {
                let cause = unusable.and_then(|protocol| protocol.as_ref().err());
                let file = self.without_platform(service, cause.map(ToString::to_string));
                return file.filter(|file| self.files.want(&file.name));
            }
        };
        let former = self.former_uses.get(&service.notice);
        let mut earlier = own;
        earlier.extend(former.and_then(names::shared).into_iter().flatten());
        if service.deleted {
            let shared = names::shared(&service.platform);
            let mut candidates = earlier.iter().chain(shared.iter().flatten());
            if !candidates.any(|name| self.files.has_existed(name)) {
                return None;
            }
        }
        let own_file = protocol.own_file(service, self.settings);
        let file = match protocol {
            PlatformSetup::Shared(file) => {
                self.uses.insert(service.notice, service.platform.clone());
                file
            }
            _ => own_file.as_ref()?,
        };
        earlier.retain(|name| {
            *name != file.name
                && self.files.is_present(name)
                && ServiceKind::of(name) != Some(ServiceKind::Native)
        });
        if !earlier.is_empty() {
            self.moves.push(Move {
                notice: service.notice,
                from: earlier,
                to: file.name.clone(),
            });
        }
        let is_first = self.files.want(&file.name);
        match protocol {
            PlatformSetup::Shared(file) => is_first.then(|| file.clone()),
            _ => own_file.filter(|_| is_first),
        }
    }

    /// The Java harvester keeps no note of the shared file that serves a notice. So a notice that
    /// no file is named for may be served by any adopted file of its DTR.
    fn presumed_use(&self, service: &RegistryNotice) -> Option<PlatformKey> {
        let shared = names::shared(&service.platform).into_iter().flatten();
        let mut named = names::web(service.notice).into_iter().chain(shared);
        if named.any(|name| self.files.has_existed(&name)) {
            return None;
        }
        let any = service.platform.any_of_its_dtr();
        let adopted = self
            .shared
            .iter()
            .filter(|(key, is_adopted)| *is_adopted && any.covers(key));
        match adopted.at_most_one() {
            Ok(only) => only.map(|(key, _)| key.clone()),
            Err(_) => Some(any.clone()),
        }
    }

    /// A slip in a vCard or in `plateforme` must not close a resource: it keeps what served it.
    fn without_platform(
        &mut self,
        service: &RegistryNotice,
        cause: Option<String>,
    ) -> Option<ServiceFile> {
        if !service.deleted {
            self.unserved.push(Unserved {
                notice: service.notice,
                platform: service.platform.clone(),
                cause,
            });
        }
        if !service.rtc {
            for name in names::web(service.notice) {
                self.files
                    .keep(&name, Some((service.notice, service.url.clone())));
            }
        }
        let mut file = None;
        // The platform that last served it comes last, and is the one remembered.
        let former = self.former_uses.get(&service.notice).cloned();
        // An adoption notes each notice's own platform, whichever file served it.
        let former = former.filter(|key| *key != service.platform);
        let former = former.or_else(|| self.presumed_use(service));
        for key in std::iter::once(&service.platform).chain(&former) {
            let covered = self.shared.iter().map(|(other, _)| other);
            let keys = covered
                .filter(|other| key.covers(other))
                .chain([key])
                .unique();
            let mut shared = keys.filter_map(names::shared).flatten().collect_vec();
            let has_existed = shared.iter().any(|name| self.files.has_existed(name));
            shared.retain(|name| self.files.is_present(name));
            match self.platforms.get(key) {
                Some(Ok(PlatformSetup::Shared(current))) if has_existed => {
                    shared.retain(|name| *name != current.name);
                    self.moves.push(Move {
                        notice: service.notice,
                        from: shared,
                        to: current.name.clone(),
                    });
                    file = Some(current.clone());
                }
                _ if shared.is_empty() => continue,
                _ => shared.iter().for_each(|name| self.files.keep(name, None)),
            }
            self.uses.insert(service.notice, key.clone());
        }
        file
    }
}
