//! Which files each notice needs.

use itertools::{Itertools, chain};

use super::inventory::{Inventory, NoticeUrl};
use crate::registry::services::{PlatformSetup, ServiceFile, native_file};
use crate::registry::{Lookup, PlatformKey, RegistryNotice, Uses, Variant, names};
use crate::support::NoticeId;

/// A notice's web access that moves from some files to another.
pub struct Move {
    pub notice: NoticeId,
    pub from: Vec<String>,
    pub to: String,
}

/// A live notice whose platform is unknown or unusable.
pub struct Unserved {
    pub notice: NoticeId,
    pub platform: PlatformKey,
    /// What is wrong with the platform's row, if there is one.
    pub cause: Option<String>,
}

pub struct Needs<'a> {
    pub lookup: &'a Lookup<'a>,
    pub files: Inventory<'a>,
    pub urls: Vec<NoticeUrl>,
    /// What the lookup says of the uses before this batch, and what they are once its files are written.
    pub last_uses: Uses,
    pub uses: Uses,
    pub moves: Vec<Move>,
    pub unserved: Vec<Unserved>,
}

impl<'a> Needs<'a> {
    pub fn new(lookup: &'a Lookup) -> Self {
        Self {
            lookup,
            files: Inventory::new(lookup),
            urls: Vec::new(),
            last_uses: Uses::new(),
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
            .map(|variant| native_file(service, variant, self.lookup.settings))
            .filter(|file| !service.deleted || self.lookup.has_existed(&file.name))
            .collect_vec();
        wanted.retain(|file| self.files.want(&file.name));
        let last_use = self.lookup.last_use(service.notice, &service.platform);
        let web = match self.lookup.setup(&service.platform) {
            Ok(setup) => self.with_platform(service, setup, own),
            Err(cause) => self.without_platform(service, cause, last_use.as_ref()),
        };
        self.last_uses
            .extend(last_use.map(|key| (service.notice, key)));
        wanted.extend(web);
        wanted
    }

    /// `own` are the names that the notice's own files can have.
    fn with_platform(
        &mut self,
        service: &RegistryNotice,
        setup: &PlatformSetup,
        own: Vec<String>,
    ) -> Option<ServiceFile> {
        let (lookup, id) = (self.lookup, service.notice);
        if service.deleted {
            let mut names = chain(own, lookup.shared_files(id, &service.platform))
                .chain(lookup.shared_names(&service.platform));
            if !names.any(|name| lookup.has_existed(&name)) {
                return None;
            }
        }
        let own_file = setup.own_file(service, lookup.settings);
        let file = match setup {
            PlatformSetup::Shared(file) => {
                self.uses.insert(id, service.platform.clone());
                file
            }
            _ => own_file.as_ref()?,
        };
        self.replace(id, lookup.files(id, &service.platform), &file.name);
        let is_first = self.files.want(&file.name);
        match setup {
            PlatformSetup::Shared(file) => is_first.then(|| file.clone()),
            _ => own_file.filter(|_| is_first),
        }
    }

    /// A mistake in a vCard or in `plateforme` must not close a resource, so it keeps what served it.
    fn without_platform(
        &mut self,
        service: &RegistryNotice,
        cause: Option<String>,
        last_use: Option<&PlatformKey>,
    ) -> Option<ServiceFile> {
        let (lookup, id) = (self.lookup, service.notice);
        if !service.deleted {
            self.unserved.push(Unserved {
                notice: id,
                platform: service.platform.clone(),
                cause,
            });
        }
        if !service.rtc {
            for name in names::web(id) {
                self.files.keep(&name, Some((id, service.url.clone())));
            }
        }
        let mut wanted = None;
        // If both platforms have a file, the use that is remembered is the last one.
        for key in chain([&service.platform], last_use) {
            let mut shared = lookup.shared_names(key);
            let has_existed = shared.iter().any(|name| lookup.has_existed(name));
            shared.retain(|name| lookup.snapshot.has(name));
            match lookup.setup(key) {
                // Its former platform is still usable, so that platform's file stays up to date.
                Ok(PlatformSetup::Shared(file)) if has_existed => {
                    self.replace(id, shared, &file.name);
                    wanted = self.files.want(&file.name).then(|| file.clone());
                }
                _ if shared.is_empty() => continue,
                _ => shared.iter().for_each(|name| self.files.keep(name, None)),
            }
            self.uses.insert(id, key.clone());
        }
        wanted
    }

    /// Notes that the files `from` may go only once the file `to` is written.
    fn replace(&mut self, notice: NoticeId, mut from: Vec<String>, to: &str) {
        from.retain(|name| name != to);
        if !from.is_empty() {
            let to = to.to_owned();
            self.moves.push(Move { notice, from, to });
        }
    }
}
