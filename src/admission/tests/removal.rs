use chrono::TimeDelta;
use itertools::Itertools;

use super::{identifier, noon};
use crate::admission::absences::{
    are_doubtful, is_mass_disappearance, is_mass_loss, may_be_marked,
};
use crate::admission::offers::identifiers;
use crate::admission::purge::{Candidate, Evidence, Purge, needs_a_list, waits};
use crate::rules::Judgement;
use crate::support::{NoticeId, WordEnum};

#[test]
fn only_a_full_list_that_keeps_no_deletions_makes_a_notice_missing() {
    for (is_full, keeps_deletions, expected) in [
        (true, Some(false), true),
        (true, Some(true), false),
        (true, None, false),
        (false, Some(false), false),
    ] {
        assert_eq!(may_be_marked(is_full, keeps_deletions), expected);
    }
}

#[test]
fn a_list_is_doubtful_without_all_the_live_notices_or_over_twenty() {
    for (absent, live, expected) in [
        (0, 0, false),
        (1, 1, true),
        (1, 2, false),
        (20, 21, false),
        (20, 20, true),
        (21, 999, true),
    ] {
        assert_eq!(are_doubtful(absent, live), expected, "{absent} of {live}");
    }
}

#[test]
fn a_mass_disappearance_is_over_twenty_notices_and_over_the_threshold() {
    for (absent, live, expected) in [
        (20, 20, false),
        (21, 21, true),
        (50, 100, false),
        (51, 100, true),
    ] {
        let found = is_mass_disappearance(absent, live, 50);
        assert_eq!(found, expected, "{absent} of {live}");
    }
}

#[test]
fn a_notice_goes_after_its_delay_its_subscriptions_and_a_list_that_does_not_offer_it() {
    let (absent, offered) = (|day| Some((day, None)), |day| Some((day, Some("r"))));
    // It is the 20th, and the delay is 10 days. The columns: the day of the deletion, the evidence,
    // the last days of the subscriptions, anything else, what it waits for, and whether to list.
    for (deleted, evidence, ends, other, expected, list) in [
        (11, absent(20), vec![], "", "delay", false),
        (11, offered(20), vec![], "", "delay record", false),
        (10, None, vec![], "", "list", true),
        (10, absent(19), vec![], "", "list", true),
        (10, absent(20), vec![], "", "", true),
        (10, offered(19), vec![], "", "record", true),
        (10, offered(20), vec![], "", "record", false),
        (1, offered(14), vec![], "", "record", false),
        (1, offered(13), vec![], "", "record", true),
        (1, absent(14), vec![], "", "", true),
        (1, absent(13), vec![], "", "list", true),
        (9, absent(20), vec![Some(19)], "", "", true),
        (
            9,
            absent(20),
            vec![Some(19), Some(20)],
            "",
            "subscription",
            false,
        ),
        (9, None, vec![None], "", "subscription list", false),
        (9, None, vec![], "held", "hold list", false),
        (9, absent(20), vec![], "transferred", "transfer", false),
    ] {
        let notice = Candidate {
            id: NoticeId(1),
            repository_code: String::new(),
            deleted_at: noon(deleted),
            subscription_ends: ends
                .iter()
                .map(|end| end.map(|day| noon(day).date()))
                .collect(),
            transferred_at: (other == "transferred").then(|| noon(1)),
            evidence: evidence.map(|(day, by): (u32, Option<&str>)| Evidence {
                at: noon(day),
                offered_by: by.map(Into::into),
            }),
        };
        let purge = Purge {
            now: noon(20),
            delay: TimeDelta::days(10),
            is_held: other == "held",
        };
        let found = waits(&notice, &purge)
            .into_iter()
            .map(WordEnum::name)
            .join(" ");
        let case = format!("{deleted} {evidence:?} {ends:?} {other}");
        assert_eq!(
            (&*found, needs_a_list(&notice, &purge)),
            (expected, list),
            "{case}"
        );
    }
}

#[test]
fn a_damaged_record_offers_each_identifier_that_can_be_seen_in_it() {
    for (xml, expected) in [
        ("<entry>ark:/1/a&amp;b</entr>", true),
        ("<entry>\n  ark:/1/a&b\n<title>", true),
        ("<entry><![CDATA[ark:/1/a&b]]></entry>", true),
        ("<entry ark:/1/a&#38;b</entry>", true),
        ("<dc id='ark:/1/a&amp;b'/>", true),
        ("<entry>ark:/1/a&amp;bc</entry>", false),
    ] {
        let found = identifiers(&Judgement::default(), xml);
        assert_eq!(found.contains(&"ark:/1/a&b".into()), expected, "{xml}");
    }
    let read = Judgement {
        identifier: Some(identifier("own")),
        ..Judgement::default()
    };
    assert_eq!(identifiers(&read, "<entry>member</entry>"), ["own"]);
}

#[test]
fn a_mass_loss_is_more_than_five_notices_and_more_than_half() {
    for (lost, stored, expected) in [
        (5, 5, false),
        (6, 6, true),
        (6, 12, false),
        (6, 11, true),
        (7, 12, true),
        (30, 0, false),
        (30, 5, false),
    ] {
        assert_eq!(is_mass_loss(lost, stored), expected, "{lost} of {stored}");
    }
}
