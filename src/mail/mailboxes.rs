//! Gathers what each address is to be told in a run, so that it gets one mail of bounded length.

use std::collections::{BTreeMap, HashMap};

use lettre::Address;

use super::punycode;
use crate::support::limits;
use crate::support::text::plural::fr;

/// Paragraphs, each a heading and its lines, up to the length of a mail.
#[derive(Default)]
pub struct Excerpt {
    paragraphs: Vec<String>,
    by_heading: HashMap<String, usize>,
    bytes: usize,
    left_out: usize,
}

impl Excerpt {
    /// `lines` go under `heading`, which is written once however often it is given.
    pub fn add(&mut self, heading: &str, lines: &str) {
        // The 4 bytes are for the line ends and the blank line.
        let bytes = heading.len() + lines.len() + 4;
        if self.bytes + bytes > limits::MAIL_BYTES {
            self.left_out += 1;
            return;
        }
        self.bytes += bytes;
        let at = *self
            .by_heading
            .entry(heading.to_owned())
            .or_insert_with(|| {
                self.paragraphs.push(heading.to_owned());
                self.paragraphs.len() - 1
            });
        if !lines.is_empty() {
            self.paragraphs[at].extend(["\n", lines]);
        }
    }

    /// How many paragraphs it has, with those that did not fit.
    pub fn len(&self) -> usize {
        self.paragraphs.len() + self.left_out
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl std::fmt::Display for Excerpt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.paragraphs.join("\n\n"))?;
        if self.left_out > 0 {
            write!(
                f,
                "\n\n… et {} ; l'administrateur du GAR en a la liste complète dans le journal.",
                fr(self.left_out, "autre~")
            )?;
        }
        Ok(())
    }
}

/// A `T` for each address, whatever its letter case and the spelling of its domain.
pub struct Mailboxes<T>(BTreeMap<String, (Address, T)>);

impl<T> Default for Mailboxes<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Default> Mailboxes<T> {
    /// Calls `write` on the mailbox of each `wanted` address. It uses the `fallback` addresses
    /// instead if `wanted` is empty, or would take the run past its limit of mailboxes.
    pub fn add(&mut self, wanted: &[Address], fallback: &[Address], mut write: impl FnMut(&mut T)) {
        let key = |address: &Address| punycode::address(address).to_string().to_lowercase();
        let has_room = |address| {
            self.0.len() < limits::MAILBOXES_PER_RUN || self.0.contains_key(&key(address))
        };
        let recipients = if !wanted.is_empty() && wanted.iter().all(has_room) {
            wanted
        } else {
            fallback
        };
        for address in itertools::Itertools::unique_by(recipients.iter(), |address| key(address)) {
            write(
                &mut self
                    .0
                    .entry(key(address))
                    .or_insert_with(|| (address.clone(), T::default()))
                    .1,
            );
        }
    }

    pub fn into_iter(self) -> impl Iterator<Item = (Address, T)> {
        self.0.into_values()
    }
}
