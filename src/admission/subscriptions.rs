//! Which subscriptions a resource has, what an import drops, and what is remembered of them.

use std::collections::{HashMap, HashSet};

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta};

use crate::support::text;

/// What a subscription and its resource share: the identifier, but for case and surrounding spaces.
pub fn resource_key(identifier: &str) -> String {
    text::digest(&[identifier.trim().to_lowercase().as_bytes()])
}

/// The first and last days of a subscription.
type Period = (Option<NaiveDate>, Option<NaiveDate>);

/// The last day of a subscription without an end.
pub const NO_END: NaiveDate = NaiveDate::MAX;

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

    /// Those of a resource, the earliest first.
    pub fn periods(&self, identifier: &str) -> Vec<Period> {
        let periods = self.0.get(&resource_key(identifier)).into_iter().flatten();
        let mut periods = Vec::from_iter(periods.copied());
        periods.sort();
        periods
    }

    /// The last day of the subscriptions to a resource, which may be past.
    pub fn last_day(&self, identifier: &str) -> Option<NaiveDate> {
        let periods = self.0.get(&resource_key(identifier))?;
        periods.iter().map(|(_, end)| end.unwrap_or(NO_END)).max()
    }

    /// It changes with the rows, and not with their order.
    pub fn digest(&self) -> String {
        let day = |day: Option<NaiveDate>| day.map_or(0, |it| it.num_days_from_ce()).to_le_bytes();
        let rows = self.0.iter().flat_map(|(key, periods)| {
            let row = move |(start, end): &Period| [day(*start), day(*end)];
            let rows = periods.iter().map(row);
            rows.map(|[start, end]| text::key(&[key.as_bytes(), &start, &end]))
        });
        format!("{:032x}", rows.fold(0, u128::wrapping_add))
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

/// What is remembered of a withdrawn resource's subscriptions, since a file may be cut short, and
/// another service may be reloading the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Subscribed {
    pub last_day: NaiveDate,
    /// When they were found to have left `abonnement` before that day.
    pub lost_at: Option<NaiveDateTime>,
}

/// What to remember now that the table gives `last_day`. A second call changes nothing.
pub fn remember(
    earlier: Option<Subscribed>,
    last_day: Option<NaiveDate>,
    now: NaiveDateTime,
    delay: TimeDelta,
) -> Option<Subscribed> {
    let running = last_day.filter(|day| *day >= now.date());
    let current = running.map(|last_day| Subscribed {
        last_day,
        lost_at: None,
    });
    let Some(earlier) = earlier.filter(|it| running < Some(it.last_day)) else {
        return current;
    };
    let has_ended = earlier.last_day < now.date();
    let lost_at = earlier.lost_at.or((!has_ended).then_some(now));
    // No hold is needed beside a subscription that outlasts it.
    let is_outlasted = lost_at.is_none_or(|at| running >= Some(later(at, delay).date()));
    current
        .filter(|_| is_outlasted)
        .or(Some(Subscribed { lost_at, ..earlier }))
}

/// `delay` after `time`, or else never.
pub fn later(time: NaiveDateTime, delay: TimeDelta) -> NaiveDateTime {
    time.checked_add_signed(delay).unwrap_or(NaiveDateTime::MAX)
}
