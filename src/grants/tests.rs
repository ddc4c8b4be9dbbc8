//! The specification's worked examples.

use super::*;
use crate::rules::Codes;

fn grant(codes: &str) -> Grant {
    Grant {
        attributes: codes.split_whitespace().map(Into::into).collect(),
        members: Vec::new(),
    }
}

#[test]
fn the_worked_examples_give_their_requests() {
    use Kind::*;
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
    for (held, wanted, kind, status, category, granted) in examples {
        let mut plan = Plan::default();
        let wish = Wish::of_resource(1, grant(wanted).attributes, Novelty::Changed);
        plan.add(&policy, &wish, held.map(grant).as_ref(), &[]);
        let [(change, decided)] = &plan.requests[..] else {
            panic!("{wanted}: not one request")
        };
        assert_eq!(
            (change.kind(), *decided, change.category),
            (kind, status, category),
            "{wanted}"
        );
        assert_eq!(
            plan.grants.pop().map(|(_, grant)| grant),
            granted.map(grant),
            "{wanted}"
        );
    }
}
