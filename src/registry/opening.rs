//! Whether CAS would open a resource through the files that serve it.

use super::keys::text;
use super::matching::loaded::{Loading, Service};
use super::matching::patterns;
use super::services::PlatformSetup;
use super::{LoadedServices, Lookup, PlatformKey, names};
use crate::support::NoticeId;

/// What CAS finds in the folder for a resource. A fault names the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Opening {
    /// A file answers for it, or it is an RTC that needs none.
    Opens,
    #[default]
    Absent,
    Unreadable(String),
    /// Its file was written for another address.
    Outdated(String),
    /// Another file matches its URL and comes before its own.
    Taken(String),
}

pub struct Openings<'a> {
    pub lookup: Lookup<'a>,
    /// Those of the lookup's snapshot.
    pub services: LoadedServices,
}

impl Openings<'_> {
    /// The best that any of the resource's files does for it. An RTC has no `url`.
    pub fn of(&self, id: NoticeId, platform: &PlatformKey, url: Option<&str>) -> Opening {
        let current = match self.lookup.setup(platform) {
            Ok(PlatformSetup::Shared(file)) => Some(file),
            Ok(_) if url.is_none() => return Opening::Opens,
            _ => None,
        };
        let shared = |name: String| {
            self.through(&name, |service| {
                let is_right = match current.filter(|file| file.name == name) {
                    Some(file) => {
                        service.client_id.as_deref() == text(&file.keys, "clientId")
                            && service.opens(&file.address)
                    }
                    // No platform says what this file should hold.
                    None => service.pattern != patterns::NOTHING,
                };
                is_right.then_some(Opening::Opens)
            })
        };
        let own = url.into_iter().flat_map(|url| self.own(id, url));
        let all = own.chain(
            self.lookup
                .shared_files(id, platform)
                .into_iter()
                .map(shared),
        );
        let best = all.min_by_key(|opening| match opening {
            Opening::Opens => 0,
            Opening::Absent => 2,
            _ => 1,
        });
        best.unwrap_or_default()
    }

    /// What a resource's own files do for it. CAS goes by what a file holds, so a file of any name
    /// that has the resource's id is its own too.
    fn own(&self, id: NoticeId, url: &str) -> Vec<Opening> {
        let names = names::web(id);
        let is_own = |service: &Service| service.id == Some(id.0) || names.contains(&service.name);
        let verdict = |picked: &Service| {
            if is_own(picked) {
                Opening::Opens
            } else {
                Opening::Taken(picked.name.clone())
            }
        };
        let named = names.iter().map(|name| {
            self.through(name, |own| {
                let is_earlier = |other: &Service| other.rank() < own.rank();
                own.opens(url)
                    .then(|| verdict(self.services.first_match(url, is_earlier).unwrap_or(own)))
            })
        });
        let mut found = Vec::from_iter(named);
        if !found.contains(&Opening::Opens) {
            let picked = self.services.first_match(url, |_| true);
            found.extend(picked.filter(|it| is_own(it)).map(verdict));
        }
        found
    }

    /// `judge` returns `None` for a service that was written for something else.
    fn through(&self, name: &str, judge: impl Fn(&Service) -> Option<Opening>) -> Opening {
        match self.services.of_file(name) {
            Loading::Absent => Opening::Absent,
            Loading::Unreadable => Opening::Unreadable(name.into()),
            Loading::Loaded(service) => {
                judge(service).unwrap_or_else(|| Opening::Outdated(name.into()))
            }
        }
    }
}
