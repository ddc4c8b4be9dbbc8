//! Which file of the folder CAS would pick for an address.
//!
//! Compiling a pattern costs more than reading its file. So a pattern that is the one we would
//! write for a URL is known to match it, and is compiled only for another URL that is much like it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::OnceLock;

use itertools::Itertools;
use rayon::prelude::*;
use regex::Regex;

use super::folder;
use crate::registry::matching::patterns::{self, Parts};
use crate::registry::matching::spellings;
use crate::registry::{Object, ServiceFile, names, number, text};
use crate::serving::Registry;
use crate::support::{NoticeId, files, limits};

/// How many patterns that we would not write are tried on every URL, those of the lowest orders.
/// A folder that is just adopted holds no others, and is too large for that.
const BROAD_PATTERNS: usize = 64;

/// The fragment of a URL in its common spelling; empty if it has none.
fn fragment(url: &str) -> String {
    let fragment = &url[patterns::without_fragment(url).len()..];
    spellings::common(&spellings::characters(fragment, false))
}

/// A file that CAS can load.
struct Service {
    name: String,
    pattern: String,
    id: Option<i64>,
    order: i64,
    client_id: Option<String>,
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

    fn matches(&self, url: &str) -> bool {
        if self.is_usual && self.address == url {
            return true;
        }
        let compiled = || patterns::compile(&self.pattern);
        let pattern = self.compiled.get_or_init(compiled).as_ref();
        pattern.is_some_and(|pattern| pattern.is_match(url))
    }

    /// Whether it answers for a resource at `url`, whose fragment a server never sees.
    fn opens(&self, url: &str) -> bool {
        (self.is_usual && self.address == url)
            || self.pattern == patterns::of_url(url)
            || self.matches(url)
            || self.matches(patterns::without_fragment(url))
    }
}

/// The registry's folder, as it was at one moment. A folder that cannot be listed holds nothing.
pub struct Lookup {
    /// By rising `evaluationOrder`.
    services: Vec<Service>,
    /// Each file's place in `services`, or `None` if CAS cannot load it.
    places: HashMap<String, Option<usize>>,
    /// The places of the services whose addresses are alike, by the one fragment that they accept.
    alike: HashMap<String, HashMap<String, Vec<usize>>>,
    broad: Vec<usize>,
}

impl Lookup {
    /// Reads every file, in the folder or below it.
    pub fn read(dir: &Path) -> Self {
        Self::of(dir, files::names(dir).unwrap_or_default())
    }

    /// Reads one resource's files, and as many others as can be read at once: all those of a small
    /// folder, and in a larger one those that are named for no resource.
    pub fn around(dir: &Path, own: impl Iterator<Item = String>) -> Self {
        let entries = dir.read_dir().into_iter().flatten().flatten();
        let entries = entries.take(limits::FILES_LISTED_AT_ONCE);
        let mut entries = entries
            .flat_map(|it| it.file_name().into_string())
            .collect_vec();
        if entries.len() > limits::FILES_READ_AT_ONCE {
            entries.retain(|name| names::ids(name).is_none());
        }
        entries.extend(own.filter(|name| dir.join(name).exists()));
        Self::of(dir, entries.into_iter().unique().collect())
    }

    /// Reads these entries of the folder, and knows of no other.
    fn of(dir: &Path, entries: Vec<String>) -> Self {
        let mut names = Vec::new();
        for name in entries {
            if name.ends_with(".json") {
                names.push(name);
            } else if dir.join(&name).is_dir() {
                let below = files::find(&dir.join(name), &["json"]).unwrap_or_default();
                let below = below.iter().filter_map(|it| it.strip_prefix(dir).ok());
                names.extend(below.map(|path| path.display().to_string()));
            }
        }
        let load = |name: &String| {
            let keys = folder::read(&dir.join(name)).ok()??.keys()?;
            let service = Service::of(name, &keys)?;
            Some((Parts::of(&service.address).overlap_key(), service))
        };
        let mut loaded: Vec<_> = names.par_iter().filter_map(load).collect();
        loaded.sort_by(|(_, one), (_, other)| {
            (one.order, &one.name).cmp(&(other.order, &other.name))
        });
        let (keys, services): (Vec<_>, Vec<_>) = loaded.into_iter().unzip();
        let mut places: HashMap<_, _> = names.into_iter().map(|name| (name, None)).collect();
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

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.places.keys()
    }

    pub fn has(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    fn judge(&self, name: &str, is_right: impl Fn(&Service) -> bool) -> Registry {
        match self.places.get(name) {
            None => Registry::Absent,
            Some(None) => Registry::Unreadable(name.into()),
            Some(Some(at)) if is_right(&self.services[*at]) => Registry::Opens,
            Some(Some(_)) => Registry::Outdated(name.into()),
        }
    }

    /// Whether the first file to match a resource's URL is its own: one of `names`, or a file of any
    /// name that has its id.
    pub fn own(&self, id: NoticeId, names: &[String], url: &str) -> Registry {
        let is_own = |service: &Service| service.id == Some(id.0) || names.contains(&service.name);
        let mut fault = Registry::Absent;
        for name in names {
            match self.judge(name, |service| service.opens(url)) {
                Registry::Opens => {
                    let rival = self.first_match(url, self.places[name]);
                    let rival = rival.filter(|other| !is_own(other));
                    return rival.map_or(Registry::Opens, |it| Registry::Taken(it.name.clone()));
                }
                Registry::Absent => {}
                other => fault = other,
            }
        }
        match self.first_match(url, None) {
            Some(service) if is_own(service) => Registry::Opens,
            _ => fault,
        }
    }

    /// Of the services before the place `end`, or of all.
    fn first_match(&self, url: &str, end: Option<usize>) -> Option<&Service> {
        let alike = self.alike.get(&Parts::of(url).overlap_key());
        let alike = alike.map_or_else(Vec::new, |alike| match fragment(url).as_str() {
            "" => alike.values().collect_vec(),
            own => [own, ""]
                .into_iter()
                .filter_map(|it| alike.get(it))
                .collect_vec(),
        });
        let earlier = alike.into_iter().flatten().chain(&self.broad);
        let earlier = earlier
            .filter(|at| end.is_none_or(|end| **at < end))
            .sorted();
        earlier
            .map(|at| &self.services[*at])
            .find(|other| other.matches(url))
    }

    /// Whether a platform's shared file is there for its entity id, or its client and redirect URI.
    pub fn shared(&self, file: &ServiceFile) -> Registry {
        self.judge(&file.name, |service| {
            service.client_id.as_deref() == text(&file.keys, "clientId")
                && service.opens(&file.address)
        })
    }

    /// The same for a shared file that stays, although no platform says what it should hold.
    pub fn kept(&self, name: &str) -> Registry {
        self.judge(name, |service| service.pattern != patterns::NOTHING)
    }
}
