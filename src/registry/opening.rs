//! Whether CAS would open a resource through the files that serve it.

use itertools::Itertools;

use super::keys::text;
use super::matching::loaded::{NotLoaded, Service};
use super::matching::patterns;
use super::services::PlatformSetup;
use super::{LoadedServices, Lookup, PlatformKey, Protocol, names};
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
    /// The file that CAS picks for it has an `accessStrategy` that is not enabled.
    Disabled(String),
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
            self.through(
                &name,
                || Opening::Opens,
                |service| {
                    let is_right = match current.filter(|file| file.name == name) {
                        Some(file) => {
                            service.client_id.as_deref() == text(&file.keys, "clientId")
                                && service.opens(&file.address)
                        }
                        // No platform says what this file should hold.
                        None => service.pattern != patterns::NOTHING,
                    };
                    is_right.then(|| unless_disabled(service))
                },
            )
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
                unless_disabled(picked)
            } else {
                Opening::Taken(picked.name.clone())
            }
        };
        let through_file = |(name, protocol): (&String, Protocol)| {
            let before = |rank: (i64, &str), counts: &dyn Fn(&Service) -> bool| {
                let is_rival =
                    |it: &Service| it.rank() < rank && it.competes_in(protocol) && counts(it);
                self.services.first_match(url, is_rival)
            };
            // The batch gives a file the order of its id, or one that no other resource's file beats.
            let as_written = || {
                let rival = before((id.0, name), &|it| names::ids(&it.name).is_none());
                rival.map_or(Opening::Opens, verdict)
            };
            self.through(name, as_written, |own| {
                let is_right = own.protocol == Some(protocol) && own.opens(url);
                is_right.then(|| verdict(before(own.rank(), &|_| true).unwrap_or(own)))
            })
        };
        let protocols = [Protocol::Cas, Protocol::Saml];
        let mut found = Vec::from_iter(names.iter().zip(protocols).map(through_file));
        if !found.contains(&Opening::Opens) {
            for protocol in protocols {
                let is_renamed =
                    |it: &Service| it.protocol == Some(protocol) && !names.contains(&it.name);
                let counts =
                    |it: &Service| it.competes_in(protocol) || (is_renamed(it) && is_own(it));
                let picked = self.services.first_match(url, counts);
                found.extend(
                    picked
                        .filter(|it| is_renamed(it) && is_own(it))
                        .map(verdict),
                );
            }
        }
        found
    }

    /// A file that this account may not read counts `as_written` by the batch. `judge` returns `None`
    /// for a service that was written for something else.
    fn through(
        &self,
        name: &str,
        as_written: impl Fn() -> Opening,
        judge: impl Fn(&Service) -> Option<Opening>,
    ) -> Opening {
        match self.services.of_file(name) {
            Ok(service) => judge(service).unwrap_or_else(|| Opening::Outdated(name.into())),
            Err(NotLoaded::Denied) => as_written(),
            Err(NotLoaded::Unreadable) => Opening::Unreadable(name.into()),
            Err(NotLoaded::Absent) => Opening::Absent,
        }
    }

    /// The resources that a URL opens. First comes the one whose file CAS would pick. Then come those
    /// whose `stored` access URL it is a spelling of, since not every resource has a file.
    pub fn resources_at(&self, url: &str, stored: &[(NoticeId, String)]) -> Vec<NoticeId> {
        let url = patterns::as_received(url);
        // A server never sees the fragment, but it tells apart the resources that share a page.
        let found = [&url, patterns::without_fragment(&url)].map(|url| {
            let picked = self
                .services
                .first_match(url, |it| names::ids(&it.name).is_some());
            let picked = picked.and_then(|it| names::ids(&it.name));
            let picked = picked.map(|(id, _)| id).into_iter();
            picked
                .chain(patterns::opened_by(url, stored))
                .unique()
                .collect_vec()
        });
        found
            .into_iter()
            .find(|ids| !ids.is_empty())
            .unwrap_or_default()
    }
}

fn unless_disabled(service: &Service) -> Opening {
    if service.is_enabled {
        Opening::Opens
    } else {
        Opening::Disabled(service.name.clone())
    }
}
