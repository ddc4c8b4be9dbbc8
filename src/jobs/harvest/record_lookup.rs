//! Asking a repository, by GetRecord, about records that its list does not show.

use std::collections::HashMap;

use crate::oai::{Client, Query, RecordAnswer};
use crate::support::limits;

pub struct RecordLookup<'a> {
    client: &'a Client<'a>,
    query: Query,
    /// Whether each record that was asked about is gone.
    known: HashMap<String, bool>,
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

    /// Returns `None` when the repository gives no usable answer.
    pub fn ask(&mut self, oai_id: &str) -> Option<RecordAnswer> {
        if self.known.get(oai_id) == Some(&true) {
            return Some(RecordAnswer::Gone);
        }
        if self.failures >= limits::FAILED_RECORD_LOOKUPS {
            return None;
        }
        let answer = self.client.get(&self.query, oai_id);
        let answer = answer
            .inspect_err(|error| tracing::warn!("GetRecord a échoué : {error}"))
            .ok();
        self.failures = if answer.is_some() {
            0
        } else {
            self.failures + 1
        };
        self.known.insert(
            oai_id.to_owned(),
            matches!(answer, Some(RecordAnswer::Gone)),
        );
        answer
    }

    pub fn is_gone(&mut self, oai_id: &str) -> bool {
        let known = self.known.get(oai_id).copied();
        known.unwrap_or_else(|| matches!(self.ask(oai_id), Some(RecordAnswer::Gone)))
    }
}
