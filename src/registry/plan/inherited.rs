//! The `@class`, `scopes` and `metadataLocation` that already work. A file keeps its own unless a
//! setting names others, a lost file gets back those in its record, and a new file copies the class
//! and the scopes of the existing ones.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use crate::registry::keys::{ACCESS, METADATA, SCOPES, items, java_set, text};
use crate::registry::services::{CAS_CLASS, OLD_CAS_CLASS, OPENID, ServiceFile, stock_class};
use crate::registry::{Caution, Cautions, Lookup, Object, ServiceKind, Templates};
use crate::settings::RegistrySettings;
use crate::support::text::{digest, json};

const CLASS: &str = "@class";

/// A file's keys or, if it is lost or cannot be read, those in its record.
pub fn last_keys<'a>(lookup: &'a Lookup, name: &str) -> Option<Cow<'a, Object>> {
    let present = lookup.snapshot.entry(name).keys().map(Cow::Borrowed);
    present.or_else(|| lookup.recorded_keys(name).map(Cow::Owned))
}

pub fn scopes_in(keys: &Object) -> Vec<String> {
    let scopes = keys.get(SCOPES).map(items).unwrap_or_default();
    let scopes = scopes.iter().filter_map(|scope| scope.as_str());
    scopes.map(Into::into).collect()
}

/// The file's class, unless it is CAS's own for another protocol.
fn class_for(kind: ServiceKind, keys: &Object) -> Option<&str> {
    let class = text(keys, CLASS).filter(|class| class.contains('.'))?;
    let stock = if class == OLD_CAS_CLASS {
        CAS_CLASS
    } else {
        class
    };
    let is_stock = ServiceKind::ALL.map(stock_class).contains(&stock);
    (!is_stock || stock == stock_class(kind)).then_some(class)
}

fn commonest<T: Ord + std::hash::Hash>(values: impl Iterator<Item = T>) -> Option<T> {
    let counts = values.counts().into_iter();
    let (_, value) = counts.map(|(value, count)| (count, value)).max()?;
    Some(value)
}

/// What most of the existing files of each kind have.
#[derive(Default)]
pub struct Usual {
    classes: HashMap<ServiceKind, String>,
    pub scopes: HashMap<ServiceKind, Vec<String>>,
}

impl Usual {
    /// Looks at the first files of each kind that pass `counts`, lost ones included.
    pub fn survey(lookup: &Lookup, counts: impl Fn(&str) -> bool) -> Self {
        const SAMPLE: usize = 25;
        let lost = lookup.lost_files();
        let names = lookup
            .snapshot
            .names()
            .chain(lost)
            .filter(|name| counts(name));
        let by_kind = names.into_group_map_by(|name| ServiceKind::of(name));
        let sample = |kind: Option<ServiceKind>| {
            let names = by_kind.get(&kind).into_iter().flatten().k_smallest(SAMPLE);
            names
                .filter_map(|name| last_keys(lookup, name))
                .collect_vec()
        };
        let mut usual = Self::default();
        for kind in ServiceKind::ALL {
            let files = sample(Some(kind));
            let class = commonest(files.iter().filter_map(|keys| class_for(kind, keys)));
            usual
                .classes
                .extend(class.map(|class| (kind, class.into())));
            let scopes = files
                .iter()
                .map(|keys| scopes_in(keys).into_iter().sorted().collect_vec());
            let scopes = commonest(scopes.filter(|scopes| kind.is_oidc() && !scopes.is_empty()));
            usual.scopes.extend(scopes.map(|scopes| (kind, scopes)));
        }
        // The GAR gives all its OIDC clients the same scopes, so one kind's scopes serve for both.
        if let Ok(scopes) = usual.scopes.values().exactly_one().cloned() {
            let kinds = ServiceKind::ALL.into_iter().filter(|kind| kind.is_oidc());
            usual.scopes = kinds.map(|kind| (kind, scopes.clone())).collect();
        }
        // The operator's other services tell whether this CAS is older than 6.6.
        let others = sample(None);
        let has = |class| others.iter().any(|keys| text(keys, CLASS) == Some(class));
        if has(OLD_CAS_CLASS) && !has(CAS_CLASS) {
            let class = usual.classes.entry(ServiceKind::Cas);
            class.or_insert_with(|| OLD_CAS_CLASS.into());
        }
        usual
    }
}

/// The directives that would make new files like today's, if the `removed` files are the last to show
/// an unusual class or scopes.
pub fn forgotten_with(lookup: &Lookup, removed: &HashSet<&str>) -> Vec<String> {
    let before = Usual::survey(lookup, |_| true);
    let after = Usual::survey(lookup, |name| !removed.contains(name));
    let (settings, cas) = (lookup.settings, &ServiceKind::Cas);
    let class = before.classes.get(cas).filter(|class| {
        *class != CAS_CLASS && settings.cas_class.is_none() && !after.classes.contains_key(cas)
    });
    let scopes = before.scopes.values().flatten().sorted().dedup().join(",");
    let is_lost = after.scopes.is_empty() && settings.oidc_scopes.is_none();
    let scopes = (is_lost && !["", OPENID].contains(&&*scopes)).then_some(scopes);
    let class = class.map(|class| format!("registry.cas.class={class}"));
    let scopes = scopes.map(|scopes| format!("registry.oidc.scopes={scopes}"));
    class.into_iter().chain(scopes).collect()
}

/// `DTR-PLATFORM.xml`, if the location ends as ours do.
fn platform_file(location: &str) -> Option<&str> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"/([0-9]{9}_[0-9X]{16}-[0-9]{2}\.xml)$").expect("valid regex")
    });
    Some(NAME.captures(location)?.get(1)?.as_str())
}

impl ServiceFile {
    fn has_set_class(&self, settings: &RegistrySettings) -> bool {
        self.kind == ServiceKind::Cas && settings.cas_class.is_some()
    }

    /// Takes the usual class and scopes of its kind, where no setting names others.
    pub fn follow(&mut self, usual: &Usual, settings: &RegistrySettings) {
        if let Some(class) = usual.classes.get(&self.kind)
            && !self.has_set_class(settings)
        {
            self.keys.insert(CLASS.into(), class.as_str().into());
        }
        if let (Some(scopes), None) = (usual.scopes.get(&self.kind), &settings.oidc_scopes) {
            self.keys.insert(SCOPES.into(), java_set(scopes));
        }
    }

    /// Takes what works in `old`, the keys that it has had until now.
    pub fn inherit(&mut self, old: &Object, lookup: &Lookup) -> Cautions {
        let (mut cautions, settings) = (Cautions::default(), lookup.settings);
        if let Some(class) = class_for(self.kind, old) {
            let ours = text(&self.keys, CLASS).unwrap_or_default();
            if self.has_set_class(settings) && class != ours {
                cautions.add(Caution::ReplacedClass, format!("{class} → {ours}"));
            } else {
                self.keys.insert(CLASS.into(), class.into());
            }
        }
        let scopes = scopes_in(old);
        if self.kind.is_oidc() && !scopes.is_empty() {
            cautions.add_lost_scopes(&scopes, settings);
            if settings.oidc_scopes.is_none() {
                self.keys.insert(SCOPES.into(), java_set(&scopes));
            }
        }
        if let Some(unused) = self.inherit_metadata(old, lookup)
            && settings.is_metadata_dir_set
        {
            cautions.add(Caution::KeptMetadata, unused);
        }
        cautions
    }

    /// What to store in its record: what it inherits if it is lost and, if it holds a secret, what
    /// decides whether it serves.
    pub fn keys_to_record(&self, lookup: &Lookup, templates: &Templates) -> String {
        let ours = |key| Some((key, self.keys.get(key)?));
        let mut keys = BTreeMap::from_iter([CLASS, SCOPES].into_iter().filter_map(ours));
        keys.extend(self.platform_mark.as_ref().and_then(|_| ours(METADATA)));
        let strategy;
        if self.holds_secret() {
            keys.extend(["clientId", "serviceId"].into_iter().filter_map(ours));
            let own = || lookup.snapshot.entry(&self.name).keys()?.get(ACCESS);
            // Its other keys may be secret too.
            let enabled = templates
                .get(self.kind, ACCESS)
                .or_else(own)
                .and_then(|it| it.get("enabled"));
            strategy = enabled.map(|enabled| serde_json::json!({"enabled": enabled}));
            keys.extend(strategy.as_ref().map(|strategy| (ACCESS, strategy)));
        }
        json(&keys)
    }

    /// If the old location stays, returns the one that the file would otherwise have.
    fn inherit_metadata(&mut self, old: &Object, lookup: &Lookup) -> Option<String> {
        let (settings, snapshot, seal) =
            (lookup.settings, &lookup.snapshot, lookup.seal(&self.name));
        let ours = text(&self.keys, METADATA)?.to_owned();
        let theirs = text(old, METADATA).filter(|it| *it != ours && !it.trim().is_empty())?;
        // A resource that changes platform must leave the metadata of the former one.
        let platform = platform_file(&ours).unwrap_or(&ours);
        let mark = format!("{:.16}", digest(&[platform.as_bytes()]));
        let last_mark = seal.and_then(|seal| seal.split_once('@'));
        let has_moved = match last_mark {
            Some((_, last)) => last != mark,
            None => platform_file(theirs).is_some_and(|other| other != platform),
        };
        let stays = match (settings.is_metadata_dir_set, snapshot.has_metadata(&ours)) {
            (true, true) => false,
            // CAS may run on another machine, where the old one exists.
            (false, false) => true,
            _ => snapshot.has_metadata(theirs),
        };
        if has_moved || !stays {
            return None;
        }
        self.keys.insert(METADATA.into(), theirs.into());
        self.platform_mark = Some(mark);
        Some(ours)
    }
}
