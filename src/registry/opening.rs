//! Whether CAS would open a resource through the files that serve it. A file that this account may
//! not read counts as the batch wrote it.

use std::collections::HashMap;

use itertools::Itertools;

use super::keys::text;
use super::matching::loaded::{NotLoaded, Service};
use super::matching::patterns;
use super::services::{PlatformSetup, ServiceFile};
use super::{LoadedServices, Lookup, PlatformKey, Protocol, names};
use crate::support::NoticeId;

/// The protocols under which a resource has a file of its own, in the order of [`names::web`].
const WEB: [Protocol; 2] = [Protocol::Cas, Protocol::Saml];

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
    services: LoadedServices,
    /// What the last batch wrote in the files with a secret, by name.
    recorded: HashMap<String, Service>,
}

impl<'a> Openings<'a> {
    /// `services` are those of the lookup's snapshot.
    pub fn new(lookup: Lookup<'a>, services: LoadedServices) -> Self {
        let recorded = lookup.shared.iter().filter_map(|(_, name)| {
            Some((
                name.clone(),
                Service::of(name, &lookup.recorded_keys(name)?)?,
            ))
        });
        Self {
            recorded: recorded.collect(),
            lookup,
            services,
        }
    }

    /// A resource opens if any of its files opens it. Otherwise the first fault is given. An RTC has
    /// no `url`.
    pub fn of(&self, id: NoticeId, platform: &PlatformKey, url: Option<&str>) -> Opening {
        let current = match self.lookup.setup(platform) {
            Ok(PlatformSetup::Shared(file)) => Some(file),
            Ok(_) if url.is_none() => return Opening::Opens,
            _ => None,
        };
        let mut found = Vec::new();
        if let Some(url) = url {
            for (name, protocol) in names::web(id).iter().zip(WEB) {
                found.push(self.through_own(name, protocol, id, url));
            }
            if !found.contains(&Opening::Opens) {
                found.extend(WEB.map(|protocol| self.through_renamed(protocol, id, url)));
            }
        }
        for name in self.lookup.shared_files(id, platform) {
            found.push(self.through_shared(&name, current.filter(|file| file.name == name)));
        }
        let best = found.into_iter().min_by_key(|opening| match opening {
            Opening::Opens => 0,
            Opening::Absent => 2,
            _ => 1,
        });
        best.unwrap_or_default()
    }

    /// `name` is that of the resource's file under this protocol.
    fn through_own(&self, name: &str, protocol: Protocol, id: NoticeId, url: &str) -> Opening {
        let own = match self.services.of_file(name) {
            Ok(own) if own.protocol == Some(protocol) && own.opens(url) => Some(own),
            Ok(_) => return Opening::Outdated(name.into()),
            Err(NotLoaded::Absent) => return Opening::Absent,
            Err(NotLoaded::Unreadable) => return Opening::Unreadable(name.into()),
            Err(NotLoaded::Denied) => None,
        };
        let comes_first = |other: &Service| match own {
            Some(own) => other.rank() < own.rank(),
            // As the batch wrote it, the file has the order of its id, and no resource's file beats it.
            None => other.rank() < (id.0, name) && names::ids(&other.name).is_none(),
        };
        let rival = self
            .services
            .first_match(url, |it| it.competes_in(protocol) && comes_first(it));
        match rival {
            Some(rival) if rival.id != Some(id.0) => Opening::Taken(rival.name.clone()),
            _ => rival.or(own).map_or(Opening::Opens, unless_disabled),
        }
    }

    /// CAS goes by what a file holds, so a file of any name that has the resource's id serves it too.
    fn through_renamed(&self, protocol: Protocol, id: NoticeId, url: &str) -> Opening {
        let is_renamed = |it: &Service| {
            it.id == Some(id.0)
                && it.protocol == Some(protocol)
                && !names::web(id).contains(&it.name)
        };
        let picked = self
            .services
            .first_match(url, |it| it.competes_in(protocol) || is_renamed(it));
        picked
            .filter(|it| is_renamed(it))
            .map_or(Opening::Absent, unless_disabled)
    }

    /// `expected` is what the file should hold, if a usable platform says so.
    fn through_shared(&self, name: &str, expected: Option<&ServiceFile>) -> Opening {
        let is_right = |service: &Service| match expected {
            Some(file) => {
                service.client_id.as_deref() == text(&file.keys, "clientId")
                    && service.opens(&file.address)
            }
            None => service.pattern != patterns::NOTHING,
        };
        let service = match self.services.of_file(name) {
            Err(NotLoaded::Denied) => self.recorded.get(name).ok_or(NotLoaded::Denied),
            read => read,
        };
        match service {
            Ok(service) if is_right(service) => unless_disabled(service),
            Ok(_) => Opening::Outdated(name.into()),
            Err(NotLoaded::Absent) => Opening::Absent,
            Err(NotLoaded::Unreadable) => Opening::Unreadable(name.into()),
            Err(NotLoaded::Denied) => Opening::Opens,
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
