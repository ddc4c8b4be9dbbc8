//! JSON whose objects keep the order of their keys.

use std::borrow::Cow;

use serde::{Serialize, Serializer};

#[derive(Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// Neither an array nor an object.
    Scalar(serde_json::Value),
    Array(Vec<Value>),
    Object(Object),
}

impl<T: Into<serde_json::Value>> From<T> for Value {
    fn from(scalar: T) -> Self {
        Self::Scalar(scalar.into())
    }
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Scalar(serde_json::Value::Null))
    }
}

type Key = Cow<'static, str>;

#[derive(Clone, Default, PartialEq)]
pub struct Object(Vec<(Key, Value)>);

impl Object {
    /// A key that is already there keeps its place.
    pub fn set(&mut self, key: impl Into<Key>, value: impl Into<Value>) {
        let (key, value) = (key.into(), value.into());
        match self.0.iter_mut().find(|(known, _)| *known == key) {
            Some((_, old)) => *old = value,
            None => self.0.push((key, value)),
        }
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.iter()
            .find(|(known, _)| *known == key)
            .map(|(_, value)| value)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        match self.get(key)? {
            Value::Scalar(scalar) => scalar.as_str(),
            _ => None,
        }
    }

    /// CAS takes a number in quotes too.
    pub fn number(&self, key: &str) -> Option<i64> {
        match self.get(key)? {
            Value::Scalar(scalar) => scalar
                .as_i64()
                .or_else(|| scalar.as_str()?.trim().parse().ok()),
            _ => None,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(key, value)| (&**key, value))
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&str, &Value) -> bool) {
        self.0.retain(|(key, value)| keep(key, value));
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

/// The text of a file that holds these keys.
pub fn pretty<'a>(keys: impl Iterator<Item = (&'a str, &'a Value)>) -> Vec<u8> {
    let mut json = Vec::with_capacity(1024);
    serde_json::Serializer::pretty(&mut json)
        .collect_map(keys)
        .expect("string keys have a JSON form");
    json.push(b'\n');
    json
}
