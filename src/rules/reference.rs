//! The GAR's reference tables, as the rules read them.

use std::collections::BTreeSet;

use crate::support::text::fold;

#[derive(serde::Serialize)]
pub struct Reference {
    /// By rank.
    pub identifier_types: Codes,
    pub presentation_types: Codes,
    pub attributes: Codes,
    pub family_attributes: Codes,
    /// The SIRENs of `editeur`; `None` when that table is not at hand.
    pub publishers: Option<BTreeSet<String>>,
    /// In lower case.
    pub platform_client_ids: BTreeSet<String>,
    pub platform_redirect_uris: BTreeSet<String>,
}

/// Codes, each with a rank or category, found whatever their case.
#[derive(serde::Serialize)]
pub struct Codes(Vec<Entry>);

#[derive(serde::Serialize)]
pub struct Entry {
    pub code: String,
    pub level: i64,
    folded: String,
    /// An attribute whose `type_dcp` says that it identifies the user. It decides no verdict.
    #[serde(skip)]
    pub identifies: bool,
}

impl Codes {
    pub fn new(rows: Vec<(String, i64)>) -> Self {
        Self(
            rows.into_iter()
                .map(|(code, level)| Entry {
                    folded: fold(&code),
                    code: code.trim().to_owned(),
                    level,
                    identifies: false,
                })
                .collect(),
        )
    }

    pub fn identifying(mut self, codes: &[String]) -> Self {
        for entry in &mut self.0 {
            entry.identifies = codes.iter().any(|code| code.trim() == entry.code);
        }
        self
    }

    pub fn find(&self, spelling: &str) -> Option<&Entry> {
        let folded = fold(spelling);
        self.0.iter().find(|entry| entry.folded == folded)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter()
    }
}

impl std::fmt::Display for Codes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&itertools::join(self.iter().map(|entry| &entry.code), ", "))
    }
}
