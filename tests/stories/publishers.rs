//! What the publishers have in their repositories: the truth that harvests must reach.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::draft::Draft;
use super::step::{Change, Edit};

pub fn code(repository: usize) -> String {
    format!("depot{repository}")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Live,
    Tombstone,
    Absent,
}

#[derive(Clone)]
pub struct Record {
    /// Its place in [`Publishers::records`], and the end of its OAI identifier.
    pub number: usize,
    pub repository: usize,
    pub presence: Presence,
    /// Its datestamp.
    pub day: u64,
    /// Its datestamp when it was last live.
    live_day: u64,
    /// It came back under an old datestamp, or a list has hidden it, and it has not been stamped since.
    pub is_backdated: bool,
    pub draft: Draft,
}

impl Record {
    /// An older listing, in the opposite state.
    pub fn stale(&self) -> Self {
        let presence = if self.is_live() {
            Presence::Tombstone
        } else {
            Presence::Live
        };
        Self {
            presence,
            day: 0,
            ..self.clone()
        }
    }

    pub fn is_live(&self) -> bool {
        self.presence == Presence::Live
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub incremental: bool,
    /// As Identify gives it.
    pub deleted_record: &'static str,
    pub page_size: usize,
    pub newest_first: bool,
    pub quirk: Option<Quirk>,
}

impl Habits {
    pub fn has_get_record(self) -> bool {
        self.quirk != Some(Quirk::NoGetRecord)
    }
}

/// A fault that a repository never mends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quirk {
    /// `completeListSize` is one too high.
    Overstates,
    NoGetRecord,
}

/// What a repository's server has really answered since the last harvest or night began.
#[derive(Clone, Default)]
pub struct Answers {
    /// It has sent the last page of a list that began at the beginning.
    pub listed_all: bool,
    /// The records that it has sent, tombstones included.
    pub sent: BTreeSet<usize>,
}

#[derive(Clone)]
pub struct Publishers {
    /// By repository.
    pub answers: Vec<Answers>,
    pub repositories: Vec<Habits>,
    pub records: Vec<Record>,
    /// The repositories' clock. It has nothing to do with the delays that `Step::Wait` runs down.
    pub day: u64,
    versions: usize,
}

impl Publishers {
    pub fn new(repositories: Vec<Habits>) -> Self {
        Self {
            answers: vec![Answers::default(); repositories.len()],
            repositories,
            records: Vec::new(),
            day: 10,
            versions: 0,
        }
    }

    pub fn live(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.is_live())
    }

    /// The live records of a repository that are a resource's own or bear its identifier, sound or not.
    pub fn offers(&self, repository: usize, own: Option<usize>, identifier: usize) -> Vec<&Record> {
        let is_it = |it: &&Record| own == Some(it.number) || it.draft.identifier == identifier;
        let records = self.live().filter(|it| it.repository == repository);
        records.filter(is_it).collect()
    }

    /// An empty list proves nothing unless GetRecord confirms it.
    pub fn can_prove_absence(&self, repository: usize) -> bool {
        let mut records = self.records.iter().filter(|it| it.repository == repository);
        self.repositories[repository].has_get_record()
            || records.any(|it| it.presence != Presence::Absent)
    }

    pub fn was_sent(&self, record: &Record) -> bool {
        self.answers[record.repository]
            .sent
            .contains(&record.number)
    }

    /// Whether a whole harvest has seen a live record. An incremental one may miss a backdated record.
    pub fn is_shown(&self, record: &Record) -> bool {
        !record.is_backdated || self.was_sent(record)
    }

    pub fn apply(&mut self, change: &Change) {
        match *change {
            Change::Publish {
                repository,
                ref draft,
            } => self.publish(repository, draft.clone()),
            Change::Edit { record, ref edit } => {
                self.versions += 1;
                self.records[record].draft.edit(edit);
                self.records[record].draft.version = self.versions;
                self.stamp(record, Presence::Live);
            }
            Change::Reissue {
                record,
                repository,
                publisher,
                tombstone,
            } => {
                let draft = Draft {
                    publisher,
                    ..self.records[record].draft.clone()
                };
                self.apply(&if tombstone {
                    Change::Delete { record }
                } else {
                    Change::Drop { record }
                });
                self.publish(repository, draft);
            }
            Change::Delete { record } if self.habits_of(record).deleted_record != "no" => {
                self.stamp(record, Presence::Tombstone);
            }
            Change::Delete { record } | Change::Drop { record } => {
                self.records[record].presence = Presence::Absent;
            }
            Change::TakeBack { record } => {
                let record = &mut self.records[record];
                (record.presence, record.day) = (Presence::Live, record.live_day);
                record.is_backdated = true;
            }
            Change::Renumber { ref records } => {
                for (&record, &next) in records.iter().tuple_windows() {
                    self.records[record].draft = self.records[next].draft.clone();
                    let edit = Edit::Reword;
                    self.apply(&Change::Edit { record, edit });
                }
                self.records[records[records.len() - 1]].presence = Presence::Absent;
            }
            // Only a full list can show a record that comes back under its old datestamp.
            Change::Return { record } => {
                if self.records[record].presence == Presence::Absent
                    && !self.habits_of(record).incremental
                {
                    self.records[record].presence = Presence::Live;
                } else {
                    self.stamp(record, Presence::Live);
                }
            }
        }
    }

    fn habits_of(&self, record: usize) -> Habits {
        self.repositories[self.records[record].repository]
    }

    fn stamp(&mut self, record: usize, presence: Presence) {
        let record = &mut self.records[record];
        (record.presence, record.day, record.is_backdated) = (presence, self.day, false);
        if record.is_live() {
            record.live_day = self.day;
        }
    }

    fn publish(&mut self, repository: usize, draft: Draft) {
        self.versions += 1;
        self.records.push(Record {
            number: self.records.len(),
            repository,
            presence: Presence::Live,
            day: self.day,
            live_day: self.day,
            is_backdated: false,
            draft: Draft {
                version: self.versions,
                ..draft
            },
        });
    }
}
