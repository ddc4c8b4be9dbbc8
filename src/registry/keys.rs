//! The keys of a service file, and how CAS reads their values.

use serde_json::{Value, json};

pub const ACCESS: &str = "accessStrategy";
pub const RELEASE: &str = "attributeReleasePolicy";
pub const METADATA: &str = "metadataLocation";
pub const SCOPES: &str = "scopes";

/// The keys of a file, in their order. `remove` would disturb that order, and `==` ignores it.
pub type Object = serde_json::Map<String, Value>;

/// The value of a numeric key. CAS takes a number in quotes too.
pub fn number(keys: &Object, key: &str) -> Option<i64> {
    let value = keys.get(key)?;
    value
        .as_i64()
        .or_else(|| value.as_str()?.trim().parse().ok())
}

pub fn text<'a>(keys: &'a Object, key: &str) -> Option<&'a str> {
    keys.get(key)?.as_str()
}

/// Jackson's notation for a set: its class, then its items.
pub fn java_set(items: &[impl serde::Serialize]) -> Value {
    json!(["java.util.HashSet", items])
}

/// The items of a list or a set, whether or not it is written with its class.
pub fn items(value: &Value) -> &[Value] {
    match value.as_array().map_or(&[][..], Vec::as_slice) {
        [Value::String(_), Value::Array(items)] => items,
        items => items,
    }
}
