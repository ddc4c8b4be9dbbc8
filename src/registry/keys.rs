//! The keys of a service file, and how CAS reads their values.

/// The keys of a file, in their order. `remove` would disturb that order, and `==` ignores it.
pub type Object = serde_json::Map<String, serde_json::Value>;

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
