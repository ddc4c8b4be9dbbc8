use chrono::TimeDelta;
use itertools::Itertools;

use super::noon;
use crate::admission::evidence::Evidence;
use crate::admission::evidence::Finding::{self, Absent, Given, Offered, Unconfirmed};
use crate::admission::purge::{Candidate, Purge, waits};
use crate::admission::subscriptions::{NO_END, Subscribed};
use crate::admission::transfers::Transfer;
use crate::support::{NoticeId, WordEnum};

/// It is the 31st, and the delay is 10 days. The columns: the day of the deletion; the finding and
/// its day; anything else, with a day; and what the purge waits for.
type Case = (
    u32,
    Option<(Finding, u32)>,
    (&'static str, u32),
    &'static str,
);

#[rustfmt::skip]
const CASES: &[Case] = &[
    (22, Some((Absent, 31)), ("", 1), "delay"),
    (22, Some((Offered, 31)), ("", 1), "delay record"),
    (21, None, ("", 1), "list"),
    (21, Some((Absent, 30)), ("", 1), "list"),
    (21, Some((Absent, 31)), ("", 1), ""),
    (7, Some((Absent, 25)), ("", 1), ""),
    (7, Some((Absent, 24)), ("", 1), "list"),
    (6, Some((Absent, 24)), ("", 1), "list, late"),
    (6, Some((Unconfirmed, 31)), ("", 1), "list, late"),
    (6, Some((Given, 20)), ("", 1), "record, late"),
    (1, Some((Absent, 31)), ("subscribed until", 30), ""),
    (1, Some((Absent, 31)), ("subscribed until", 31), "subscription"),
    (1, None, ("subscribed until", 31), "subscription"),
    (1, None, ("subscribed until", 20), "list"),
    (1, None, ("was subscribed until", 20), "list"),
    (1, None, ("was subscribed until", 15), "list, late"),
    (1, Some((Absent, 31)), ("lost on", 22), "hold"),
    (1, Some((Absent, 31)), ("lost on", 21), ""),
    (1, None, ("lost on", 21), "list"),
    (1, None, ("adopted", 1), "hold list"),
    (1, Some((Absent, 31)), ("transferred on", 1), "transfer"),
];

fn transfer(day: u32) -> Transfer {
    Transfer {
        notice: NoticeId(1),
        at: noon(day),
        is_detached: true,
        is_withdrawn: true,
        is_offered: false,
    }
}

#[test]
fn what_each_purge_waits_for() {
    for &(deleted, evidence, (other, day), expected) in CASES {
        let subscribed = match other {
            "lost on" => Some((NO_END, Some(noon(day)))),
            "subscribed until" | "was subscribed until" => Some((noon(day).date(), None)),
            _ => None,
        };
        let notice = Candidate {
            id: NoticeId(1),
            identifier: String::new(),
            repository_code: String::new(),
            oai_id: None,
            deleted_at: noon(deleted),
            last_day: (other == "subscribed until").then(|| noon(day).date()),
            subscribed: subscribed.map(|(last_day, lost_at)| Subscribed { last_day, lost_at }),
            transfer: (other == "transferred on").then(|| transfer(day)),
            evidence: evidence.map(|(finding, day)| Evidence {
                at: noon(day),
                finding,
                record: matches!(finding, Offered | Given).then(String::new),
            }),
        };
        let purge = Purge {
            now: noon(31),
            delay: TimeDelta::days(10),
            awaits_subscriptions: other == "adopted",
        };
        let found = waits(&notice, &purge)
            .into_iter()
            .map(WordEnum::name)
            .join(" ");
        let late = if notice.is_late(&purge) { ", late" } else { "" };
        assert_eq!(
            found + late,
            expected,
            "{deleted} {evidence:?} {other} {day}"
        );
    }
}

#[test]
fn a_transfer_stands_for_thirty_days_and_then_while_a_record_bears_the_identifier() {
    for (days, is_detached, is_withdrawn, is_offered, expected) in [
        (30, true, false, false, true),
        (31, true, false, false, false),
        (31, true, true, true, true),
        (31, false, false, false, true),
        (31, false, true, false, false),
    ] {
        let transfer = Transfer {
            is_detached,
            is_withdrawn,
            is_offered,
            ..transfer(1)
        };
        assert_eq!(transfer.stands(noon(1) + TimeDelta::days(days)), expected);
    }
}
