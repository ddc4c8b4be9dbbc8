//! Asking a repository, by GetRecord, about records that its list does not show.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, RandomState};

use anyhow::Result;

use crate::admission::evidence::Said;
use crate::diagnostics::Fatal;
use crate::jobs::runtime::{discovery, stop_if_asked};
use crate::oai::{Client, Fault, Query, Record, RecordAnswer};
use crate::support::limits;

/// As many as one harvest asks GetRecord about, in order. Past the limit, each night draws others.
pub fn sample<T, K: Hash + Ord>(mut all: Vec<T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let draw = RandomState::new();
    all.sort_by_cached_key(|one| draw.hash_one(key(one)));
    all.truncate(limits::RECORD_LOOKUPS);
    all.sort_by_key(key);
    all
}

pub struct RecordLookup<'a> {
    client: &'a Client<'a>,
    query: Query,
    known: HashMap<String, Said>,
    /// How many requests in a row have failed.
    failures: usize,
}

impl<'a> RecordLookup<'a> {
    pub fn new(client: &'a Client, query: &Query) -> Self {
        Self {
            client,
            query: query.clone(),
            known: HashMap::new(),
            failures: 0,
        }
    }

    /// The answer, and the record if it is live. It fails only when the harvest is stopped, which
    /// must not pass for a repository without GetRecord.
    pub fn fetch(&mut self, oai_id: &str) -> Result<(Said, Option<Record>)> {
        stop_if_asked()?;
        match self.known.get(oai_id) {
            Some(said) if *said != Said::Live => return Ok((*said, None)),
            _ if self.failures >= limits::FAILED_RECORD_LOOKUPS => {
                return Ok((Said::Nothing, None));
            }
            _ => {}
        }
        let (said, record) = match self.client.get(&self.query, oai_id) {
            Ok(RecordAnswer::Gone) => (Said::Gone, None),
            Ok(RecordAnswer::Live(record)) => (Said::Live, Some(record)),
            Ok(RecordAnswer::Elsewhere) => (Said::Elsewhere, None),
            Err(error) if matches!(error.fault, Fault::Stopped(_)) => {
                return Err(Fatal(discovery::diagnose("", &error)).into());
            }
            Err(error) => {
                tracing::warn!("GetRecord a échoué : {error}");
                (Said::Nothing, None)
            }
        };
        self.failures = if said == Said::Nothing {
            self.failures + 1
        } else {
            0
        };
        self.known.insert(oai_id.to_owned(), said);
        Ok((said, record))
    }

    /// It asks about each record once.
    pub fn ask(&mut self, oai_id: &str) -> Result<Said> {
        match self.known.get(oai_id) {
            Some(said) => Ok(*said),
            None => Ok(self.fetch(oai_id)?.0),
        }
    }

    pub fn is_gone(&mut self, oai_id: &str) -> Result<bool> {
        Ok(self.ask(oai_id)? == Said::Gone)
    }
}
