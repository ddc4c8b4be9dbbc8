use itertools::Itertools;

use super::{resource, web, words};
use crate::admission::events::{self, Event, Tracked};
use crate::grants::{Change, Grant, GrantStatus, Status, Subject};
use crate::rules::resource::{Contact, Role};
use crate::serving::{Family, ResourceFacts};
use crate::support::NoticeId;

fn describe(events: impl IntoIterator<Item = Event>) -> String {
    let one = |it: Event| format!("{} {}: {}>{}", it.notice, it.kind, it.old, it.new);
    events.into_iter().map(one).join(", ")
}

fn tracked() -> Tracked {
    let contact = |role, id: &str| Contact {
        role,
        id: id.into(),
        vcard: String::new(),
        emails: None,
        name: None,
        organisation: None,
        platform: Some(format!("of {id}")),
    };
    let mut resource = resource(web("UAI IDO", None));
    resource.contacts = vec![
        contact(Role::Publisher, "P"),
        contact(Role::TechnicalDistributor, "D"),
    ];
    Tracked::of("a", &resource)
}

#[test]
fn a_new_notice_starts_its_history_with_the_values_that_it_has() {
    let expected = concat!(
        r#"1 appeared: >{"attributes asked":"IDO UAI","dtr":"D","platform":"of D","#,
        r#""publisher":"P","record":"a","url":"https://a.example/"}"#
    );
    assert_eq!(
        describe([events::of_new_notice(NoticeId(1), tracked())]),
        expected
    );
}

#[test]
fn each_changed_value_is_an_event() {
    type Edit = fn(&mut Tracked);
    #[rustfmt::skip]
    let cases: [(bool, Edit, &str); 8] = [
        (false, |old| old.attributes.reverse(), ""),
        (true, |old| old.oai_id = "b".into(), "1 returned: >, 1 renamed: b>a"),
        (false, |old| old.url = "u".into(), "1 url: u>https://a.example/"),
        (false, |old| old.attributes.truncate(1), "1 attributes asked: UAI>IDO UAI"),
        (false, |old| old.dtr = "E".into(), "1 dtr: E>D"),
        (false, |old| old.platform.clear(), "1 platform: >of D"),
        (false, |old| old.publisher = "Q".into(), "1 publisher: Q>P"),
        (false, |old| old.applications = words("y x"), "1 applications: x y>"),
    ];
    for (was_deleted, edit, expected) in cases {
        let mut old = tracked();
        edit(&mut old);
        assert_eq!(
            describe(events::of_update(NoticeId(1), was_deleted, old, tracked())),
            expected
        );
    }
}

#[test]
fn a_request_is_described_with_its_answer() {
    use Subject::{Family, Resource};
    #[rustfmt::skip]
    let cases = [
        (Resource, Status::Pending, None, "1 requested: >+NOM -DIV"),
        (Family, Status::Pending, None, "1 requested: >for its family: +NOM -DIV"),
        (Resource, Status::Approved, Some("T1"), "1 approved: >+NOM -DIV (T1)"),
        (Resource, Status::ApprovedAutomatically, None, "1 approved: >+NOM -DIV (automatically)"),
        (Resource, Status::Refused, Some("no"), "1 refused: >+NOM -DIV (no)"),
        (Resource, Status::Lapsed, Some("late"), "1 lapsed: >+NOM -DIV"),
    ];
    for (subject, status, remark, expected) in cases {
        let change = Change {
            notice: NoticeId(1),
            subject,
            added: Grant::of_attributes(words("NOM")),
            removed: Grant::of_attributes(words("DIV")),
            category: None,
        };
        assert_eq!(
            describe([events::of_request(&change, status, remark)]),
            expected
        );
    }
}

#[test]
fn a_resource_s_history_follows_what_it_receives() {
    // The last item is the attributes of each of its families.
    let facts =
        |(distributable, attributes, extra, families): (bool, &str, &str, &str)| ResourceFacts {
            status: Some(GrantStatus {
                grant: Grant::of_attributes(words(attributes)),
                distributable,
                extra: words(extra),
            }),
            families: Vec::from_iter(families.split_terminator(',').map(|list| Family {
                mother: NoticeId(2),
                identifier: String::new(),
                attributes: words(list),
            })),
            ..ResourceFacts::default()
        };
    #[rustfmt::skip]
    let cases = [
        ((false, "", "", ""), (false, "UAI", "", "IDC"), ""),
        ((false, "UAI", "", "IDC"), (true, "UAI", "", "IDC"),
            "1 attributes granted: >UAI, 1 family attributes: >IDC"),
        ((true, "UAI", "", ""), (true, "UAI", "NOM", ""), "1 attributes granted: UAI>NOM UAI"),
        ((true, "", "", "LRA"), (true, "", "", "LRA,IDC"), "1 family attributes: LRA>IDC LRA"),
        ((true, "", "", "IDC,IDC"), (true, "", "", "IDC"), ""),
        ((true, "", "", "IDC"), (true, "", "", ""), "1 family attributes: IDC>"),
    ];
    for (old, new, expected) in cases {
        let found = events::of_received(NoticeId(1), &facts(old), &facts(new));
        assert_eq!(describe(found), expected);
    }
}

#[test]
fn another_order_of_members_is_no_event() {
    let grant = |members| Grant {
        attributes: Vec::new(),
        members: words(members),
    };
    for (new, expected) in [("3 2", ""), ("3 4", "1 family members: 2 3>3 4")] {
        let found = events::of_members(NoticeId(1), &grant("2 3"), &grant(new));
        assert_eq!(describe(found), expected);
    }
}
