//! Which stored notices hold the values that one notice alone may have.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use itertools::Itertools;

use crate::rules::claims::{Claim, Claims, Owner};
use crate::rules::resource::Access;
use crate::store::db::paging::Pages;
use crate::store::db::row::{Select, row, table};
use crate::store::{Db, NoticeId, Tx};
use crate::support::text::key;

table! {
    "garharvest_spelling",
    struct SpellingRow {
        notice: NoticeId = "notice_id",
        key: String = "url_key",
    }
}

/// Where a kind of claim is stored.
#[derive(Clone, Copy)]
struct Place {
    column: &'static str,
    /// What follows `notice n`, up to a condition.
    rest: &'static str,
    claim: fn(&str) -> Claim,
}

row! {
    "notice",
    struct UniqueValues {
        id: NoticeId = "notice_id_interne",
        identifier: String = "notice_id",
        url: String = "notice_url_acces",
        rtc: bool = "notice_rtc",
    }
}

const OWNERS: &str =
    "FROM notice n LEFT JOIN garharvest_transfer t ON t.notice_id = n.notice_id_interne";
const NATIVE: &str =
    "JOIN notice_oidc ON notice_oidc_id_notice = n.notice_id_interne WHERE notice_oidc_deleted = 0";
const MEMBERS: &str = "JOIN notice_liaison ON notice_liaison_id_notice = n.notice_id_interne
    WHERE notice_liaison_type = 'membre' AND notice_supprime = 0";

fn place(claim: &Claim) -> Place {
    let place = |column, rest, claim| Place {
        column,
        rest,
        claim,
    };
    match claim {
        Claim::Identifier(_) => place("n.notice_id", "WHERE 1 = 1", |entry| {
            Claim::Identifier(entry.into())
        }),
        Claim::Url(_) => place("notice_url_acces", "WHERE notice_rtc = 0", Claim::url),
        Claim::ClientId(_) => place("notice_oidc_client_id", NATIVE, |id| {
            Claim::ClientId(id.to_lowercase())
        }),
        Claim::RedirectUri(_) => place("notice_oidc_redirect_uri", NATIVE, Claim::redirect_uri),
        Claim::ClientName(_) => place("notice_oidc_client_name", NATIVE, |name| {
            Claim::ClientName(name.into())
        }),
        Claim::Membership(_) => place("notice_liaison_id_lie", MEMBERS, |entry| {
            Claim::Membership(entry.into())
        }),
    }
}

impl Db {
    /// Tells `claims` which stored notices hold any of `wanted`.
    pub fn look_up<'a>(
        &mut self,
        wanted: impl Iterator<Item = &'a Claim>,
        claims: &mut Claims,
    ) -> Result<()> {
        let (memberships, mut wanted): (Vec<_>, Vec<_>) =
            wanted.partition(|claim| matches!(claim, Claim::Membership(_)));
        // A mother that lists an RTC, or a resource yet to come, has no hold on it.
        let named = self.stored_by_identifier(memberships.iter().map(|claim| claim.value()))?;
        let user_resource = |claim: &Claim| {
            named
                .get(claim.value())?
                .first()
                .filter(|stored| !stored.rtc)
        };
        wanted.extend(
            memberships
                .into_iter()
                .filter(|claim| user_resource(claim).is_some()),
        );

        for list in wanted
            .iter()
            .into_group_map_by(|claim| place(claim).column)
            .into_values()
        {
            let Place {
                column,
                rest,
                claim,
            } = place(list[0]);
            let owner = Owner::columns();
            let sql = format!("SELECT {column}, {owner} {OWNERS} {rest} AND {column} IN (…)");
            for (value, owner) in
                self.rows_in::<(String, Owner)>(&sql, list.iter().map(|claim| claim.value()))?
            {
                let claim = claim(&value);
                let lists_herself = matches!(claim, Claim::Membership(_))
                    && user_resource(&claim).is_some_and(|stored| stored.owner == owner);
                if !lists_herself {
                    claims.learn(claim, Arc::new(owner));
                }
            }
        }
        self.look_up_spellings(&wanted, claims)
    }

    fn look_up_spellings(&mut self, wanted: &[&Claim], claims: &mut Claims) -> Result<()> {
        let urls = wanted
            .iter()
            .filter(|claim| matches!(claim, Claim::Url(_) | Claim::RedirectUri(_)));
        let by_key: HashMap<String, &Claim> = urls.map(|claim| (claim.key(), *claim)).collect();
        let sql = format!(
            "SELECT url_key, {} {OWNERS}
             JOIN garharvest_spelling s ON s.notice_id = n.notice_id_interne WHERE url_key IN (…)",
            Owner::columns()
        );
        for (key, owner) in self.rows_in::<(String, Owner)>(&sql, by_key.keys())? {
            if let Some(claim) = by_key.get(&key) {
                claims.learn((*claim).clone(), Arc::new(owner));
            }
        }
        Ok(())
    }

    /// Each identifier or access URL that two stored notices have, with their internal ids.
    pub fn stored_clashes(&mut self) -> Result<Vec<(Claim, NoticeId, NoticeId)>> {
        let (mut first, mut clashes) = (HashMap::new(), Vec::new());
        Pages::new("notice_id_interne", "1 = 1", &[]).for_each(self, |notice: UniqueValues| {
            let url = (!notice.rtc).then(|| Claim::url(&notice.url));
            for claim in [Claim::Identifier(notice.identifier)]
                .into_iter()
                .chain(url)
            {
                let holder = *first
                    .entry(key(&[claim.key().as_bytes()]))
                    .or_insert(notice.id);
                clashes.extend((holder != notice.id).then_some((claim, holder, notice.id)));
            }
        })?;
        Ok(clashes)
    }
}

impl Tx<'_> {
    /// Lets the URLs that are not in their usual spelling be found by it.
    pub(in crate::store) fn note_spellings<'a>(
        &mut self,
        notices: impl Iterator<Item = (NoticeId, &'a Access)>,
    ) -> Result<()> {
        let mut rows = Vec::new();
        for (notice, access) in notices {
            let natives = access.natives().iter().map(|native| {
                (
                    &*native.redirect_uri,
                    Claim::redirect_uri(&native.redirect_uri),
                )
            });
            let unusual = natives
                .chain([(access.url(), Claim::url(access.url()))])
                .filter(|(written, claim)| claim.value() != *written);
            rows.extend(
                unusual
                    .map(|(_, claim)| claim.key())
                    .unique()
                    .map(|key| SpellingRow { notice, key }),
            );
        }
        self.insert(&rows)
    }
}
