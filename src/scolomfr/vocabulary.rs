//! Concept labels and the BCN alignment, from the starter file and the imported pivot files.
//!
//! A pivot file is UTF-8 text, one entry a line, with tabs between fields and `#` before comments:
//! `concept VOCABULARY URI LABEL` or `bcn VOCABULARY URI SHORT-LABEL BCN-CODE`.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use crate::support::text::digest;
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

const STARTER: &str = include_str!("../../vocab/starter.tsv");

/// The vocabularies that descriptors come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub enum Vocabulary {
    DocumentType,
    LearningType,
    TeachingDomain,
    Level,
}

impl Vocabulary {
    pub const ALL: [Self; 4] = [
        Self::DocumentType,
        Self::LearningType,
        Self::TeachingDomain,
        Self::Level,
    ];

    pub fn number(self) -> &'static str {
        match self {
            Self::DocumentType => "005",
            Self::LearningType => "010",
            Self::TeachingDomain => "015",
            Self::Level => "022",
        }
    }

    pub fn from_number(number: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|vocabulary| vocabulary.number() == number)
    }

    /// The number of the ScoLOMFR element that uses it.
    pub fn element(self) -> &'static str {
        match self {
            Self::DocumentType => "1.10",
            Self::LearningType => "5.2",
            Self::TeachingDomain | Self::Level => "9.1",
        }
    }
}

/// One line of a pivot file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub kind: EntryKind,
    pub vocabulary: Vocabulary,
    pub uri: String,
    pub label: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    Concept,
    /// A concept has one such entry for each BCN code that it matches.
    Bcn {
        code: String,
    },
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let (kind, number, uri, label) = match line.split('\t').map(str::trim).collect_vec()[..] {
            ["concept", number, uri, label] => (EntryKind::Concept, number, uri, label),
            ["bcn", number, uri, label, code] => {
                (EntryKind::Bcn { code: code.into() }, number, uri, label)
            }
            _ => return None,
        };
        Some(Self {
            kind,
            vocabulary: Vocabulary::from_number(number)?,
            uri: uri.into(),
            label: label.into(),
        })
    }
}

impl std::fmt::Display for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (number, uri, label) = (self.vocabulary.number(), &self.uri, &self.label);
        match &self.kind {
            EntryKind::Concept => write!(f, "concept\t{number}\t{uri}\t{label}"),
            EntryKind::Bcn { code } => write!(f, "bcn\t{number}\t{uri}\t{label}\t{code}"),
        }
    }
}

#[derive(Default)]
pub struct Vocabularies {
    labels: BTreeMap<Vocabulary, HashMap<String, String>>,
    alignment: BTreeMap<Vocabulary, HashMap<String, Vec<String>>>,
    imported: BTreeSet<Vocabulary>,
    alignment_imported: bool,
    /// A digest that changes with any import.
    pub fingerprint: String,
}

impl Vocabularies {
    pub fn load(dir: &Path) -> Result<Self> {
        let mut loaded = Self::default();
        let mut texts = Vec::new();
        for name in files::names(dir)?.into_iter().filter(|name| is_pivot(name)) {
            let path = dir.join(name);
            let context = || format!("fichier de vocabulaire {}", path.display());
            let text =
                decode_file(&files::read(&path, limits::TABLE_BYTES).with_context(context)?).text;
            entries(&text)
                .with_context(context)?
                .into_iter()
                .for_each(|entry| loaded.add(entry));
            texts.push(text);
        }
        loaded.imported = loaded.labels.keys().copied().collect();
        loaded.alignment_imported = !loaded.alignment.is_empty();
        for entry in entries(STARTER)? {
            let superseded = match entry.kind {
                EntryKind::Concept => loaded.is_imported(entry.vocabulary),
                EntryKind::Bcn { .. } => loaded.alignment_imported,
            };
            if !superseded {
                loaded.add(entry);
            }
        }
        loaded.fingerprint = digest(
            &texts
                .iter()
                .map(|text| text.as_bytes())
                .chain([STARTER.as_bytes()])
                .collect_vec(),
        );
        Ok(loaded)
    }

    fn add(
        &mut self,
        Entry {
            kind,
            vocabulary,
            uri,
            label,
        }: Entry,
    ) {
        match kind {
            EntryKind::Concept => drop(
                self.labels
                    .entry(vocabulary)
                    .or_default()
                    .insert(uri, label),
            ),
            EntryKind::Bcn { .. } => self
                .alignment
                .entry(vocabulary)
                .or_default()
                .entry(uri)
                .or_default()
                .push(label),
        }
    }

    pub fn label(&self, vocabulary: Vocabulary, uri: &str) -> Option<&str> {
        self.labels.get(&vocabulary)?.get(uri).map(String::as_str)
    }

    /// Whether the whole vocabulary is at hand, so that a concept outside it is unknown.
    pub fn is_imported(&self, vocabulary: Vocabulary) -> bool {
        self.imported.contains(&vocabulary)
    }

    /// The short label of each BCN code that a concept matches.
    pub fn bcn(&self, vocabulary: Vocabulary, uri: &str) -> &[String] {
        self.alignment
            .get(&vocabulary)
            .and_then(|matches| matches.get(uri))
            .map_or(&[], Vec::as_slice)
    }

    /// Whether the whole alignment is at hand, so that a concept outside it has no match.
    pub fn has_alignment(&self) -> bool {
        self.alignment_imported
    }

    /// Whether a concept is a teaching domain that matches a BCN subject.
    pub fn is_subject(&self, vocabulary: Vocabulary, uri: &str) -> bool {
        vocabulary == Vocabulary::TeachingDomain && !self.bcn(vocabulary, uri).is_empty()
    }

    /// The vocabularies yet to be imported, as `015, 022`.
    pub fn missing_concepts(&self) -> Option<String> {
        let missing = Vocabulary::ALL
            .into_iter()
            .filter(|vocabulary| !self.is_imported(*vocabulary));
        Some(missing.map(Vocabulary::number).join(", ")).filter(|list| !list.is_empty())
    }

    /// The vocabularies yet to be imported, followed by `BCN` if the alignment is missing too.
    pub fn missing(&self) -> Option<String> {
        let parts = self
            .missing_concepts()
            .into_iter()
            .chain((!self.alignment_imported).then(|| "BCN".into()));
        parts.reduce(|concepts, alignment| format!("{concepts}, {alignment}"))
    }

    pub fn log_missing(&self) {
        if let Some(missing) = self.missing() {
            tracing::warn!(
                "Vocabulaires ScoLOMFR non importés ({missing}) : les libellés des notices sont gardés ; voir garharvest vocab import"
            );
        }
    }
}

pub fn is_pivot(name: &str) -> bool {
    name.ends_with(".tsv") && (name.starts_with("voc-") || name == "bcn.tsv")
}

pub fn entries(text: &str) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match Entry::parse(line) {
            Some(entry) => entries.push(entry),
            None if line.trim().is_empty() || line.starts_with('#') => {}
            None => bail!("ligne {number} illisible ; relancez garharvest vocab import"),
        }
    }
    Ok(entries)
}
