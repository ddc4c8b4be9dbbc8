//! The `@class` and `metadataLocation` that already work in the folder. They stay, unless a setting
//! says otherwise.

use std::collections::HashMap;
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use crate::registry::keys::text;
use crate::registry::services::{CAS_CLASS, OLD_CAS_CLASS, ServiceFile, stock_class};
use crate::registry::{Caution, Lookup, Object, ServiceKind};
use crate::settings::RegistrySettings;
use crate::support::text::digest;

const CLASS: &str = "@class";
pub const METADATA: &str = "metadataLocation";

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

/// For each kind, the class that the folder shows this CAS to know.
pub struct Classes(HashMap<ServiceKind, String>);

impl Classes {
    /// Takes the commonest class among the first files of each kind.
    pub fn survey(Lookup { snapshot, .. }: &Lookup) -> Self {
        const SAMPLE: usize = 25;
        let sample = |named: Option<ServiceKind>, kind| {
            snapshot
                .names()
                .filter(|name| ServiceKind::of(name) == named)
                .k_smallest(SAMPLE)
                .filter_map(|name| class_for(kind, snapshot.entry(name).keys()?))
                .map(str::to_owned)
                .counts()
        };
        let commonest = |kind| {
            let counts = sample(Some(kind), kind).into_iter();
            let (_, class) = counts.map(|(class, count)| (count, class)).max()?;
            Some((kind, class))
        };
        let mut classes: HashMap<_, _> =
            ServiceKind::ALL.into_iter().filter_map(commonest).collect();
        // The operator's other services tell whether this CAS is older than 6.6.
        let others = sample(None, ServiceKind::Cas);
        if others.contains_key(OLD_CAS_CLASS) && !others.contains_key(CAS_CLASS) {
            classes
                .entry(ServiceKind::Cas)
                .or_insert_with(|| OLD_CAS_CLASS.into());
        }
        Self(classes)
    }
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

    /// Takes the class of its neighbours.
    pub fn follow(&mut self, classes: &Classes, settings: &RegistrySettings) {
        if let Some(class) = classes.0.get(&self.kind)
            && !self.has_set_class(settings)
        {
            self.keys.insert(CLASS.into(), class.as_str().into());
        }
    }

    /// Takes what works in `old`, its present content, whose last seal was `seal`.
    pub fn inherit(
        &mut self,
        old: &Object,
        seal: Option<&str>,
        Lookup {
            settings, snapshot, ..
        }: &Lookup,
    ) -> Option<(Caution, String)> {
        if let Some(class) = class_for(self.kind, old) {
            let ours = text(&self.keys, CLASS)?;
            if self.has_set_class(settings) && class != ours {
                return Some((Caution::ReplacedClass, format!("{class} → {ours}")));
            }
            self.keys.insert(CLASS.into(), class.into());
        }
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
        let caution = (Caution::KeptMetadata, ours);
        settings.is_metadata_dir_set.then_some(caution)
    }
}
