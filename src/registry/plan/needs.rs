//! Which files each notice needs.

use itertools::chain;

use super::inventory::{Inventory, NoticeUrl};
use crate::registry::services::{PlatformSetup, ServiceFile, native_file};
use crate::registry::{Lookup, PlatformKey, RegistryNotice, Uses, Variant, names};
use crate::settings::RegistrySettings;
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

/// A file that a notice needs. It is made later, by the thread that compares it with the folder.
pub enum Needed<'a> {
    Web(&'a PlatformSetup),
    Native(&'a Variant),
}

impl Needed<'_> {
    pub fn file(&self, notice: &RegistryNotice, settings: &RegistrySettings) -> ServiceFile {
        match self {
            Self::Web(setup) => setup.file(notice, settings),
            Self::Native(variant) => native_file(notice, variant, settings),
        }
    }
}

pub struct Needs<'a> {
    pub lookup: &'a Lookup<'a>,
    pub files: Inventory<'a>,
    pub urls: Vec<NoticeUrl>,
    /// The notices whose platform is unknown or unusable, deleted ones included.
    pub without_platform: Vec<(NoticeId, PlatformKey)>,
    /// The uses once the files are written.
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
            without_platform: Vec::new(),
            uses: Uses::new(),
            moves: Vec::new(),
            unserved: Vec::new(),
        }
    }

    /// Returns the files that the notice needs and no earlier one has asked for.
    pub fn add(&mut self, notice: &RegistryNotice, variants: &[&'a Variant]) -> Vec<Needed<'a>> {
        let own = names::own(notice.id, variants.iter().copied());
        own.iter().for_each(|name| self.files.adopt(name));
        if !notice.rtc {
            self.urls.push((notice.id, notice.url.clone()));
        }
        // A deleted notice keeps its access until it is purged, but gains none that it never had.
        let mut wanted = Vec::new();
        for variant in variants.iter().filter(|variant| !variant.deleted) {
            let name = names::native(variant);
            if (!notice.deleted || self.lookup.has_existed(&name)) && self.files.want(name) {
                wanted.push(Needed::Native(variant));
            }
        }
        let web = match self.lookup.setup(&notice.platform) {
            Ok(setup) => self.with_platform(notice, setup, own),
            Err(cause) => self.without_platform(notice, cause),
        };
        wanted.extend(web.map(Needed::Web));
        wanted
    }

    /// `own` are the names that the notice's own files can have.
    fn with_platform(
        &mut self,
        notice: &RegistryNotice,
        setup: &'a PlatformSetup,
        own: Vec<String>,
    ) -> Option<&'a PlatformSetup> {
        let (lookup, id) = (self.lookup, notice.id);
        if notice.deleted {
            let mut names = chain(own, lookup.shared_files(id, &notice.platform))
                .chain(lookup.shared_names(&notice.platform));
            if !names.any(|name| lookup.has_existed(&name)) {
                return None;
            }
        }
        let name = setup.file_name(notice)?;
        if matches!(setup, PlatformSetup::Shared(_)) {
            self.uses.insert(id, notice.platform.clone());
        }
        self.replace(id, lookup.files(id, &notice.platform), &name);
        self.files.want(name).then_some(setup)
    }

    /// A mistake in a vCard or in `plateforme` must not close a resource, so it keeps what served it.
    fn without_platform(
        &mut self,
        notice: &RegistryNotice,
        cause: Option<String>,
    ) -> Option<&'a PlatformSetup> {
        let (lookup, id) = (self.lookup, notice.id);
        self.without_platform.push((id, notice.platform.clone()));
        if !notice.deleted {
            self.unserved.push(Unserved {
                notice: id,
                platform: notice.platform.clone(),
                cause,
            });
        }
        if !notice.rtc {
            for name in names::web(id) {
                self.files.keep(&name, Some((id, notice.url.clone())));
            }
        }
        let mut wanted = None;
        let last_use = lookup.last_use(id, &notice.platform);
        // If both platforms have a file, the use that is remembered is the last one.
        for key in chain([&notice.platform], &last_use) {
            let mut shared = lookup.shared_names(key);
            let has_existed = shared.iter().any(|name| lookup.has_existed(name));
            shared.retain(|name| lookup.snapshot.has(name));
            match lookup.setup(key) {
                // Its former platform is still usable, so that platform's file stays up to date.
                Ok(setup @ PlatformSetup::Shared(file)) if has_existed => {
                    self.replace(id, shared, &file.name);
                    wanted = self.files.want(file.name.clone()).then_some(setup);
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
