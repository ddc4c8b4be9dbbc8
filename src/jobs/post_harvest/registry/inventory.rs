//! The state of each file: whether it is in the folder, is ours, and is needed.

use std::collections::HashMap;

use itertools::Itertools;

use crate::store::registry::Seals;
use crate::support::NoticeId;

/// A notice and its access URL.
pub type Owner = (NoticeId, String);

#[derive(Default)]
pub struct FileState {
    pub present: bool,
    pub ownership: Ownership,
    pub need: Need,
}

#[derive(Default, PartialEq)]
pub enum Ownership {
    #[default]
    Unknown,
    /// The database does not list it yet, but it is named for one of our notices or platforms.
    Adopted,
    /// The database lists it, with its seal if it has one.
    Recorded(Option<String>),
}

#[derive(Default, PartialEq)]
pub enum Need {
    #[default]
    None,
    /// It stays because no usable platform says what it should hold. A shared file has no owner.
    Kept(Option<Owner>),
    Wanted,
}

impl FileState {
    fn is_recorded(&self) -> bool {
        matches!(self.ownership, Ownership::Recorded(_))
    }

    pub fn is_foreign(&self) -> bool {
        self.ownership == Ownership::Unknown && self.need == Need::None
    }

    pub fn must_be_recorded(&self) -> bool {
        !self.is_foreign() && !self.is_recorded()
    }

    pub fn is_obsolete(&self) -> bool {
        !self.is_foreign() && self.need == Need::None
    }
}

pub struct Inventory(HashMap<String, FileState>);

impl Inventory {
    pub fn new(present: Vec<String>, recorded: Seals) -> Self {
        let mut files = HashMap::<_, FileState>::with_capacity(present.len());
        for name in present {
            files.entry(name).or_default().present = true;
        }
        for (name, seal) in recorded {
            files.entry(name).or_default().ownership = Ownership::Recorded(seal);
        }
        Self(files)
    }

    /// The files that pass `test`, sorted by name.
    pub fn select(
        &self,
        test: fn(&FileState) -> bool,
    ) -> impl Iterator<Item = (&String, &FileState)> {
        let selected = self.0.iter().filter(|(_, state)| test(state));
        selected.sorted_by_key(|(name, _)| *name)
    }

    pub fn is_present(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|state| state.present)
    }

    pub fn has_existed(&self, name: &str) -> bool {
        self.0
            .get(name)
            .is_some_and(|state| state.present || state.is_recorded())
    }

    pub fn seal(&self, name: &str) -> Option<&str> {
        match &self.0.get(name)?.ownership {
            Ownership::Recorded(seal) => seal.as_deref(),
            _ => None,
        }
    }

    /// Takes the file for ours, if it is in the folder.
    pub fn adopt(&mut self, name: &str) {
        if let Some(state) = self.0.get_mut(name)
            && state.present
            && !state.is_recorded()
        {
            state.ownership = Ownership::Adopted;
        }
    }

    /// Keeps the file, if it is in the folder and no notice wants it.
    pub fn keep(&mut self, name: &str, owner: Option<Owner>) {
        if let Some(state) = self.0.get_mut(name)
            && state.present
            && state.need != Need::Wanted
        {
            state.need = Need::Kept(owner);
        }
    }

    /// Returns whether this is the first time that the file is wanted.
    pub fn want(&mut self, name: &str) -> bool {
        let state = self.0.entry(name.to_owned()).or_default();
        std::mem::replace(&mut state.need, Need::Wanted) != Need::Wanted
    }
}
