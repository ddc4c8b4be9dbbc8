//! Which files the notices need, and a first look at each in the folder.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use super::unserved::Unserved;
use crate::cas::folder::{self, Comparison};
use crate::cas::{Expected, File, Protocol, ServiceKind, Templates, names, native_file};
use crate::jobs::common::stop_if_asked;
use crate::settings::RegistrySettings;
use crate::store::registry::{PlatformKey, Seals, Service, Uses};
use crate::store::{Db, Variant};
use crate::support::files;

/// A notice and its access URL.
pub type Owner = (i64, String);

/// A notice's web access that moves from some files to another.
pub struct Move {
    pub notice: i64,
    pub from: Vec<String>,
    pub to: String,
}

pub struct Needs<'a> {
    pub settings: &'a RegistrySettings,
    pub templates: &'a Templates,
    platforms: HashMap<PlatformKey, Result<Protocol>>,
    /// The names in the folder.
    pub present: HashSet<String>,
    pub recorded: Seals,
    /// Not recorded, and ours by their names.
    pub adopted: HashSet<String>,
    pub wanted: HashSet<String>,
    /// The wanted files.
    pub files: Vec<(File, Result<Comparison>)>,
    /// Files that stay for want of a platform to make them from. A shared one has no owner.
    pub kept: BTreeMap<String, Option<Owner>>,
    pub urls: Vec<Owner>,
    pub former_uses: Uses,
    pub uses: Uses,
    pub moves: Vec<Move>,
    pub unserved: Vec<Unserved>,
}

impl<'a> Needs<'a> {
    pub fn take(
        db: &mut Db,
        settings: &'a RegistrySettings,
        templates: &'a Templates,
        variants: &[Variant],
    ) -> Result<Self> {
        let platforms = db.platforms()?;
        let platforms = platforms
            .iter()
            .map(|platform| (PlatformKey::of(platform), Protocol::of(platform, settings)));
        let mut needs = Self {
            settings,
            templates,
            platforms: platforms.collect(),
            present: files::sweep(&settings.dir)?.into_iter().collect(),
            recorded: db.registry_seals()?,
            adopted: HashSet::new(),
            wanted: HashSet::new(),
            files: Vec::new(),
            kept: BTreeMap::new(),
            urls: Vec::new(),
            former_uses: db.registry_uses()?,
            uses: Uses::new(),
            moves: Vec::new(),
            unserved: Vec::new(),
        };
        let keys = needs
            .platforms
            .keys()
            .chain(needs.former_uses.values())
            .unique();
        let shared = keys.filter_map(names::shared).flatten().collect_vec();
        needs.adopt(&shared);
        let variants = variants.iter().into_group_map_by(|variant| variant.notice);
        // One page is compared with the folder while the database reads the next.
        let mut pages = crate::store::registry::services();
        let mut next = pages.next(db)?;
        while let Some(page) = next {
            stop_if_asked()?;
            next = rayon::in_place_scope(|scope| {
                scope.spawn(|_| needs.compare(&page, &variants));
                pages.next(db)
            })?;
        }
        let Self { kept, wanted, .. } = &mut needs;
        kept.retain(|name, _| !wanted.contains(name));
        Ok(needs)
    }

    pub fn seal(&self, name: &str) -> Option<&str> {
        self.recorded.get(name)?.as_deref()
    }

    pub fn needs(&self, name: &str) -> bool {
        self.wanted.contains(name) || self.kept.contains_key(name)
    }

    fn adopt(&mut self, names: &[String]) {
        let new = names
            .iter()
            .filter(|name| self.present.contains(*name) && !self.recorded.contains_key(*name));
        self.adopted.extend(new.cloned());
    }

    fn has_existed(&self, name: &String) -> bool {
        self.present.contains(name) || self.recorded.contains_key(name)
    }

    fn compare(&mut self, services: &[Service], variants: &HashMap<i64, Vec<&Variant>>) {
        let of = |service: &Service| variants.get(&service.notice).map_or(&[][..], Vec::as_slice);
        let files = services
            .iter()
            .flat_map(|service| self.files_of(service, of(service)))
            .collect_vec();
        let comparison: Vec<_> = files
            .par_iter()
            .map(|file| {
                folder::compare(
                    self.settings,
                    &Expected::new(file, self.templates),
                    self.seal(&file.name),
                )
            })
            .collect();
        self.files.extend(files.into_iter().zip(comparison));
    }

    /// The files that a notice needs and no earlier one has asked for.
    fn files_of(&mut self, service: &Service, variants: &[&Variant]) -> Vec<File> {
        let own = names::own(service.notice, variants.iter().copied());
        self.adopt(&own);
        if !service.rtc {
            self.urls.push((service.notice, service.url.clone()));
        }
        // A deleted notice keeps its access until it is purged, but gains none that it never had.
        let natives = variants.iter().filter(|variant| {
            !variant.deleted && (!service.deleted || self.has_existed(&names::native(variant)))
        });
        let mut files = natives
            .map(|variant| native_file(service, variant, self.settings))
            .collect_vec();
        files.extend(self.web_file(service, own));
        files.retain(|file| self.wanted.insert(file.name.clone()));
        files
    }

    fn web_file(&mut self, service: &Service, own: Vec<String>) -> Option<File> {
        let protocol = match self.platforms.get(&service.platform) {
            Some(Ok(protocol)) => protocol,
            unusable => {
                let cause = unusable.and_then(|protocol| protocol.as_ref().err());
                return self.without_platform(service, cause.map(ToString::to_string));
            }
        };
        let former = self.former_uses.get(&service.notice);
        let mut earlier = own;
        earlier.extend(former.and_then(names::shared).into_iter().flatten());
        if service.deleted {
            let shared = names::shared(&service.platform);
            if !earlier
                .iter()
                .chain(shared.iter().flatten())
                .any(|name| self.has_existed(name))
            {
                return None;
            }
        }
        let own_file = protocol.own_file(service, self.settings);
        let file = match protocol {
            Protocol::Shared(file) => {
                self.uses.insert(service.notice, service.platform.clone());
                file
            }
            _ => own_file.as_ref()?,
        };
        earlier.retain(|name| {
            *name != file.name
                && self.present.contains(name)
                && ServiceKind::of(name) != Some(ServiceKind::Native)
        });
        if !earlier.is_empty() {
            self.moves.push(Move {
                notice: service.notice,
                from: earlier,
                to: file.name.clone(),
            });
        }
        match protocol {
            Protocol::Shared(file) => (!self.wanted.contains(&file.name)).then(|| file.clone()),
            _ => own_file,
        }
    }

    /// A slip in a vCard or in `plateforme` must not close a resource: it keeps what served it.
    fn without_platform(&mut self, service: &Service, cause: Option<String>) -> Option<File> {
        if !service.deleted {
            self.unserved.push(Unserved {
                notice: service.notice,
                platform: service.platform.clone(),
                cause,
            });
        }
        for name in names::web(service.notice) {
            if !service.rtc && self.present.contains(&name) {
                self.kept
                    .insert(name, Some((service.notice, service.url.clone())));
            }
        }
        let mut file = None;
        // The platform that last served it comes last, and is the one remembered.
        for key in [
            Some(&service.platform),
            self.former_uses.get(&service.notice),
        ]
        .into_iter()
        .flatten()
        {
            let mut shared = names::shared(key).into_iter().flatten().collect_vec();
            if let Some(Ok(Protocol::Shared(current))) = self.platforms.get(key)
                && shared.iter().any(|name| self.has_existed(name))
            {
                shared.retain(|name| *name != current.name && self.present.contains(name));
                self.moves.push(Move {
                    notice: service.notice,
                    from: shared,
                    to: current.name.clone(),
                });
                file = Some(current.clone());
            } else {
                shared.retain(|name| self.present.contains(name));
                if shared.is_empty() {
                    continue;
                }
                self.kept
                    .extend(shared.into_iter().map(|name| (name, None)));
            }
            self.uses.insert(service.notice, key.clone());
        }
        file
    }
}
