//! The services that CAS would load from the folder, and the one that it would pick for a URL.
//!
//! Compiling a pattern costs more than reading its file. So a pattern that is the one we would
//! write for a URL is known to match it, and is compiled only for another URL that is much like it.

use std::collections::HashMap;
use std::sync::OnceLock;

use itertools::Itertools;
use rayon::prelude::*;
use regex::Regex;

use super::patterns::{self, Parts};
use super::spellings;
use crate::registry::keys::{number, text};
use crate::registry::{Object, Snapshot};

/// How many patterns that we would not write are tried on every URL, those of the lowest orders.
/// A folder that is just adopted holds no others, and is too large for that.
const BROAD_PATTERNS: usize = 64;

/// The fragment of a URL in its common spelling; empty if it has none.
fn fragment(url: &str) -> String {
    let fragment = &url[patterns::without_fragment(url).len()..];
    spellings::common(&spellings::characters(fragment, false))
}

/// A file that CAS can load.
pub struct Service {
    pub name: String,
    pub pattern: String,
    pub id: Option<i64>,
    order: i64,
    pub client_id: Option<String>,
    /// The address that the pattern seems to be written for, and whether we would write it so.
    address: String,
    is_usual: bool,
    compiled: OnceLock<Option<Regex>>,
}

impl Service {
    fn of(name: &str, keys: &Object) -> Option<Self> {
        text(keys, "@class")?;
        let written = text(keys, "serviceId")?;
        let strategy = keys.get("matchingStrategy");
        let pattern = match strategy.and_then(|it| it.get("@class")?.as_str()) {
            Some(class) if class.contains("Literal") => {
                format!("(?-i){}", spellings::escape(written))
            }
            Some(class) if class.contains("Partial") => format!(".*(?:{written}).*"),
            _ => written.to_owned(),
        };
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
    /// Each file's place in `services`, or `None` if CAS cannot load it.
    places: HashMap<String, Option<usize>>,
    /// The places of the services whose addresses are alike, by the one fragment that they accept.
    alike: HashMap<String, HashMap<String, Vec<usize>>>,
    broad: Vec<usize>,
}

/// What CAS makes of one file.
pub enum Loading<'a> {
    Absent,
    Unreadable,
    Loaded(&'a Service),
}

impl LoadedServices {
    pub fn read(snapshot: &Snapshot) -> Self {
        let names = snapshot.names().collect_vec();
        let load = |name: &&String| {
            let service = Service::of(name, snapshot.read_once(name).keys()?)?;
            Some((Parts::of(&service.address).overlap_key(), service))
        };
        let mut loaded: Vec<_> = names.par_iter().filter_map(load).collect();
        loaded.par_sort_unstable_by(|(_, one), (_, other)| one.rank().cmp(&other.rank()));
        let (keys, services): (Vec<_>, Vec<_>) = loaded.into_iter().unzip();
        let mut places: HashMap<_, _> =
            names.into_iter().map(|name| (name.clone(), None)).collect();
        let mut alike = HashMap::<_, HashMap<_, Vec<_>>>::with_capacity(services.len());
        for (at, (service, key)) in services.iter().zip(keys).enumerate() {
            places.insert(service.name.clone(), Some(at));
            let accepted = service.is_usual.then(|| fragment(&service.address));
            let by_fragment = alike.entry(key).or_default();
            by_fragment
                .entry(accepted.unwrap_or_default())
                .or_default()
                .push(at);
        }
        let broad = services.iter().positions(|service| !service.is_usual);
        Self {
            broad: broad.take(BROAD_PATTERNS).collect(),
            alike,
            places,
            services,
        }
    }

    pub(in crate::registry) fn of_file(&self, name: &str) -> Loading<'_> {
        match self.places.get(name) {
            None => Loading::Absent,
            Some(None) => Loading::Unreadable,
            Some(Some(at)) => Loading::Loaded(&self.services[*at]),
        }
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
