//! The unique values that a stored notice holds, read from its rows.

use super::{Row, value};
use crate::rules::claims::Claim;
use crate::rules::resource::Link;
use crate::support::WordEnum;

fn is_set(rows: &[Row], flag: &str) -> bool {
    value(rows, flag).is_some_and(|value| value != "0")
}

/// A deleted notice keeps its values until its purge, but has no hold on its members.
pub fn held(rows: &[Row]) -> Vec<Claim> {
    let (is_rtc, is_deleted) = (is_set(rows, "notice_rtc"), is_set(rows, "notice_supprime"));
    let of_row = |row: &Row| {
        let is_member = row.get("notice_liaison_type") == Some(Link::Member.name());
        [
            row.get("notice_id").map(|it| Claim::Identifier(it.into())),
            row.get("notice_url_acces")
                .filter(|_| !is_rtc)
                .map(Claim::url),
            row.get("notice_oidc_client_id")
                .map(|id| Claim::ClientId(id.to_lowercase())),
            row.get("notice_oidc_redirect_uri").map(Claim::redirect_uri),
            row.get("notice_oidc_client_name")
                .map(|name| Claim::ClientName(name.into())),
            row.get("notice_liaison_id_lie")
                .filter(|_| is_member && !is_deleted)
                .map(|member| Claim::Membership(member.into())),
        ]
    };
    rows.iter().flat_map(of_row).flatten().collect()
}

/// Keeps the `wanted` values that the notice does not hold yet. Only those can clash with another's.
pub fn keep_new(wanted: &mut Vec<(Claim, u32)>, rows: &[Row]) {
    let (held, is_rtc) = (held(rows), is_set(rows, "notice_rtc"));
    wanted.retain(|(claim, _)| match claim {
        // A mother has no hold on a resource that is an RTC already.
        Claim::Membership(_) => !is_rtc,
        _ => !held.contains(claim),
    });
}
