use chrono::TimeDelta;

use super::noon;
use crate::admission::subscriptions::{Dropped, Subscriptions, remember};

/// Each word is a resource, a colon and the last day of a subscription to it.
fn table(words: &str) -> Subscriptions {
    let mut table = Subscriptions::default();
    for (resource, end) in words.split(' ').filter_map(|word| word.split_once(':')) {
        table.add(
            resource,
            (None, end.parse().ok().map(|day| noon(day).date())),
        );
    }
    table
}

#[test]
fn a_row_is_dropped_when_none_of_its_resource_takes_its_place() {
    for (before, after, rows, running) in [
        ("a:20 É:20", "A:20 é:20", 0, 0),
        ("e:20", "é:20", 1, 1),
        ("a:20 b:5", "a:30 b:", 0, 0),
        ("a:20 A:20", "a:20", 0, 0),
        ("a:20 a:21 a:22", "a:20 b:20 c:20", 2, 2),
        ("a:9 b:10", "c:20", 2, 1),
        ("a:20", "a:9", 1, 1),
    ] {
        let dropped = table(before).dropped_by(&table(after), noon(10).date());
        assert_eq!(dropped, Dropped { rows, running }, "{before} to {after}");
    }
}

#[test]
fn a_subscription_is_lost_when_it_leaves_before_its_last_day() {
    // The table on each day from the 1st, and the day of the loss that is remembered in the end.
    for (days, lost_on) in [
        ("a:20|a:20", None),
        ("a:20||", Some(2)),
        ("a:|b:", Some(2)),
        ("a:2|", Some(2)),
        ("a:1|", None),
        ("|a:1|", None),
        ("a:20||A:20", None),
        ("a:20||a:20|", Some(4)),
        ("a:20 a:3|a:3", Some(2)),
        ("a:20|a:5", None),
        ("a:20||a:19|", Some(4)),
        ("a:20||||||a:7", None),
    ] {
        let (mut remembered, delay) = (None, TimeDelta::days(3));
        for (day, words) in (1..).zip(days.split('|')) {
            let last_day = table(words).last_day("a");
            remembered = remember(remembered, last_day, noon(day), delay);
            assert_eq!(remember(remembered, last_day, noon(day), delay), remembered);
        }
        let found = remembered.and_then(|it| it.lost_at);
        assert_eq!(found, lost_on.map(noon), "{days}");
    }
}

#[test]
fn the_digest_changes_with_the_rows_and_not_with_their_order() {
    let digest = table("a:1 b:2").digest();
    assert_eq!(table("B:2 a:1").digest(), digest);
    for other in ["a:2 b:1", "a:1", "a:1 b:", "a:1 b:2 b:3"] {
        assert_ne!(table(other).digest(), digest, "{other}");
    }
}
