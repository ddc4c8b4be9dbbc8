//! Seeks the words of a ticket, whatever their case, accents and order.

use crate::support::text::fold;

pub struct Words(Vec<String>);

/// A keyboard has neither ligatures nor curly apostrophes.
fn searchable(text: &str) -> String {
    let folded = fold(text).replace('’', "'");
    folded.replace('œ', "oe").replace('æ', "ae")
}

impl Words {
    pub fn of(text: &str) -> Self {
        Self(
            searchable(text)
                .split_whitespace()
                .map(Into::into)
                .collect(),
        )
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each word is in one of the texts.
    pub fn are_in<'a>(&self, texts: impl Iterator<Item = &'a String>) -> bool {
        if self.is_empty() {
            return true;
        }
        let texts = Vec::from_iter(texts.map(|text| searchable(text)));
        self.0
            .iter()
            .all(|word| texts.iter().any(|text| text.contains(word)))
    }
}
