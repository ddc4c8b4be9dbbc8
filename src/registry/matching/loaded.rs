//! The services that CAS would load from the folder, and the one that it would pick for a URL.
//!
//! Compiling a pattern costs more than reading its file. So a pattern that is the one we would
//! write for a URL is known to match it, and is compiled only for another URL that is much like it.

use std::collections::HashMap;
use std::sync::OnceLock;

use itertools::{Either, Itertools};
use rayon::prelude::*;
use regex::Regex;

use super::patterns::{self, Parts};
use super::spellings;
use crate::registry::keys::{ACCESS, number, text};
use crate::registry::snapshot::FileEntry;
use crate::registry::{Object, Protocol, ServiceKind, Snapshot, names};

/// How many patterns that we would not write are tried on every URL: first those of the operator's
/// own services, by order. A folder that is just adopted holds thousands, which would take too long.
const BROAD_PATTERNS: usize = 64;

/// The fragment of a URL in its common spelling; empty if it has none.
fn fragment(url: &str) -> String {
    let fragment = &url[patterns::without_fragment(url).len()..];
    spellings::common(&spellings::characters(fragment, false))
}

/// A class of the operator's own may extend any of CAS's, so its keys tell.
fn protocol(class: &str, keys: &Object) -> Option<Protocol> {
    let has = |key| !class.starts_with("org.apereo.cas.") && keys.contains_key(key);
    if class.contains("Saml") || has("metadataLocation") {
        Some(Protocol::Saml)
    } else if class.contains("Oidc") || has("clientId") {
        Some(Protocol::Oidc)
    } else {
        let is_other = class.contains("OAuth") || class.contains("WSFederation");
        (!is_other).then_some(Protocol::Cas)
    }
}

/// Jackson also reads `"false"` and 0 as false.
fn is_enabled(keys: &Object) -> bool {
    let enabled = keys.get(ACCESS).and_then(|it| it.get("enabled"));
    let text = enabled.map(|value| value.to_string().to_lowercase());
    !matches!(text.as_deref(), Some("false" | "\"false\"" | "0"))
}

/// A file's `serviceId` as a pattern for the whole URL, whatever its `matchingStrategy`.
pub fn pattern_in(keys: &Object) -> Option<String> {
    let written = text(keys, "serviceId")?;
    let strategy = keys.get("matchingStrategy");
    Some(match strategy.and_then(|it| it.get("@class")?.as_str()) {
        Some(class) if class.contains("Literal") => {
            format!("(?-i){}", spellings::escape(written))
        }
        Some(class) if class.contains("Partial") => format!(".*(?:{written}).*"),
        _ => written.to_owned(),
    })
}

/// A file that CAS can load.
pub struct Service {
    pub name: String,
    pub pattern: String,
    pub id: Option<i64>,
    order: i64,
    pub client_id: Option<String>,
    /// `None` for a protocol that no platform has, such as plain OAuth.
    pub protocol: Option<Protocol>,
    /// CAS picks a disabled service all the same, and then refuses the user.
    pub is_enabled: bool,
    /// The address that the pattern seems to be written for, and whether we would write it so.
    address: String,
    is_usual: bool,
    compiled: OnceLock<Option<Regex>>,
}

impl Service {
    pub fn of(name: &str, keys: &Object) -> Option<Self> {
        let protocol = protocol(text(keys, "@class")?, keys);
        let pattern = pattern_in(keys)?;
        let mut address = patterns::plain_address(&pattern);
        let optional_end = pattern.strip_suffix(")?$");
        if let Some((_, fragment)) = optional_end.and_then(|it| it.split_once("(#")) {
            address = format!("{address}#{}", patterns::plain_address(fragment));
        }
        Some(Self {
            name: name.to_owned(),
            id: number(keys, "id"),
            order: number(keys, "evaluationOrder").unwrap_or_default(),
            client_id: text(keys, "clientId").map(Into::into),
            protocol,
            is_enabled: is_enabled(keys),
            is_usual: patterns::of_url(&address) == pattern,
            compiled: OnceLock::new(),
            address,
            pattern,
        })
    }

    /// Of two services that match a URL, CAS picks that of the lower rank.
    pub fn rank(&self) -> (i64, &str) {
        (self.order, &self.name)
    }

    /// Whether CAS would consider it for the access URL of a resource that has this protocol. A SAML
    /// service also needs the URL in its metadata, which we know only of a resource's own file.
    pub fn competes_in(&self, protocol: Protocol) -> bool {
        self.protocol == Some(protocol)
            && (protocol == Protocol::Cas || ServiceKind::of(&self.name) == Some(ServiceKind::Saml))
    }

    fn matches(&self, url: &str) -> bool {
        if self.is_usual && self.address == url {
            return true;
        }
        let compiled = || patterns::compile(&self.pattern);
        let pattern = self.compiled.get_or_init(compiled).as_ref();
        pattern.is_some_and(|pattern| pattern.is_match(url))
    }

    /// Whether it answers for a resource at `url`, whose fragment a server never sees.
    pub fn opens(&self, url: &str) -> bool {
        (self.is_usual && self.address == url)
            || self.pattern == patterns::of_url(url)
            || self.matches(url)
            || self.matches(patterns::without_fragment(url))
    }
}

/// The services of every file in the folder.
pub struct LoadedServices {
    /// By rising `evaluationOrder`.
    services: Vec<Service>,
    /// Each file's place in `services`, or why it has none.
    places: HashMap<String, Result<usize, NotLoaded>>,
    /// The places of the services whose addresses are alike, by the one fragment that they accept.
    alike: HashMap<String, HashMap<String, Vec<usize>>>,
    broad: Vec<usize>,
}

#[derive(Clone, Copy)]
pub enum NotLoaded {
    Absent,
    /// This account may not read it, though CAS's may.
    Denied,
    Unreadable,
}

impl LoadedServices {
    pub fn read(snapshot: &Snapshot) -> Self {
        let load = |name: &String| match snapshot.read_once(name) {
            FileEntry::Parsed(_, keys) => Service::of(name, &keys).ok_or(NotLoaded::Unreadable),
            FileEntry::Absent => Err(NotLoaded::Absent),
            FileEntry::Denied(_) => Err(NotLoaded::Denied),
            FileEntry::Failed(_) | FileEntry::Malformed(_) => Err(NotLoaded::Unreadable),
        };
        let names = snapshot.names().collect_vec().into_par_iter();
        let (mut loaded, others): (Vec<_>, Vec<_>) = names.partition_map(|name| match load(name) {
            Ok(service) => Either::Left((Parts::of(&service.address).overlap_key(), service)),
            Err(why) => Either::Right((name.clone(), Err(why))),
        });
        loaded.par_sort_unstable_by(|(_, one), (_, other)| one.rank().cmp(&other.rank()));
        let (keys, services): (Vec<_>, Vec<_>) = loaded.into_iter().unzip();
        let mut places = HashMap::from_iter(others);
        places.reserve(services.len());
        let mut alike = HashMap::<_, HashMap<_, Vec<_>>>::with_capacity(services.len());
        for (at, (service, key)) in services.iter().zip(keys).enumerate() {
            places.insert(service.name.clone(), Ok(at));
            let accepted = service.is_usual.then(|| fragment(&service.address));
            let by_fragment = alike.entry(key).or_default();
            by_fragment
                .entry(accepted.unwrap_or_default())
                .or_default()
                .push(at);
        }
        let competes =
            |it: &Service| it.competes_in(Protocol::Cas) || it.competes_in(Protocol::Saml);
        let broad = services.iter().positions(|it| !it.is_usual && competes(it));
        let broad = broad.sorted_by_cached_key(|at| names::ids(&services[*at].name).is_some());
        Self {
            broad: broad.take(BROAD_PATTERNS).collect(),
            alike,
            places,
            services,
        }
    }

    pub(in crate::registry) fn of_file(&self, name: &str) -> Result<&Service, NotLoaded> {
        let place = self.places.get(name).unwrap_or(&Err(NotLoaded::Absent));
        place.map(|at| &self.services[at])
    }

    /// The first service to match a URL, among those that pass `counts`.
    pub(in crate::registry) fn first_match(
        &self,
        url: &str,
        counts: impl Fn(&Service) -> bool,
    ) -> Option<&Service> {
        let alike = self.alike.get(&Parts::of(url).overlap_key());
        let alike = alike.map_or_else(Vec::new, |alike| match fragment(url).as_str() {
            "" => alike.values().collect_vec(),
            own => [own, ""]
                .into_iter()
                .filter_map(|it| alike.get(it))
                .collect_vec(),
        });
        let places = alike.into_iter().flatten().chain(&self.broad).sorted();
        places
            .map(|at| &self.services[*at])
            .find(|service| counts(service) && service.matches(url))
    }
}
