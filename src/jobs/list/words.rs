//! Seeks the words of a ticket, whatever their case, accents and order.

use crate::support::text::fold;

pub struct Words(Vec<String>);

/// A keyboard has neither ligatures nor curly apostrophes.
fn searchable(text: &str) -> String {
    let folded = fold(text);
    if folded.is_ascii() {
        return folded;
    }
    let folded = folded.replace('’', "'");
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
        let mut unseen = Vec::from_iter(&self.0);
        let mut texts = texts.map(|text| searchable(text));
        while !unseen.is_empty()
            && let Some(text) = texts.next()
        {
            unseen.retain(|word| !text.contains(*word));
        }
        unseen.is_empty()
    }
}
