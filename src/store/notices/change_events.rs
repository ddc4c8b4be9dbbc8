//! The events of a harvest's writing: a resource's first facts, and each one that changes.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use itertools::Itertools;

use crate::rules::resource::Role;
use crate::store::db::row::Select;
use crate::store::history::{Event, EventKind, listed};
use crate::store::registry::PlatformKey;
use crate::store::{AcceptedNotice, Tx, split};
use crate::support::WordEnum;
use crate::support::text::json;

/// The values whose every change is an event, in the order of [`FOLLOWED`].
type Facts = [String; 7];

const FOLLOWED: [EventKind; 7] = [
    EventKind::Renamed,
    EventKind::Url,
    EventKind::Asked,
    EventKind::Dtr,
    EventKind::Platform,
    EventKind::Publisher,
    EventKind::Applications,
];

fn facts(put: &AcceptedNotice) -> Facts {
    let access = &put.resource.access;
    let contact = |role| {
        put.resource
            .contacts
            .iter()
            .find(|contact| contact.role == role)
    };
    let id = |role| {
        contact(role)
            .map(|contact| contact.id.clone())
            .unwrap_or_default()
    };
    [
        put.oai_id.to_owned(),
        access.url().to_owned(),
        listed(&access.attributes),
        id(Role::TechnicalDistributor),
        contact(Role::TechnicalDistributor)
            .and_then(|contact| contact.platform.clone())
            .unwrap_or_default(),
        id(Role::Publisher),
        listed(access.natives().iter().map(|native| &native.redirect_uri)),
    ]
}

impl Tx<'_> {
    pub(in crate::store) fn tell_appearances(
        &mut self,
        new: &[(i64, &AcceptedNotice)],
    ) -> Result<()> {
        let event = |&(id, put): &(i64, &AcceptedNotice)| {
            let named = FOLLOWED
                .map(|kind| {
                    if kind == EventKind::Renamed {
                        "record"
                    } else {
                        kind.name()
                    }
                })
                .into_iter()
                .zip(facts(put));
            Event::new(
                id,
                EventKind::Appeared,
                "",
                &json(&BTreeMap::from_iter(
                    named.filter(|(_, value)| !value.is_empty()),
                )),
            )
        };
        self.add_events(new.iter().map(event).collect())
    }

    /// Before the stored rows are rewritten.
    pub(in crate::store) fn tell_changes(&mut self, old: &[(i64, &AcceptedNotice)]) -> Result<()> {
        let ids = old.iter().map(|(id, _)| *id).collect_vec();
        let sql = format!(
            "SELECT notice_id_interne, notice_url_acces, {},
               (SELECT MIN(e.noticevcard_id_contact) FROM notice_vcard e WHERE e.noticevcard_id_notice = notice_id_interne AND e.noticevcard_role_contact = 'EDI')
             FROM notice LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'
             WHERE notice_id_interne IN (…)", PlatformKey::columns()
        );
        let mut rows =
            HashMap::<i64, (String, PlatformKey, String)>::from_iter(self.rows_in(&sql, &ids)?);
        let variants = self
            .variants(&ids)?
            .into_iter()
            .filter(|variant| !variant.deleted);
        let applications = variants
            .map(|variant| (variant.notice, variant.redirect_uri))
            .into_group_map();
        let mut events = Vec::new();
        for &(id, put) in old {
            let Some((stored, (url, key, publisher))) = put.stored.zip(rows.remove(&id)) else {
                continue;
            };
            let before = [
                stored.owner.name.clone(),
                url,
                listed(&split(&stored.attributes)),
                key.dtr,
                key.number,
                publisher,
                listed(applications.get(&id).into_iter().flatten()),
            ];
            events.extend(
                stored
                    .deleted
                    .then(|| Event::new(id, EventKind::Returned, "", "")),
            );
            events.extend(
                itertools::izip!(FOLLOWED, before, facts(put))
                    .filter_map(|(kind, old, new)| Event::of_change(id, kind, &old, &new)),
            );
        }
        self.add_events(events)
    }
}
