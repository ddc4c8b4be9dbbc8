//! What a file must hold, given what it holds: our keys, the template's, and all the others.

use itertools::Itertools;
use serde::Serializer;
use serde_json::Value;

use super::found::{Access, Found};
use super::{Templates, hjson};
use crate::registry::{Object, ServiceFile, ServiceKind, services};
use crate::support::text::digest;

/// The text of a file that holds these keys.
fn pretty<'a>(keys: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Vec<u8> {
    let mut json = Vec::with_capacity(1024);
    serde_json::Serializer::pretty(&mut json)
        .collect_map(keys)
        .expect("string keys have a JSON form");
    json.push(b'\n');
    json
}

pub struct Change {
    pub name: String,
    pub(super) json: Vec<u8>,
    pub(super) access: Access,
    /// The old content, if it is no object.
    pub(super) unreadable: Option<Vec<u8>>,
}

impl Change {
    /// Other keys for a file that is there.
    pub fn of(name: &str, keys: &Object, old: &Found) -> Self {
        Self {
            name: name.to_owned(),
            json: pretty(keys),
            access: old.access,
            unreadable: None,
        }
    }
}

pub struct Rewrite {
    pub change: Option<Change>,
    /// A digest by which the next run knows, without parsing, that the file is still right. A file
    /// that holds only our keys and the template's needs none.
    pub seal: Option<String>,
}

/// A file with its kind's template.
pub struct Expected<'a> {
    file: &'a ServiceFile,
    templates: &'a Templates,
    /// The file when it has no other key.
    plain: Vec<u8>,
}

impl<'a> Expected<'a> {
    pub fn new(file: &'a ServiceFile, templates: &'a Templates) -> Self {
        let added = templates
            .of(file.kind)
            .filter(|(_, value)| !value.is_null());
        Self {
            file,
            templates,
            plain: pretty(file.keys.iter().chain(added)),
        }
    }

    pub(super) fn file(&self) -> &ServiceFile {
        self.file
    }

    pub(super) fn plain(&self) -> &[u8] {
        &self.plain
    }

    fn seal(&self, json: &[u8]) -> Option<String> {
        let mark = self.file.platform_mark.as_ref();
        (json != self.plain || mark.is_some()).then(|| {
            let template = self
                .templates
                .of(self.file.kind)
                .map(|(key, _)| key)
                .join("\n");
            let seal = digest(&[&self.plain, template.as_bytes(), json]);
            mark.map(|mark| format!("{seal:.15}@{mark}"))
                .unwrap_or(seal)
        })
    }

    /// The rights of a file that is not there yet, and may replace an `old` one.
    fn first_access(&self, old: Option<&Found>) -> Access {
        let access = old.map_or_else(Access::default, |old| old.access);
        if self.file.holds_secret() {
            access.private()
        } else {
            access
        }
    }

    /// Parses nothing. `seal` is that of the last [`Rewrite`].
    pub fn is_met_by(&self, found: &Found, seal: Option<&str>) -> bool {
        self.seal(&found.bytes)
            .is_none_or(|now| Some(&*now) == seal)
    }

    /// The file made from nothing.
    pub fn created(&self) -> Rewrite {
        self.written(self.plain.clone(), self.first_access(None), None)
    }

    /// The file made from its present content, which stays if it says the same.
    pub fn updated(&self, old: &Found) -> Rewrite {
        let Ok(keys) = hjson::object(&old.bytes) else {
            return self.written(self.plain.clone(), old.access, Some(old.bytes.clone()));
        };
        let merged = pretty(&self.merge(keys.clone()));
        let is_utf8 = str::from_utf8(&old.bytes)
            .is_ok_and(|text| !text.starts_with('\u{feff}') && !text.contains('\0'));
        if merged == pretty(&keys) && is_utf8 {
            return Rewrite {
                change: None,
                seal: self.seal(&old.bytes),
            };
        }
        self.written(merged, old.access, None)
    }

    /// The file made from that of another protocol, less what it had for being of that `kind`.
    pub fn converted(&self, kind: ServiceKind, old: &Found) -> Rewrite {
        let mut inherited = hjson::object(&old.bytes).unwrap_or_default();
        inherited.retain(|key, _| {
            !services::is_ours(kind, key) && self.templates.of(kind).all(|(given, _)| given != key)
        });
        let mut keys = self.file.keys.clone();
        keys.extend(inherited);
        self.written(
            pretty(&self.merge(keys)),
            self.first_access(Some(old)),
            None,
        )
    }

    fn merge(&self, mut keys: Object) -> Object {
        let ServiceFile {
            kind, keys: ours, ..
        } = self.file;
        keys.retain(|key, _| !services::is_ours(*kind, key) || ours.contains_key(key));
        for (key, value) in ours.iter().chain(self.templates.of(*kind)) {
            if value.is_null() {
                keys.shift_remove(key);
            } else {
                keys.insert(key.clone(), value.clone());
            }
        }
        keys
    }

    fn written(&self, json: Vec<u8>, access: Access, unreadable: Option<Vec<u8>>) -> Rewrite {
        Rewrite {
            seal: self.seal(&json),
            change: Some(Change {
                name: self.file.name.clone(),
                json,
                access,
                unreadable,
            }),
        }
    }
}
