use crate::admission::evidence::{Finding, Said, Sighting, Update, after_harvest};
use crate::admission::list::Trust::{self, Defective, Sound, Vouched};

/// The list; whether a record offers the resource, or is unread; the earlier finding; GetRecord's
/// answer, if it is needed; and the finding then.
type Case = (
    Option<Trust>,
    &'static str,
    Option<Finding>,
    Option<Said>,
    &'static str,
);

#[rustfmt::skip]
const CASES: &[Case] = &[
    (Some(Sound), "", None, Some(Said::Gone), "Absent"),
    (Some(Sound), "", None, Some(Said::Nothing), "Absent"),
    (Some(Sound), "", None, Some(Said::Elsewhere), "Absent"),
    (Some(Sound), "", Some(Finding::Absent), Some(Said::Live), "Given own"),
    (Some(Sound), "", Some(Finding::Given), Some(Said::Nothing), "Keep"),
    (Some(Sound), "", Some(Finding::Given), Some(Said::Elsewhere), "Absent"),
    (Some(Sound), "offer", Some(Finding::Absent), None, "Offered other"),
    (Some(Sound), "unread", None, None, "Unread other"),
    (Some(Defective), "", Some(Finding::Given), Some(Said::Gone), "Absent"),
    (Some(Defective), "", None, Some(Said::Nothing), "Unconfirmed"),
    (Some(Defective), "", Some(Finding::Absent), Some(Said::Elsewhere), "Unconfirmed"),
    (Some(Defective), "", Some(Finding::Offered), None, "Keep"),
    (Some(Vouched), "", Some(Finding::Given), None, "Absent"),
    (Some(Vouched), "unread", None, None, "Absent"),
    (Some(Vouched), "offer", None, None, "Offered other"),
    (None, "offer", Some(Finding::Absent), None, "Offered other"),
    (None, "unread", Some(Finding::Absent), None, "Unread other"),
    (None, "", Some(Finding::Absent), None, "Keep"),
    (None, "", None, None, "Forget"),
];

#[test]
fn what_each_harvest_finds() {
    for &(trust, record, earlier, said, expected) in CASES {
        let seen = Sighting {
            offered_by: (record == "offer").then_some("other"),
            unread: (record == "unread").then_some("other"),
            earlier,
            own: said.map(|said| ("own", said)),
        };
        let found = match after_harvest(&seen, trust) {
            Update::Note(finding, record) => format!("{finding:?} {}", record.unwrap_or_default()),
            other => format!("{other:?}"),
        };
        assert_eq!(
            (seen.needs_an_answer(trust), found.trim()),
            (said.is_some(), expected),
            "{trust:?} {record} {earlier:?} {said:?}"
        );
    }
}

#[test]
fn a_resource_that_nobody_asked_about_is_not_absent() {
    let unasked = Sighting::default();
    assert_eq!(after_harvest(&unasked, Some(Sound)), Update::Forget);
}
