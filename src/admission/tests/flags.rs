use itertools::Itertools;

use super::{stored, web, words};
use crate::admission::StoredNotice;
use crate::admission::flags::{Links, after_harvest};
use crate::rules::resource::{Access, AccessKind, Family};

fn raised(access: &Access, old: Option<&StoredNotice>, old_links: &Links) -> String {
    let flags = after_harvest(access, old, old_links);
    let named = [
        ("attributes", flags.attributes_changed),
        ("family", flags.family_changed),
        ("linked", flags.linked),
        ("mother", flags.mother),
        ("displayable", flags.displayable),
    ];
    named.iter().filter(|it| it.1).map(|it| it.0).join(" ")
}

type Edit<T> = fn(&mut T);

#[test]
fn a_notice_without_a_family_keeps_the_flags_that_are_raised() {
    let none = Links::new();
    assert_eq!(raised(&web("UAI", None), None, &none), "attributes");
    #[rustfmt::skip]
    let cases: [(Edit<StoredNotice>, &str, &str); 7] = [
        (|_| {}, "IDO UAI", ""),
        (|_| {}, "UAI", "attributes"),
        (|old| old.attributes_changed = true, "UAI IDO", "attributes"),
        (|old| old.family_changed = true, "UAI IDO", "family"),
        (|old| old.family_block = " ".into(), "UAI IDO", ""),
        (|old| old.linked = true, "UAI IDO", "linked"),
        (|old| (old.linked, old.family_block) = (true, "block".into()), "UAI IDO", "family"),
    ];
    for (row, (edit, attributes, expected)) in cases.into_iter().enumerate() {
        let mut old = stored("a", "X");
        edit(&mut old);
        let found = raised(&web(attributes, None), Some(&old), &none);
        assert_eq!(found, expected, "row {row}");
    }

    let (mut member, mut rtc) = (stored("a", "X"), web("UAI IDO", None));
    member.linked = true;
    rtc.kind = AccessKind::Rtc {
        callers: Vec::new(),
    };
    assert_eq!(raised(&rtc, Some(&member), &none), "");
}

#[test]
fn a_family_changes_with_its_text_or_with_what_is_read_in_it() {
    let old = StoredNotice {
        family_block: "block".into(),
        family_attributes: words("IDC LRA"),
        mother: true,
        ..stored("a", "X")
    };
    let old_links = Links::from([("membre".into(), "Y".into())]);
    #[rustfmt::skip]
    let cases: [(Edit<Family>, &str); 6] = [
        (|_| {}, "linked mother"),
        (|new| new.block.push('!'), "family linked mother"),
        (|new| new.callers = words("Y"), "family linked mother"),
        (|new| new.attributes = words("LRA"), "family linked mother"),
        (|new| new.displayable = true, "family linked mother displayable"),
        (|new| new.members = None, "family linked"),
    ];
    for (row, (edit, expected)) in cases.into_iter().enumerate() {
        let mut family = Family {
            block: "block".into(),
            members: Some(words("Y")),
            attributes: words("LRA IDC"),
            ..Family::default()
        };
        edit(&mut family);
        let found = raised(&web("UAI IDO", Some(family)), Some(&old), &old_links);
        assert_eq!(found, expected, "row {row}");
    }
}
