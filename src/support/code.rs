//! A repository's code, which names its folder and its logs.

/// Safe in a file name: letters, digits, `_` and `-`.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct RepositoryCode(String);

impl std::str::FromStr for RepositoryCode {
    type Err = &'static str;

    fn from_str(code: &str) -> Result<Self, Self::Err> {
        let safe = code
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || matches!(b, b'_' | b'-'));
        (safe && (1..=50).contains(&code.len()))
            .then(|| Self(code.into()))
            .ok_or("a code is 1 to 50 letters, digits, _ or -")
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
