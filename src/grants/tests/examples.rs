//! The specification's worked examples.

use crate::grants::*;
use crate::rules::Codes;
use crate::support::{NoticeId, RequestId};

fn grant(codes: &str) -> Grant {
    Grant {
        attributes: codes.split_whitespace().map(Into::into).collect(),
        members: Vec::new(),
    }
}

/// The request that gave a resource what it holds.
fn approved(added: &Grant) -> Request {
    Request {
        id: RequestId(1),
        change: Change {
            notice: NoticeId(1),
            subject: Subject::Resource,
            added: added.clone(),
            removed: Grant::default(),
            category: None,
        },
        status: Status::Approved,
        waiting: false,
        asked_at: Default::default(),
        from_portal: false,
        list: None,
        has_ended: false,
    }
}

#[test]
fn the_worked_examples_give_their_requests() {
    use RequestType::*;
    use Status::{ApprovedAutomatically as Automatic, Pending};
    let levels = [
        ("IDO", 1),
        ("UAI", 1),
        ("PRO", 2),
        ("GRO", 3),
        ("DIV", 3),
        ("PRE", 4),
        ("NOM", 4),
        ("CIV", 4),
    ];
    let known = Codes::new(levels.map(|(code, level)| (code.into(), level)).into());
    let policy = Policy::Resources {
        known: &known,
        automatic: &[1, 2],
    };
    #[rustfmt::skip]
    let examples = [
        (None, "IDO PRO", Addition, Automatic, Some(2), Some("IDO PRO")),
        (None, "IDO UAI GRO PRE", Addition, Pending, Some(4), None),
        (Some("IDO PRE UAI"), "IDO PRE UAI NOM PRO", Addition, Pending, Some(4), None),
        (Some("IDO UAI PRE CIV"), "IDO UAI PRE CIV PRO", Addition, Automatic, Some(2), Some("IDO UAI PRE CIV PRO")),
        (Some("IDO PRE DIV UAI"), "IDO PRE UAI", Removal, Automatic, None, Some("IDO PRE UAI")),
        (Some("IDO PRE UAI"), "IDO UAI DIV", Both, Pending, Some(3), None),
        (Some("IDO PRE UAI"), "IDO UAI PRO", Both, Automatic, Some(2), Some("IDO UAI PRO")),
    ];
    for (held, asked, kind, status, category, granted) in examples {
        let mut plan = GrantPlan::default();
        let demand = Demand {
            notice: NoticeId(1),
            asked: grant(asked),
            by: Requester::Resource,
        };
        let held = held.map(|held| GrantStatus {
            grant: grant(held),
            distributable: true,
            extra: Vec::new(),
        });
        let earlier = Vec::from_iter(held.iter().map(|held| approved(&held.grant)));
        plan.add(&policy, &demand, held.as_ref(), &earlier);
        let [made] = &plan.requests[..] else {
            panic!("{asked}: not one request")
        };
        assert_eq!(
            (made.change.kind(), made.status, made.change.category),
            (kind, status, category),
            "{asked}"
        );
        let released = plan.statuses.pop().filter(|(_, held)| held.distributable);
        assert_eq!(
            released.map(|(_, held)| held.grant),
            granted.map(grant),
            "{asked}"
        );
    }
}
