//! Whether CAS can load a value. Jackson's default typing wants the class of every object and list.

use serde_json::Value;

/// How the keys end whose values are objects or lists, in all kinds of service. CAS passes over a
/// key that it does not know, whatever its value.
const STRUCTURED: [&str; 19] = [
    "Policy",
    "Strategy",
    "Provider",
    "properties",
    "contacts",
    "environments",
    "publicKey",
    "supportedProtocols",
    "scopes",
    "supportedGrantTypes",
    "supportedResponseTypes",
    "audience",
    "requiredHandlers",
    "attributeNameFormats",
    "attributeFriendlyNames",
    "attributeValueTypes",
    "encryptableAttributes",
    "Algorithms",
    "DigestMethods",
];

pub fn is_structured(key: &str) -> bool {
    STRUCTURED.iter().any(|end| key.ends_with(end))
}

fn is_class(name: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "._$<>,".contains(c);
    let is_named = name
        .rsplit_once('.')
        .is_some_and(|(_, last)| last.starts_with(char::is_uppercase));
    name.starts_with('[') || (is_named && name.chars().all(is_plain))
}

/// The first fault in the value of a key, in French. It quotes no value, which may be a secret.
pub fn fault(key: &str, value: &Value) -> Option<String> {
    let is_scalar = !value.is_object() && !value.is_array() && !value.is_null();
    if is_structured(key) && is_scalar && *value != "" {
        return Some(format!("{key} doit être un objet ou une liste"));
    }
    untyped(key, value)
}

fn untyped(path: &str, value: &Value) -> Option<String> {
    let content = match value {
        Value::Object(keys) if super::keys::text(keys, "@class").is_some_and(is_class) => value,
        Value::Object(_) => return Some(format!("{path} n'a pas de \"@class\" valide")),
        Value::Array(items) => match &items[..] {
            [Value::String(class), content] if is_class(class) && holds(class, content) => content,
            _ => {
                let form = r#"["java.util.ArrayList", […]] ou ["java.util.HashSet", […]]"#;
                return Some(format!("{path} doit s'écrire {form}"));
            }
        },
        _ => return None,
    };
    match content {
        Value::Object(keys) => keys
            .iter()
            .find_map(|(key, value)| untyped(&format!("{path}.{key}"), value)),
        Value::Array(items) => (0..)
            .zip(items)
            .find_map(|(at, item): (usize, _)| untyped(&format!("{path}[{at}]"), item)),
        _ => None,
    }
}

/// Whether `[class, content]` is a typed value, and not a bare list of two items.
fn holds(class: &str, content: &Value) -> bool {
    let is_collection = class.ends_with("List") || class.ends_with("Set");
    match content {
        Value::Array(_) => !class.ends_with("Map"),
        Value::Object(_) => !is_collection,
        _ => !is_collection && (class.starts_with("java.") || class.starts_with("org.apereo.")),
    }
}
