//! The keys by which a resource's own files carry its decisions, under `registry.enforce`.
//!
//! They are laid over what the operator or a template has put under the same names. A file's record
//! keeps what each has displaced, which comes back when the key is no longer needed.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::keys::{ACCESS, RELEASE};
use super::{Object, names};
use crate::support::NoticeId;
use crate::support::text::json;

/// What each stored resource receives. One that is not distributable has `None`.
pub type Decisions = HashMap<NoticeId, Option<Vec<String>>>;

fn closed() -> Value {
    json!({"@class": "org.apereo.cas.services.DefaultRegisteredServiceAccessStrategy", "enabled": false})
}

fn releasing(attributes: &Value) -> Value {
    json!({
        "@class": "org.apereo.cas.services.ReturnAllowedAttributeReleasePolicy",
        "allowedAttributes": ["java.util.ArrayList", attributes],
        "excludeDefaultAttributes": true,
    })
}

/// Whether we could have written this value.
fn looks_ours(value: &Value) -> bool {
    *value == closed() || *value == releasing(&value["allowedAttributes"][1])
}

/// The keys that a file must have. An open one keeps the operator's `accessStrategy`.
pub(super) fn wanted(decisions: Option<&Decisions>, name: &str) -> Object {
    let mut keys = Object::new();
    if let Some(received) = decisions.and_then(|all| all.get(&names::ids(name)?.0)) {
        keys.extend(received.is_none().then(|| (ACCESS.into(), closed())));
        keys.insert(
            RELEASE.into(),
            releasing(&json!(received.as_deref().unwrap_or_default())),
        );
    }
    keys
}

/// How one file comes to carry the `wanted` keys, and no other of ours.
#[derive(Clone, Default)]
pub struct Overlay {
    /// The values that the file must get, whatever its template says. A null removes its key.
    pub keys: Object,
    /// What its record must hold before the file is written.
    pub displaced: Object,
    /// The keys that the record must forget once it is written.
    pub released: Vec<String>,
}

impl Overlay {
    /// `present` are the file's keys, and `recorded` is what its record says that we displaced.
    pub(super) fn new(
        wanted: Object,
        present: Option<&Object>,
        recorded: &Object,
        template: impl Fn(&str) -> Option<Value>,
    ) -> Self {
        let mut overlay = Self::default();
        for key in [ACCESS, RELEASE] {
            let value = present
                .and_then(|keys| keys.get(key))
                .unwrap_or(&Value::Null);
            let ours = recorded.get(key).filter(|_| looks_ours(value));
            let operators = ours.unwrap_or(value).clone();
            if let Some(wanted) = wanted.get(key) {
                overlay.keys.insert(key.into(), wanted.clone());
            } else if ours.is_some() {
                overlay
                    .keys
                    .insert(key.into(), template(key).unwrap_or(operators.clone()));
                overlay.released.push(key.into());
            } else {
                continue;
            }
            overlay.displaced.insert(key.into(), operators);
        }
        overlay
    }

    pub(super) fn lay_over(&self, keys: &mut Object) {
        for (key, value) in &self.keys {
            match value {
                Value::Null => _ = keys.shift_remove(key),
                _ => _ = keys.insert(key.clone(), value.clone()),
            }
        }
    }

    pub(super) fn to_record(&self) -> Option<String> {
        (!self.displaced.is_empty()).then(|| json(&self.displaced))
    }

    /// What to record once the file is written, if that differs.
    pub(super) fn to_record_after(&self) -> Option<Option<String>> {
        let mut after = self.clone();
        after
            .displaced
            .retain(|key, _| !self.released.contains(key));
        (!self.released.is_empty()).then(|| after.to_record())
    }
}
