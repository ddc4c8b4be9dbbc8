//! Which listing of each record counts: the one with the later datestamp, else the later one.

use std::collections::HashMap;

use chrono::NaiveDateTime;

use crate::oai::{Content, Record};
use crate::store::RepositoryId;
use crate::store::repositories::rejections::key_of;

#[derive(Clone, Copy)]
pub struct SeenRecord {
    /// Its place among all the records of the run.
    pub number: u32,
    datestamp: Option<NaiveDateTime>,
    pub deleted: bool,
    /// The last list of the run that had it.
    list: u8,
}

pub struct SeenRecords {
    repository: RepositoryId,
    /// By the key under which a rejection is stored.
    best: HashMap<[u8; 16], SeenRecord>,
    count: u32,
    list: u8,
}

impl SeenRecords {
    pub fn new(repository: RepositoryId) -> Self {
        Self {
            repository,
            best: HashMap::new(),
            count: 0,
            list: 0,
        }
    }

    /// Takes note of a listing. Returns false if an earlier one has a later datestamp.
    pub fn admit(&mut self, record: &Record) -> bool {
        let Some(oai_id) = &record.identifier else {
            return true;
        };
        self.count += 1;
        let seen = SeenRecord {
            number: self.count,
            datestamp: record.datestamp,
            deleted: record.content == Content::Deleted,
            list: self.list,
        };
        let key = key_of(self.repository, oai_id).to_le_bytes();
        let best = self.best.entry(key).or_insert(seen);
        let superseded = seen
            .datestamp
            .zip(best.datestamp)
            .is_some_and(|(new, old)| new < old);
        if !superseded {
            *best = seen;
        }
        best.list = self.list;
        !superseded
    }

    pub fn begin_list(&mut self) {
        self.list += 1;
    }

    pub fn is_in_last_list(&self, oai_id: &str) -> bool {
        self.get(oai_id).is_some_and(|seen| seen.list == self.list)
    }

    pub fn get(&self, oai_id: &str) -> Option<SeenRecord> {
        self.by_key(key_of(self.repository, oai_id))
    }

    pub fn by_key(&self, key: u128) -> Option<SeenRecord> {
        self.best.get(&key.to_le_bytes()).copied()
    }
}
