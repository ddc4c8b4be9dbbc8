//! A value that is stored as JSON text.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The JSON text of a `T`. Only [`Json::read`] parses it, so that an unreadable value does not fail
/// the query that fetches it, and two values compare by their bytes. The default is an empty text.
pub struct Json<T>(String, PhantomData<fn() -> T>);

impl<T> Json<T> {
    pub fn of(value: &T) -> Self
    where
        T: Serialize,
    {
        Self::from_text(super::text::json(value))
    }

    pub fn from_text(text: String) -> Self {
        Self(text, PhantomData)
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    pub fn read(&self) -> serde_json::Result<T>
    where
        T: DeserializeOwned,
    {
        serde_json::from_str(&self.0)
    }
}

// Deriving these three would ask the same of `T`.
impl<T> Clone for Json<T> {
    fn clone(&self) -> Self {
        Self::from_text(self.0.clone())
    }
}

impl<T> Default for Json<T> {
    fn default() -> Self {
        Self::from_text(String::new())
    }
}

impl<T> PartialEq for Json<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
