//! Grants and requests are written as in `requests`.

use itertools::{Itertools, chain};

use super::requests::{known, requests, signed, status};
use crate::grants::imported::{Known, Left, Offer, take};
use crate::grants::{Demand, Policy, Requester};
use crate::support::NoticeId;

#[test]
fn a_file_gives_what_an_approval_would_keep_and_overrules_no_decision() {
    // What is held, the earlier requests, the file's row, and the result.
    #[rustfmt::skip]
    let cases = [
        ("none", "", "UAI NOM", "[UAI NOM/]"),
        ("off:", "pending +UAI +NOM", "UAI NOM", "[UAI NOM/], 1 lapses"),
        ("UAI", "pending +NOM", "UAI", "[UAI/]"),
        ("none", "", "UAI NOM DIV", "[UAI NOM/], not DIV"),
        ("none", "", "UAI DIV", "[UAI DIV/]"),
        ("UAI NOM", "", "UAI", "[UAI/]"),
        ("UAI PRO", "auto +UAI +PRO", "UAI NOM", "[UAI NOM PRO/]"),
        ("UAI NOM", "approved +UAI +NOM", "UAI", "[UAI NOM/], Approved(RequestId(1))"),
        ("UAI NOM", "approved +UAI +NOM", "NOM UAI", "[UAI NOM/]"),
        ("none", "approved +UAI +NOM", "UAI NOM", "[UAI NOM/]"),
        ("off:", "refused +UAI +NOM", "UAI NOM", "[off:/], Refused(RequestId(1))"),
        ("none", "", "off:UAI", "[UAI/], suspends"),
        ("none", "", "off:", "[off:/]"),
        ("UAI", "auto +UAI", "off:", "[UAI/], ApprovedAutomatically"),
        ("UAI", "portal approved -X", "UAI/X Y", "[UAI/Y], decided X"),
        ("UAI/X Y", "portal approved +X", "UAI", "[UAI/X], decided X"),
    ];
    let codes = known();
    let policy = Policy::Resources {
        known: &codes,
        automatic: &[1, 2],
    };
    let demand = Demand {
        notice: NoticeId(1),
        asked: signed("UAI PRO NOM", ""),
        by: Requester::Resource,
    };
    for (held, earlier, row, expected) in cases {
        let offered = status(row).unwrap();
        let offer = Offer {
            grant: offered.grant,
            distributable: offered.distributable,
            extra: Some(offered.extra),
        };
        let known = Known {
            demand: &demand,
            held: &status(held).unwrap_or_default(),
            requests: &requests(earlier),
            suspended: false,
            resumed: false,
        };
        let taken = take(&policy, &offer, &known);
        let off = if taken.status.distributable {
            ""
        } else {
            "off:"
        };
        let (grant, extra) = (&taken.status.grant, taken.status.extra.join(" "));
        let found = chain!(
            [format!("[{off}{grant}/{extra}]")],
            taken.lapses.map(|id| format!("{id} lapses")),
            taken.suspends.then(|| "suspends".to_owned()),
            taken.left.iter().map(|left| match left {
                Left::NotAsked(part) => format!("not {part}"),
                Left::ExtraDecided(code) => format!("decided {code}"),
                other => format!("{other:?}"),
            })
        )
        .join(", ");
        assert_eq!(found, expected, "[{held}] {earlier}, row {row}");
    }
}
