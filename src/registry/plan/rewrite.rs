//! Makes a file's new text from our keys, the template's, and any others that the file already holds.

use itertools::Itertools;
use serde::Serializer;
use serde_json::Value;

use crate::registry::services::{self, ServiceFile};
use crate::registry::{Content, Object, Rights, ServiceKind, Templates};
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

pub struct FileChange {
    pub name: String,
    pub json: Vec<u8>,
    pub rights: Rights,
    /// The old content, if it is malformed and must be set aside.
    pub unreadable: Option<Vec<u8>>,
}

impl FileChange {
    /// Gives these keys to a file that is there.
    pub fn of(name: &str, keys: &Object, old: &Content) -> Self {
        Self {
            name: name.to_owned(),
            json: pretty(keys),
            rights: old.rights,
            unreadable: None,
        }
    }
}

pub struct Rewrite {
    pub change: Option<FileChange>,
    /// What to store as the seal of the file's record.
    pub seal: Option<String>,
}

/// The template's keys, then those that carry decisions. A null asks for its key to be removed.
fn added<'a>(
    file: &'a ServiceFile,
    templates: &'a Templates,
) -> impl Iterator<Item = (&'a String, &'a Value)> {
    let (overlay, template) = (&file.overlay.keys, templates.of(file.kind));
    template
        .filter(|(key, _)| !overlay.contains_key(*key))
        .chain(overlay)
}

/// A file with its kind's template.
pub struct Expected<'a> {
    file: &'a ServiceFile,
    templates: &'a Templates,
    /// The file's text if it holds only our keys and the template's.
    plain: Vec<u8>,
}

impl<'a> Expected<'a> {
    pub fn new(file: &'a ServiceFile, templates: &'a Templates) -> Self {
        let added = added(file, templates).filter(|(_, value)| !value.is_null());
        Self {
            file,
            templates,
            plain: pretty(file.keys.iter().chain(added)),
        }
    }

    fn seal(&self, json: &[u8]) -> Option<String> {
        let mark = self.file.platform_mark.as_ref();
        (json != self.plain || mark.is_some()).then(|| {
            let template = added(self.file, self.templates)
                .map(|(key, _)| key)
                .join("\n");
            let seal = digest(&[&self.plain, template.as_bytes(), json]);
            mark.map(|mark| format!("{seal:.15}@{mark}"))
                .unwrap_or(seal)
        })
    }

    /// The rights of a file that is not there yet, and may replace an `old` one.
    fn first_rights(&self, old: Option<&Content>) -> Rights {
        let rights = old.map_or(Rights::OF_NEW_FILE, |old| old.rights);
        if self.file.holds_secret() {
            rights.private()
        } else {
            rights
        }
    }

    /// Whether a file that holds `bytes` is right, given the `seal` in its record.
    pub fn is_met_by(&self, bytes: &[u8], seal: Option<&str>) -> bool {
        self.seal(bytes).is_none_or(|now| Some(&*now) == seal)
    }

    /// The file made from nothing.
    pub fn created(&self) -> Rewrite {
        self.written(self.plain.clone(), self.first_rights(None), None)
    }

    /// The file made from its present content, which stays if it says the same. A malformed file has
    /// no `keys`.
    pub fn updated(&self, old: &Content, keys: Option<&Object>) -> Rewrite {
        let Some(keys) = keys else {
            return self.written(self.plain.clone(), old.rights, Some(old.bytes.clone()));
        };
        let merged = pretty(&self.merge(keys.clone()));
        let is_utf8 = str::from_utf8(&old.bytes)
            .is_ok_and(|text| !text.starts_with('\u{feff}') && !text.contains('\0'));
        if merged == pretty(keys) && is_utf8 {
            return Rewrite {
                change: None,
                seal: self.seal(&old.bytes),
            };
        }
        self.written(merged, old.rights, None)
    }

    /// The file made from one of another `kind`, after a change of protocol. Only the operator's own
    /// keys pass from one to the other.
    pub fn converted(&self, kind: ServiceKind, old: &Content, keys: Option<&Object>) -> Rewrite {
        let mut inherited = keys.cloned().unwrap_or_default();
        inherited.retain(|key, _| {
            !services::is_ours(kind, key) && self.templates.of(kind).all(|(given, _)| given != key)
        });
        let mut keys = self.file.keys.clone();
        keys.extend(inherited);
        self.written(
            pretty(&self.merge(keys)),
            self.first_rights(Some(old)),
            None,
        )
    }

    fn merge(&self, mut keys: Object) -> Object {
        let ServiceFile {
            kind, keys: ours, ..
        } = self.file;
        keys.retain(|key, _| !services::is_ours(*kind, key) || ours.contains_key(key));
        for (key, value) in ours.iter().chain(added(self.file, self.templates)) {
            if value.is_null() {
                keys.shift_remove(key);
            } else {
                keys.insert(key.clone(), value.clone());
            }
        }
        keys
    }

    fn written(&self, json: Vec<u8>, rights: Rights, unreadable: Option<Vec<u8>>) -> Rewrite {
        Rewrite {
            seal: self.seal(&json),
            change: Some(FileChange {
                name: self.file.name.clone(),
                json,
                rights,
                unreadable,
            }),
        }
    }
}
