use super::noon;
use crate::admission::absences::{Absence, is_mass_disappearance, meaning};
use crate::admission::purge::{Candidate, Purge, Reason, Verdict, verdict};
use crate::support::NoticeId;

#[test]
fn only_a_full_list_that_keeps_no_deletions_proves_an_absence() {
    for (is_full, keeps_deletions, is_doubtful, expected) in [
        (true, Some(false), false, Absence::ProvesMissing),
        (true, Some(false), true, Absence::NeedsConfirming),
        (true, Some(true), false, Absence::ProvesNothing),
        (true, None, false, Absence::ProvesNothing),
        (false, Some(false), false, Absence::ProvesNothing),
        (false, Some(false), true, Absence::ProvesNothing),
    ] {
        assert_eq!(meaning(is_full, keeps_deletions, is_doubtful), expected);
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
fn a_notice_goes_once_its_delay_and_its_subscriptions_have_ended() {
    use Verdict::{MayGo, Waits};
    // The day of the deletion, the last days of the subscriptions, and whether those are unknown.
    for (deleted, ends, subscriptions_unknown, expected) in [
        (None, vec![], false, Waits(Reason::Live)),
        (Some(11), vec![], false, Waits(Reason::DeletedRecently)),
        (Some(10), vec![], false, MayGo),
        (Some(9), vec![], true, Waits(Reason::SubscriptionsUnknown)),
        (Some(9), vec![Some(19)], false, MayGo),
        (
            Some(9),
            vec![Some(19), Some(20)],
            false,
            Waits(Reason::Subscribed),
        ),
        (Some(9), vec![None], false, Waits(Reason::Subscribed)),
    ] {
        let notice = Candidate {
            id: NoticeId(1),
            repository_code: String::new(),
            deleted_at: deleted.map(noon),
            subscription_ends: ends.iter().map(|end| end.map(noon)).collect(),
        };
        let purge = Purge {
            deleted_by: noon(10),
            today: noon(20).date(),
            subscriptions_unknown,
        };
        assert_eq!(verdict(&notice, &purge), expected, "{deleted:?} {ends:?}");
    }
}
