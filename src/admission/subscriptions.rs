//! Which subscriptions a resource has, what an import drops, and whether that holds the purge.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;

use crate::support::text;

/// What a subscription and its resource share: the identifier, but for case and surrounding spaces.
pub fn resource_key(identifier: &str) -> String {
    text::digest(&[identifier.trim().to_lowercase().as_bytes()])
}

/// The first and last days of a subscription.
type Period = (Option<NaiveDate>, Option<NaiveDate>);

/// A table of subscriptions. Rows that differ only by their spelling count once.
#[derive(Default)]
pub struct Subscriptions(HashMap<String, HashSet<Period>>);

impl Subscriptions {
    /// Returns whether the subscription is new.
    pub fn add(&mut self, identifier: &str, period: Period) -> bool {
        let periods = self.0.entry(resource_key(identifier)).or_default();
        periods.insert(period)
    }

    /// The last day of each subscription to a resource. `None` is a subscription without an end.
    pub fn ends(&self, identifier: &str) -> impl Iterator<Item = Option<NaiveDate>> + use<'_> {
        let periods = self.0.get(&resource_key(identifier));
        periods.into_iter().flatten().map(|(_, end)| *end)
    }
}
