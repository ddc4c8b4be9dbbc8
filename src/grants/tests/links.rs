//! A notice is its identifier and the words that qualify it; its id is its place, from 1. A link is
//! the id of the notice that declares it, its type and its target.

use itertools::Itertools;

use crate::grants::links::{self, Declared, Flaw, LinkedNotice};
use crate::rules::resource::Link;
use crate::support::{NoticeId, WordEnum};

fn notice((text, id): (&str, i64)) -> LinkedNotice {
    LinkedNotice {
        id: NoticeId(id),
        identifier: text.split_whitespace().next().unwrap().into(),
        deleted: text.contains("deleted"),
        linked: false,
        has_block: text.contains("block") || text.contains("mother"),
        mother: text.contains("mother"),
        rtc: text.contains("rtc"),
        changed: false,
        family_attributes: Vec::new(),
    }
}

fn link(text: &str) -> Declared {
    let (notice, link, target) = text.split_whitespace().next_tuple().unwrap();
    Declared {
        notice: notice.parse().unwrap(),
        link: Link::from_name(link).unwrap(),
        target: target.into(),
    }
}

/// The valid links, then the flaws, then the members of notice 1.
fn check(notices: &str, declared: &str, were_valid: bool) -> String {
    let notices = notices.split(',').zip(1..).map(notice).collect_vec();
    let declared = declared.split(',').map(link).collect_vec();
    let checked = links::check(&declared, &notices, |_, _, _| were_valid);
    let valid = checked
        .valid
        .iter()
        .map(|(from, link, to)| format!("{from} {link} {to}"));
    let flaws = checked.invalid.values().flatten().map(|invalid| {
        let flaw = match invalid.flaw {
            Flaw::Unknown => "unknown",
            Flaw::NotLinked => "not linked",
            Flaw::OutsideFamily => "outside",
            Flaw::CannotCall => "cannot call",
        };
        format!("{} {flaw}", invalid.identifier)
    });
    let members = checked
        .members
        .get(&NoticeId(1))
        .map(|all| format!("[{}]", all.join(" ")));
    valid.chain(flaws).chain(members).join(", ")
}

#[test]
fn a_link_reaches_a_live_resource_of_the_same_family() {
    #[rustfmt::skip]
    let cases = [
        ("M mother, A", "1 membre A, 1 membre M, 1 membre Z", "1 membre 1, 1 membre 2, Z unknown, [A]"),
        ("M mother, A, A", "1 membre A", "1 membre 2, [A]"),
        ("M mother, A deleted, A", "1 membre A", "A unknown"),
        ("M mother, R rtc", "1 membre R", "R not linked"),
        ("M mother, A", "1 appelee A, 1 membre A", "1 membre 2, 1 appelee 2, [A]"),
        ("M mother, A block", "1 membre A, 2 appelante M", "1 membre 2, 2 appelante 1, [A]"),
        ("M mother, A", "1 appelee A", "A not linked"),
        ("M mother, A block", "1 appelee A", "A outside"),
        ("M mother, N mother", "1 appelee N", "N outside"),
        ("R rtc, A, S rtc", "1 rtc A, 1 rtc S", "1 rtc 2, S cannot call"),
    ];
    for (notices, declared, expected) in cases {
        assert_eq!(
            check(notices, declared, false),
            expected,
            "{notices}: {declared}"
        );
    }
}

#[test]
fn a_deleted_notice_keeps_its_valid_links_and_gains_none() {
    #[rustfmt::skip]
    let cases = [
        ("M mother, A deleted", "1 membre A", true, "1 membre 2, [A]"),
        ("M mother, A deleted", "1 membre A", false, "A unknown"),
        ("R rtc deleted, A", "1 rtc A", true, "1 rtc 2"),
        ("R rtc deleted, A", "1 rtc A", false, ""),
        ("M mother deleted, A", "1 membre A, 1 appelee A", true, ""),
    ];
    for (notices, declared, were_valid, expected) in cases {
        assert_eq!(
            check(notices, declared, were_valid),
            expected,
            "{notices}: {declared}"
        );
    }
}
