use itertools::Itertools;

use crate::admission::list::{Answers, Condition, Kind, List, Missing, is_mass_loss, prove};

/// A sound FULL list of a repository that keeps no deletions, but for what `words` say.
fn list(words: &str, absent: usize, live: usize) -> List {
    let has = |word| words.split(' ').contains(&word);
    let mut kinds = [Kind::Changes, Kind::Weekly, Kind::Fresh].into_iter();
    let mut conditions = [Condition::Defective, Condition::Broken].into_iter();
    let is_named = |name: String| words.contains(&name.to_lowercase());
    List {
        kind: kinds
            .find(|it| is_named(format!("{it:?}")))
            .unwrap_or(Kind::Full),
        condition: conditions
            .find(|it| is_named(format!("{it:?}")))
            .unwrap_or(Condition::Sound),
        is_empty: has("empty"),
        keeps_deletions: (!has("unknown")).then_some(has("persistent")),
        live,
        absent,
        max_missing_percent: 50,
        is_vouched_for: has("vouched"),
    }
}

/// The list; how many notices it lacks, of how many; GetRecord's answers, if it is asked, as gone,
/// live and unasked; and what that proves.
type Case = (&'static str, usize, usize, Option<[usize; 3]>, &'static str);

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("", 1, 2, None, "marks All, Sound, moves"),
    ("", 20, 21, None, "marks All, Sound, moves"),
    ("", 20, 20, Some([0, 0, 0]), "marks All, Sound, moves"),
    ("", 21, 99, Some([0, 0, 0]), "marks All, Sound, moves"),
    ("", 21, 99, Some([20, 1, 0]), "Skipped"),
    ("", 50, 100, Some([50, 0, 0]), "marks All, Sound, moves"),
    ("", 51, 100, Some([0, 0, 0]), "MassDisappearance(51)"),
    ("vouched", 51, 100, Some([0, 0, 0]), "marks All, Vouched, moves"),
    ("vouched", 51, 100, Some([0, 1, 0]), "Skipped"),
    ("persistent", 1, 2, None, "Sound, moves"),
    ("unknown", 51, 100, Some([51, 0, 0]), "Sound, moves"),
    ("defective", 0, 5, Some([0, 0, 0]), "Defective"),
    ("defective", 3, 5, Some([2, 0, 0]), "marks Confirmed, 1 unconfirmed, Defective"),
    ("defective", 3, 5, Some([2, 1, 0]), "Skipped"),
    ("defective", 30, 40, Some([0, 0, 25]), "30 unconfirmed, Defective"),
    ("defective", 30, 40, Some([5, 0, 25]), "MassDisappearance(30)"),
    ("defective vouched", 3, 5, Some([0, 0, 0]), "3 unconfirmed, Vouched"),
    ("defective persistent", 3, 5, Some([0, 0, 0]), "Defective"),
    ("empty", 5, 5, Some([0, 0, 0]), "5 unconfirmed, Defective"),
    ("empty", 5, 5, Some([5, 0, 0]), "marks Confirmed, Defective"),
    ("empty vouched", 5, 5, Some([0, 0, 0]), "marks All, Vouched"),
    ("broken", 3, 5, None, ""),
    ("broken vouched", 5, 5, None, ""),
    ("changes", 0, 5, None, "moves"),
    ("changes empty", 0, 5, None, "moves"),
    ("changes defective", 0, 5, None, ""),
    ("changes vouched", 0, 5, None, "moves"),
    ("fresh", 1, 5, None, "Sound, moves"),
    ("fresh", 5, 5, Some([0, 1, 0]), "Skipped"),
    ("fresh empty", 5, 5, Some([5, 0, 0]), "Defective"),
    ("weekly", 51, 100, None, "Sound, moves"),
    ("weekly defective", 3, 5, None, "Defective"),
    ("weekly broken", 3, 5, None, ""),
];

#[test]
fn what_each_list_proves() {
    for &(words, absent, live_before, answers, expected) in CASES {
        let list = list(words, absent, live_before);
        let [gone, live, unasked] = answers.unwrap_or_default();
        let proof = prove(
            &list,
            Answers {
                gone,
                live,
                unasked,
            },
        );
        let found = [
            proof.fault.map(|it| format!("{it:?}")),
            (proof.missing != Missing::None).then(|| format!("marks {:?}", proof.missing)),
            (proof.unconfirmed > 0).then(|| format!("{} unconfirmed", proof.unconfirmed)),
            proof.trust.map(|it| format!("{it:?}")),
            proof.moves_start.then(|| "moves".into()),
        ];
        assert_eq!(
            (
                list.needs_answers(),
                &*found.into_iter().flatten().join(", ")
            ),
            (answers.is_some(), expected),
            "{words}: {absent} of {live_before}"
        );
    }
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
