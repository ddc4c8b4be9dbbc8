//! Which subscriptions a resource has, what an import drops, and whether that holds the purge.

use std::collections::{HashMap, HashSet};
use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use crate::support::text;

/// What a subscription and its resource share: the identifier, but for case and surrounding spaces.
pub fn resource_key(identifier: &str) -> String {
    text::digest(&[identifier.trim().to_lowercase().as_bytes()])
}

/// The first and last days of a subscription.
type Period = (Option<NaiveDate>, Option<NaiveDate>);

/// A number of running subscriptions for each [`resource_key`].
pub type Running = HashMap<String, usize>;

/// A table of subscriptions. Rows that differ only by their spelling count once.
#[derive(Clone, Default)]
pub struct Subscriptions(HashMap<String, HashSet<Period>>);

/// What a table has lost. A row gives way to any other of its resource, so a renewal drops nothing.
#[derive(Debug, Default, PartialEq)]
pub struct Dropped {
    pub rows: usize,
    pub running: usize,
}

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

    /// A subscription that has not begun counts as running, since it spares its resource too.
    pub fn running_for(&self, identifier: &str, day: NaiveDate) -> usize {
        self.running_by_key(&resource_key(identifier), day)
    }

    fn running_by_key(&self, key: &str, day: NaiveDate) -> usize {
        let periods = self.0.get(key).into_iter().flatten();
        periods
            .filter(|(_, end)| end.is_none_or(|end| end >= day))
            .count()
    }

    fn running(&self, day: NaiveDate) -> Running {
        let counts = self
            .0
            .keys()
            .map(|key| (key, self.running_by_key(key, day)));
        counts
            .filter(|(_, count)| *count > 0)
            .map(|(key, count)| (key.clone(), count))
            .collect()
    }

    pub fn dropped_by(&self, after: &Self, day: NaiveDate) -> Dropped {
        let mut dropped = Dropped::default();
        for (key, periods) in &self.0 {
            let rows_left = after.0.get(key).map_or(0, HashSet::len);
            let running = self
                .running_by_key(key, day)
                .saturating_sub(after.running_by_key(key, day));
            dropped.rows += periods.len().saturating_sub(rows_left).max(running);
            dropped.running += running;
        }
        dropped
    }
}

/// An import that dropped more than half of the running subscriptions.
pub struct LargeDrop {
    pub at: NaiveDateTime,
    /// What was running before it.
    pub expected: Running,
}

/// Why nothing is purged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hold {
    /// Nobody has filled `abonnement` since the database was adopted.
    SinceAdoption,
    AfterDrop(Shortfall),
}

/// The table lacks `missing` of the `expected` subscriptions that were running before an import.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortfall {
    pub missing: usize,
    pub expected: usize,
    /// When the hold ends by itself.
    pub until: NaiveDateTime,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "the purge is held until {} UTC: an import dropped {} of {}; import them again to end the hold",
            self.until.format("%Y-%m-%d %H:%M"),
            self.missing,
            text::plural::en(self.expected, "running subscription~")
        )
    }
}

impl LargeDrop {
    /// It holds the purge for `delay`, as long as the table lacks more than half of what was running.
    pub fn shortfall(
        &self,
        table: &Subscriptions,
        now: NaiveDateTime,
        delay: TimeDelta,
    ) -> Option<Shortfall> {
        let lacks = |(key, count): (&String, &usize)| {
            count.saturating_sub(table.running_by_key(key, self.at.date()))
        };
        let missing = self.expected.iter().map(lacks).sum();
        let expected = self.expected.values().sum();
        let until = self.at.checked_add_signed(delay);
        let until = until.unwrap_or(NaiveDateTime::MAX);
        (now < until && missing * 2 > expected).then_some(Shortfall {
            missing,
            expected,
            until,
        })
    }

    /// The drop that holds the purge once an import has turned `before` into `after`.
    pub fn after_import(
        earlier: Option<Self>,
        [before, after]: [&Subscriptions; 2],
        now: NaiveDateTime,
        delay: TimeDelta,
    ) -> Option<Self> {
        let holds = |drop: &Self, table| drop.shortfall(table, now, delay).is_some();
        let earlier = earlier.filter(|drop| holds(drop, before));
        let mut new = Self {
            at: now,
            expected: before.running(now.date()),
        };
        if holds(&new, after) {
            // The table was itself in doubt, so what it lacked is still expected. The right file
            // thus ends a hold even though it drops all the rows of a wrong one.
            for (key, count) in earlier.iter().flat_map(|drop| &drop.expected) {
                let expected = new.expected.entry(key.clone()).or_default();
                *expected = (*expected).max(*count);
            }
            if holds(&new, after) {
                return Some(new);
            }
        }
        earlier.filter(|drop| holds(drop, after))
    }
}
