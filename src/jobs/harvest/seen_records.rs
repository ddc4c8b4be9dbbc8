//! Which listing of each record counts: the one with the later datestamp, else the later one.

use std::collections::HashMap;

use chrono::NaiveDateTime;

use crate::oai::{Content, Record};
use crate::support::text::key;

#[derive(Clone, Copy)]
pub struct SeenRecord {
    /// Its place among all the records of the run.
    pub number: u32,
    datestamp: Option<NaiveDateTime>,
    pub deleted: bool,
}

#[derive(Default)]
pub struct SeenRecords {
    best: HashMap<[u8; 16], SeenRecord>,
    count: u32,
}

fn digest(oai_id: &str) -> [u8; 16] {
    key(&[oai_id.as_bytes()]).to_le_bytes()
}

impl SeenRecords {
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
        };
        let best = self.best.entry(digest(oai_id)).or_insert(seen);
        let superseded = seen
            .datestamp
            .zip(best.datestamp)
            .is_some_and(|(new, old)| new < old);
        if !superseded {
            *best = seen;
        }
        !superseded
    }

    pub fn get(&self, oai_id: &str) -> Option<SeenRecord> {
        self.best.get(&digest(oai_id)).copied()
    }
}
