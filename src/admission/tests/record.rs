//! A notice or a record is written `OAI-ID IDENTIFIER URL`, followed by words that qualify it.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::{identifier, noon, resource, stored, web, words};
use crate::admission::record::Phase::{self, Broken, Last, Listing, Settling};
use crate::admission::record::{Decision, Incoming, Predecessor, Run, Stored, decide};
use crate::rules::Judgement;
use crate::rules::claims::{Claim, Claims};
use crate::support::RepositoryId;

fn has(item: &[String], word: &str) -> bool {
    item.iter().any(|it| it == word)
}

fn claims_of(item: &[String]) -> [Claim; 2] {
    [
        Claim::Identifier(item[1].clone()),
        Claim::Url(item[2].clone()),
    ]
}

fn judgement(record: &[String]) -> Option<Judgement> {
    (!has(record, "deleted")).then(|| Judgement {
        identifier: Some(identifier(&record[1])),
        publisher: Some(
            if has(record, "other-publisher") {
                "2"
            } else {
                "1"
            }
            .into(),
        ),
        claims: claims_of(record).map(|claim| (claim, 1)).into(),
        resource: (!has(record, "invalid")).then(|| resource(web("", None))),
        ..Judgement::default()
    })
}

fn describe(decision: Decision) -> String {
    match decision {
        Decision::Wait { predecessor: None } => "wait".into(),
        Decision::Wait {
            predecessor: Some(old),
        } => format!("wait for {}", old.owner.name),
        Decision::Create => "create".into(),
        Decision::Update(_) => "update".into(),
        Decision::TakeOver(old) => format!("take over {}", old.owner.name),
        Decision::Unchanged(_) => "unchanged".into(),
        Decision::MarkDeleted(_) => "mark deleted".into(),
        Decision::Detach(_) => "detach".into(),
        Decision::UndoCreation(_) => "undo".into(),
        Decision::AlreadyGone => "nothing".into(),
        Decision::Reject(reasons) => std::iter::once("reject".to_owned())
            .chain(
                reasons
                    .diagnostics
                    .iter()
                    .map(|it| format!("{:?}", it.code)),
            )
            .chain(
                reasons
                    .identifier_holder
                    .map(|it| format!("held-by-{}", it.name)),
            )
            .chain(
                reasons
                    .blockers
                    .map(|it| format!("blockers={}", it.obstacles.len())),
            )
            .chain(reasons.predecessor.map(|_| "spares-predecessor".into()))
            .join(" "),
    }
}

/// Each case is the phase, the stored notices, the batch and its decisions. The URL `reserved` is
/// one that a record of an earlier batch waits for.
fn check(cases: &[(Phase, &str, &str, &str)]) {
    for (row, &(phase, notices, batch, expected)) in cases.iter().enumerate() {
        let [notices, batch] =
            [notices, batch].map(|list| list.split_terminator(',').map(words).collect_vec());
        let mut claims = Claims::default();
        let (mut own, mut predecessors) = (HashMap::new(), HashMap::new());
        for item in &notices {
            let mut notice = stored(&item[0], &item[1]);
            notice.deleted = has(item, "deleted");
            notice.transferred = has(item, "transferred");
            notice.owner.repository.0 += i64::from(has(item, "elsewhere"));
            if has(item, "adopted") {
                notice.stored_digest.clear();
            }
            for claim in claims_of(item) {
                claims.learn(claim, notice.owner.clone().into());
            }
            if !has(item, "elsewhere") {
                own.insert(item[0].clone(), notice.clone());
                let publisher = "1".into();
                predecessors.insert(item[1].clone(), Predecessor { notice, publisher });
            }
        }
        let that_are = |word| {
            let matching = notices.iter().filter(|item| has(item, word));
            HashSet::<String>::from_iter(matching.map(|item| item[0].clone()))
        };
        let run = Run {
            repository: RepositoryId(1),
            phase,
            has_decided: &|oai_id| that_are("decided").contains(oai_id),
            has_created: &|oai_id| that_are("created").contains(oai_id),
            has_successor: &|oai_id| that_are("renamed").contains(oai_id),
            gone: &that_are("gone"),
            reserved: &HashSet::from([Claim::Url("reserved".into()).key()]),
        };
        let judgements = batch.iter().map(|record| judgement(record)).collect_vec();
        let incoming = batch
            .iter()
            .zip(&judgements)
            .map(|(record, judgement)| Incoming {
                oai_id: &record[0],
                datestamp: Some(noon(if has(record, "older") { 9 } else { 10 })),
                judgement: judgement.as_ref(),
                digest: match () {
                    () if has(record, "invalid") => "",
                    () if has(record, "same") => "same",
                    () => "changed",
                },
            });
        let stored = Stored {
            notices: own,
            predecessors,
        };
        let decisions = decide(&run, &incoming.collect_vec(), stored, &mut claims);
        let found = decisions.into_iter().map(describe).join(", ");
        assert_eq!(found, expected, "row {row}: {notices:?} then {batch:?}");
    }
}

#[test]
#[rustfmt::skip]
fn a_record_is_compared_with_its_own_notice() {
    check(&[
        (Listing, "", "a X u", "create"),
        (Listing, "", "a X u invalid", "reject"),
        (Listing, "a X u", "a X u same", "unchanged"),
        (Listing, "a X u", "a X u", "update"),
        (Listing, "a X u deleted", "a X u same", "update"),
        (Listing, "a X u adopted", "a X u invalid older", "wait"),
        (Listing, "a X u", "a Y u", "reject IdentifierChanged"),
        (Listing, "a X u", "a X u older", "wait"),
        (Listing, "a X u", "a X u older same", "unchanged"),
        (Settling, "a X u", "a X u older", "update"),
        (Broken, "a X u", "a X u older", "update"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_deleted_record_waits_for_the_end_of_the_list() {
    check(&[
        (Listing, "", "a deleted", "nothing"),
        (Listing, "a X u deleted", "a deleted", "nothing"),
        (Listing, "a X u", "a deleted", "wait"),
        (Settling, "a X u", "a deleted", "wait"),
        (Last, "a X u", "a deleted", "mark deleted"),
        (Broken, "a X u", "a deleted", "mark deleted"),
        (Broken, "a X u", "a deleted older", "wait"),
        (Broken, "a X u renamed", "a deleted", "wait"),
        (Last, "a X u transferred", "a deleted", "detach"),
        (Listing, "a X u created", "a deleted, b X u", "undo, create"),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_first_listed_keeps_a_value_unless_the_list_frees_it() {
    check(&[
        (Listing, "", "a X u, b Y u", "create, reject UrlTaken blockers=1"),
        (Listing, "", "a X u, b X v", "create, reject IdentifierTaken held-by-a blockers=1"),
        (Listing, "", "a X u invalid, b X u", "reject, create"),
        (Listing, "a X u", "b Y u", "wait"),
        (Last, "a X u", "b Y u", "reject UrlTaken blockers=1"),
        (Listing, "a X u", "b Y u invalid", "reject UrlTaken"),
        (Listing, "a X u decided", "b Y u", "reject UrlTaken blockers=1"),
        (Listing, "a X u elsewhere", "b Y u", "reject UrlTaken blockers=1"),
        (Listing, "a X u", "a X u same, b Y u", "unchanged, reject UrlTaken blockers=1"),
        (Listing, "a X u", "a X v, b Y u", "update, create"),
        (Listing, "a X u", "b Y u, a X v, c Z u", "wait, update, wait"),
        (Listing, "a X u", "a X v older invalid, b Y v", "wait, create"),
        (Listing, "", "a X reserved", "wait"),
        (Last, "", "a X reserved", "create"),
        (Listing, "a X reserved", "a X reserved", "update"),
        (Listing, "a X u, b Y u", "b Y u", "update"),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_new_record_takes_over_a_notice_whose_record_is_gone() {
    const TAKEN: &str = "reject IdentifierTaken held-by-a blockers=1";
    check(&[
        (Listing, "a X u", "b X u", "wait for a"),
        (Broken, "a X u gone", "b X u", "wait for a"),
        (Settling, "a X u gone", "b X u", "take over a"),
        (Last, "a X u", "b X v", TAKEN),
        (Listing, "a X u gone", "b X v other-publisher", TAKEN),
        (Last, "a X u gone elsewhere", "b X v", TAKEN),
        (Listing, "a X u transferred", "b X u other-publisher", "wait"),
        (Settling, "a X u transferred", "b X u other-publisher", "take over a"),
        (Broken, "a X u transferred", "b X u other-publisher", "take over a"),
        (Last, "a X u gone", "b X u invalid", "reject spares-predecessor"),
        (Settling, "a X u gone, c Y v", "b X v", "wait for a"),
        (Last, "a X u gone", "b X v, c Y u", "take over a, create"),
        (Last, "a X u gone", "b X u, c X v", "take over a, reject IdentifierTaken held-by-b blockers=1"),
    ]);
}
