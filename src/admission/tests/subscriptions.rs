use std::ops::Range;

use chrono::TimeDelta;

use super::noon;
use crate::admission::subscriptions::{Dropped, LargeDrop, Subscriptions};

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
fn the_purge_is_held_while_most_of_what_was_running_is_missing() {
    // One import a day from the 2nd, after a table of 0..60, and the day on which the hold ends.
    let cases: [(&[Range<u32>], Option<u32>); 11] = [
        (&[0..60, 0..30], None),
        (&[0..60, 0..29], Some(6)),
        (&[0..35, 0..20], None),
        (&[0..20, 0..19], Some(5)),
        (&[0..20, 0..2], Some(6)),
        (&[0..20, 0..2, 0..25], Some(6)),
        (&[0..2, 0..59], None),
        (&[100..110, 0..60], None),
        (&[40..300, 40..300], Some(5)),
        (&[0..2, 0..60, 0..35], None),
        (&[0..2, 0..2, 0..2, 0..2], None),
    ];
    let of =
        |resources: Range<u32>| table(&resources.map(|n| format!("{n}: ")).collect::<String>());
    let delay = TimeDelta::days(3);
    for (imports, until) in cases {
        let (mut stored, mut drop, mut hold) = (of(0..60), None, None);
        for (day, resources) in (2..).zip(imports) {
            let after = of(resources.clone());
            drop = LargeDrop::after_import(drop, [&stored, &after], noon(day), delay);
            hold = drop
                .as_ref()
                .and_then(|drop| drop.shortfall(&after, noon(day), delay));
            stored = after;
        }
        assert_eq!(hold.map(|hold| hold.until), until.map(noon), "{imports:?}");
    }
}
