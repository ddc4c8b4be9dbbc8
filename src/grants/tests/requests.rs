//! A grant is written as its attributes and its `@members`. A request is its status and its
//! `+added` and `-removed` items, then its `=list` if that is stored. Requests are numbered from 1.

use itertools::Itertools;

use crate::grants::Requester::{self, AbsentMother, FormerMother, Mother, Resource, Rtc};
use crate::grants::spelling::respell;
use crate::grants::{
    Change, Demand, Grant, GrantPlan, GrantStatus, Policy, Request, Status, Subject, apply,
};
use crate::rules::Codes;
use crate::support::{NoticeId, RequestId};

const STATUSES: [(&str, Status); 5] = [
    ("pending", Status::Pending),
    ("approved", Status::Approved),
    ("auto", Status::ApprovedAutomatically),
    ("refused", Status::Refused),
    ("lapsed", Status::Lapsed),
];

pub(super) fn known() -> Codes {
    let levels = [
        ("UAI", 1),
        ("IDO", 1),
        ("PRO", 2),
        ("DIV", 3),
        ("NOM", 4),
        ("LRA", 1),
        ("IDC", 3),
    ];
    Codes::new(levels.map(|(code, level)| (code.into(), level)).into())
}

/// The items of `text` that follow `sign`.
pub(super) fn signed(text: &str, sign: &str) -> Grant {
    let items = text
        .split_whitespace()
        .filter_map(|it| it.strip_prefix(sign));
    let (members, attributes) = items.map(String::from).partition(|it| it.starts_with('@'));
    Grant {
        attributes,
        members,
    }
}

/// `none` is no status at all. `off:` starts one that is not distributable, and `/` its extras.
pub(super) fn status(text: &str) -> Option<GrantStatus> {
    let (grant, extra) = text.split_once('/').unwrap_or((text, ""));
    (text != "none").then(|| GrantStatus {
        grant: signed(grant.trim_start_matches("off:"), ""),
        distributable: !text.starts_with("off:"),
        extra: signed(extra, "").attributes,
    })
}

pub(super) fn requests(list: &str) -> Vec<Request> {
    let request = |(text, id): (&str, i64)| Request {
        id: RequestId(id),
        change: Change {
            notice: NoticeId(1),
            subject: Subject::Resource,
            added: signed(text, "+"),
            removed: signed(text, "-"),
            category: None,
        },
        status: STATUSES.iter().find(|it| text.contains(it.0)).unwrap().1,
        waiting: text.contains("waiting"),
        asked_at: Default::default(),
        from_portal: text.contains("portal"),
        list: text.contains('=').then(|| signed(text, "=")),
        has_ended: text.contains("ended"),
    };
    list.split_terminator(',').zip(1..).map(request).collect()
}

fn describe(plan: &GrantPlan) -> String {
    let made = plan.requests.iter().map(|made| {
        let status = STATUSES.iter().find(|it| it.1 == made.status).unwrap().0;
        let cause = if made.for_absence { " absence" } else { "" };
        format!("{status} {}{cause}", made.change)
    });
    let ended = plan.notes.iter().filter(|note| note.has_ended);
    let ended = ended.map(|note| format!("{} ends", note.request));
    let held = plan.statuses.iter().map(|(_, held)| {
        let off = if held.distributable { "" } else { "off:" };
        let extra = held.extra.iter().map(|it| format!("/{it}")).join("");
        format!("holds [{off}{}{extra}]", held.grant)
    });
    made.chain(ended)
        .chain(plan.lapsed.iter().map(|id| format!("{id} lapses")))
        .chain(plan.waiting.iter().map(|id| format!("{id} waiting")))
        .chain(
            plan.not_waiting
                .iter()
                .map(|id| format!("{id} not waiting")),
        )
        .chain(held)
        .join(", ")
}

/// Each case is who asks, what it holds, its earlier requests, what it asks for, and the plan.
fn check(cases: &[(Requester, &str, &str, &str, &str)]) {
    let known = &known();
    for (row, &(by, held, earlier, asked, expected)) in cases.iter().enumerate() {
        let policy = match by {
            Resource | Rtc => Policy::Resources {
                known,
                automatic: &[1, 2],
            },
            Mother | AbsentMother | FormerMother => Policy::Families { known },
        };
        let demand = Demand {
            notice: NoticeId(1),
            asked: signed(asked, ""),
            by,
        };
        let mut plan = GrantPlan::default();
        plan.add(&policy, &demand, status(held).as_ref(), &requests(earlier));
        assert_eq!(
            describe(&plan),
            expected,
            "row {row}: [{held}] {earlier}, asks {asked}"
        );
    }
}

#[test]
#[rustfmt::skip]
fn a_resource_keeps_its_list_until_the_administrator_decides() {
    check(&[
        (Resource, "none", "", "UAI PRO", "auto +UAI +PRO, holds [UAI PRO]"),
        (Resource, "none", "", "UAI NOM", "pending +UAI +NOM, holds [off:]"),
        (Resource, "none", "", "UAI XYZ", "pending +UAI +XYZ, holds [off:]"),
        (Resource, "UAI IDO", "auto +UAI +IDO", "IDO UAI", ""),
        (Resource, "UAI NOM", "approved +UAI +NOM", "UAI", "auto -NOM, holds [UAI]"),
        (Resource, "UAI IDO", "auto +UAI +IDO", "UAI NOM", "pending +NOM -IDO"),
        (Resource, "UAI", "auto +UAI, pending +NOM", "UAI NOM", ""),
        (Resource, "UAI", "auto +UAI, pending +NOM", "UAI PRO", "2 waiting"),
        (Resource, "UAI", "auto +UAI, pending +NOM", "UAI NOM DIV", "2 waiting"),
        (Resource, "UAI", "auto +UAI, pending +NOM waiting", "UAI PRO", ""),
        (Resource, "UAI", "auto +UAI, pending +NOM waiting", "UAI NOM", "2 not waiting"),
        (Resource, "UAI NOM", "approved +UAI +NOM waiting", "UAI NOM DIV", "pending +DIV, 1 not waiting"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_grant_counts_the_same_however_it_came() {
    for earlier in ["", "approved +UAI +DIV", "auto +UAI +DIV", "lapsed +UAI +DIV", "approved +PRO portal"] {
        check(&[
            (Resource, "UAI DIV", earlier, "UAI NOM", "pending +NOM -DIV"),
            (Resource, "UAI DIV", earlier, "UAI PRO", "auto +PRO -DIV, holds [UAI PRO]"),
            (Resource, "uai,div", earlier, "UAI DIV", "holds [UAI DIV]"),
            (Resource, "off:UAI", earlier, "UAI", "pending +UAI"),
            (Resource, "off:", earlier, "UAI", "pending +UAI"),
            (Resource, "off:UAI IDO", earlier, "UAI", "auto -IDO, pending +UAI, holds [off:UAI]"),
            (Rtc, "off:UAI", earlier, "UAI", "pending +UAI"),
        ]);
    }
}

#[test]
#[rustfmt::skip]
fn a_resource_that_never_had_a_grant_is_not_blocked() {
    check(&[
        (Resource, "off:", "refused +UAI +NOM", "UAI", "auto +UAI, 1 ends, holds [UAI]"),
        (Resource, "none", "refused +UAI +NOM", "UAI", "auto +UAI, 1 ends, holds [UAI]"),
        (Rtc, "off:", "pending +UAI +NOM", "UAI", "auto +UAI, 1 lapses, holds [UAI]"),
        (Resource, "off:UAI", "refused +UAI +NOM", "UAI", "pending +UAI, 1 ends"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_refusal_stands_until_the_notice_asks_for_another_list() {
    check(&[
        (Resource, "UAI", "auto +UAI, refused +NOM", "UAI NOM", ""),
        (Resource, "UAI IDO", "auto +UAI +IDO, refused +NOM -IDO", "UAI NOM", ""),
        (Resource, "UAI", "auto +UAI, refused +NOM, approved +DIV portal", "UAI NOM", ""),
        (Resource, "UAI", "auto +UAI, refused +NOM, auto +PRO -IDO portal", "UAI NOM", ""),
        (Resource, "UAI", "auto +UAI, refused +NOM", "UAI", "2 ends"),
        (Resource, "UAI", "auto +UAI, refused +NOM", "UAI DIV", "pending +DIV, 2 ends"),
        (Resource, "UAI", "auto +UAI, refused +NOM ended", "UAI NOM", "pending +NOM"),
        (Resource, "UAI", "auto +UAI, refused +NOM, lapsed +DIV", "UAI NOM", "pending +NOM"),
        (Resource, "UAI", "auto +UAI +IDO, refused +NOM =UAI =IDO =NOM, auto -IDO", "UAI NOM", "pending +NOM, 2 ends"),
        (Mother, "IDC @a", "approved +IDC +@a +@c, auto -@c, refused +@b", "IDC @a @b", ""),
    ]);
}

#[test]
#[rustfmt::skip]
fn an_rtc_holds_only_the_first_category() {
    check(&[
        (Rtc, "none", "", "UAI PRO XYZ", "auto +UAI, holds [UAI]"),
        (Rtc, "UAI NOM/DIV", "approved +UAI +NOM", "UAI", "auto -NOM -DIV, holds [UAI]"),
        (Rtc, "UAI", "auto +UAI, pending +NOM", "UAI IDO", "auto +IDO, 2 lapses, holds [UAI IDO]"),
        (Rtc, "off:UAI", "auto +UAI, pending +UAI", "UAI", ""),
    ]);
}

#[test]
#[rustfmt::skip]
fn what_leaves_a_family_leaves_at_once_and_what_joins_it_may_need_approval() {
    const HELD: &str = "IDC @a @b";
    check(&[
        (Mother, "none", "", "", ""),
        (Mother, "none", "", "LRA @a", "auto +LRA +@a, holds [LRA @a]"),
        (Mother, "none", "", "IDC @a", "pending +IDC +@a"),
        (Mother, HELD, "approved +IDC +@a +@b", "IDC LRA @a @b", "auto +LRA, holds [IDC LRA @a @b]"),
        (Mother, HELD, "approved +IDC +@a +@b", "IDC @a @b @c", "pending +@c"),
        (Mother, HELD, "approved +IDC +@a +@b", "IDC @a @c", "auto -@b, pending +@c, holds [IDC @a]"),
        (Mother, HELD, "approved +IDC +@a +@b, pending +@c", "IDC @a @c", "auto -@b, 2 waiting, holds [IDC @a]"),
        (Mother, HELD, "approved +IDC +@a +@b, refused +@c -@b", "IDC @a @c", "auto -@b, holds [IDC @a]"),
        (FormerMother, HELD, "approved +IDC +@a +@b, pending +@c", "", "auto -IDC -@a -@b, 2 lapses, holds []"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_mothers_absence_masks_her_familys_grant() {
    const MASKED: &str = "off:IDC @a @b";
    check(&[
        (AbsentMother, "IDC @a", "approved +IDC +@a, pending +@b", "", "auto -IDC -@a absence, 2 lapses, holds [off:IDC @a]"),
        (AbsentMother, MASKED, "", "", ""),
        (Mother, MASKED, "", "IDC @a", "holds [IDC @a]"),
        (Mother, MASKED, "", "IDC @a @c", "pending +@c, holds [IDC @a]"),
        (FormerMother, MASKED, "", "", "holds []"),
        (Mother, "", "auto -IDC -@a", "IDC @a", "pending +IDC +@a"),
    ]);
}

#[test]
#[rustfmt::skip]
fn what_was_revoked_is_never_approved_automatically() {
    const REVOKED: &str = "auto +UAI +PRO, approved -PRO portal, refused +PRO =UAI =PRO";
    check(&[
        (Resource, "UAI", REVOKED, "UAI PRO", ""),
        (Resource, "UAI", REVOKED, "UAI IDO", "auto +IDO, 3 ends, holds [UAI IDO]"),
        (Resource, "UAI", REVOKED, "UAI IDO PRO", "pending +IDO +PRO, 3 ends"),
        (Resource, "UAI", "pending +NOM =UAI =PRO =NOM, approved -PRO portal, refused +PRO =UAI =PRO =NOM", "UAI PRO NOM", ""),
        (Mother, "@a", "approved -LRA portal", "LRA @a", "pending +LRA"),
    ]);
}

#[test]
fn another_programs_request_gets_the_list_that_it_would_grant() {
    let (policy, mut plan) = (Policy::Families { known: &known() }, GrantPlan::default());
    let demand = Demand {
        notice: NoticeId(1),
        asked: signed("IDC @c", ""),
        by: Mother,
    };
    plan.add(
        &policy,
        &demand,
        status("IDC @a @b").as_ref(),
        &requests("pending +@c -@b"),
    );
    let lists = plan.notes.iter().map(|note| note.list.to_string());
    assert_eq!(lists.collect_vec(), ["IDC @a @c"]);
}

#[test]
fn a_member_that_is_removed_for_good_leaves_no_trace_in_its_family() {
    let policy = Policy::Families { known: &known() };
    for (held, earlier, expected) in [
        ("IDC @a @x", "", "auto -@x, holds [IDC @a]"),
        ("IDC @a", "pending +@x +@b", "1 lapses"),
        ("IDC @a", "approved +@x, pending +@b", ""),
        ("IDC @a", "refused +@x +@b", "1 ends"),
        ("IDC @a", "refused +@b", ""),
        ("off:IDC @a @x", "", "holds [off:IDC @a]"),
    ] {
        let (mut plan, removed) = (GrantPlan::default(), signed("@x", ""));
        plan.remove_members(
            &policy,
            NoticeId(1),
            &removed,
            status(held).as_ref(),
            &requests(earlier),
        );
        assert_eq!(describe(&plan), expected, "[{held}] {earlier}");
    }
}

#[test]
fn an_approval_changes_only_what_its_request_names() {
    let granted = apply(
        &signed("UAI DIV @a", ""),
        &requests("approved +NOM +UAI -DIV")[0].change,
    );
    assert_eq!(granted.to_string(), "UAI NOM @a");
}

#[test]
fn a_grant_in_another_spelling_is_the_same_grant() {
    let policy = Policy::Families { known: &known() };
    for (held, asked, expected) in [
        ("uai UAI", "", "UAI"),
        ("UAI", "Uai", "Uai"),
        ("[\"uai\",'nom'];xyz", "", "UAI NOM xyz"),
        ("abc,xyz", "", "abc,xyz"),
        ("@a,@b", "@a", "@a @b"),
        ("@a,@b", "@a,@b @a", "@a,@b"),
        ("@A", "@a", "@A"),
    ] {
        let found = respell(&signed(held, ""), &signed(asked, ""), &policy);
        assert_eq!(found, signed(expected, ""), "{held}");
    }
}
