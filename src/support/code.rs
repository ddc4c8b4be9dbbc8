//! A repository's code, which names its folder and its logs.

/// A code that is safe in a file name: letters, digits, `_`, `-` and, except at the start, `.`.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct RepositoryCode(String);

impl std::str::FromStr for RepositoryCode {
    type Err = &'static str;

    fn from_str(code: &str) -> Result<Self, Self::Err> {
        let safe = code
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || matches!(b, b'_' | b'-' | b'.'));
        (safe && !code.starts_with('.') && (1..=50).contains(&code.len()))
            .then(|| Self(code.into()))
            .ok_or("a code is 1 to 50 letters, digits, _, - or, after the first, dots")
    }
}

impl std::ops::Deref for RepositoryCode {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl std::fmt::Display for RepositoryCode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self)
    }
}
