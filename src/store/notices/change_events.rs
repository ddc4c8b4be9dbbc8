//! Writes the history of the notices that a harvest creates or updates.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::admission::events::{self, Event, EventKind, Tracked};
use crate::registry::PlatformKey;
use crate::store::db::row::row;
use crate::store::db::value::values;
use crate::store::notices::lookup::PUBLISHER;
use crate::store::{AcceptedNotice, NoticeId, Tx};
use crate::support::{WordEnum, contact};

row! {
    "notice LEFT JOIN notice_vcard
       ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    struct OldValues {
        id: NoticeId = "notice_id_interne",
        title: String = "notice_titre",
        url: String = "notice_url_acces",
        platform: PlatformKey = PlatformKey::columns(),
        publisher: String = PUBLISHER,
        publisher_name: Option<String> = "(SELECT MIN(COALESCE(e.noticevcard_fn_contact, e.noticevcard_org_contact))
            FROM notice_vcard e WHERE e.noticevcard_id_notice = notice_id_interne AND e.noticevcard_role_contact = 'EDI')",
    }
}

impl Tx<'_> {
    pub(super) fn record_new_notices(&mut self, new: &[(NoticeId, &AcceptedNotice)]) -> Result<()> {
        let events = new.iter().map(|(id, accepted)| {
            events::of_new_notice(*id, Tracked::of(accepted.oai_id, accepted.resource))
        });
        self.add_events(events.collect())
    }

    /// It reads the old values, so it comes before the rows are rewritten.
    pub(super) fn record_updates(&mut self, old: &[(NoticeId, &AcceptedNotice)]) -> Result<()> {
        let ids = old.iter().map(|(id, _)| *id).collect_vec();
        let rows: Vec<OldValues> = self.select_in("WHERE notice_id_interne IN (…)", &ids)?;
        let mut rows: HashMap<_, _> = rows.into_iter().map(|row| (row.id, row)).collect();
        let variants = self
            .variants(&ids)?
            .into_iter()
            .filter(|variant| !variant.deleted);
        let mut applications = variants
            .map(|variant| (variant.notice, variant.redirect_uri))
            .into_group_map();
        let (mut events, mut edited) = (Vec::new(), Vec::new());
        for &(id, accepted) in old {
            let Some((stored, row)) = accepted.stored.zip(rows.remove(&id)) else {
                continue;
            };
            let before = Tracked {
                oai_id: stored.owner.name.clone(),
                url: row.url,
                attributes: stored.attributes.clone(),
                dtr: row.platform.dtr,
                platform: row.platform.number,
                publisher: contact::padded(row.publisher),
                publisher_name: row.publisher_name,
                applications: applications.remove(&id).unwrap_or_default(),
                title: row.title,
            };
            let after = Tracked::of(accepted.oai_id, accepted.resource);
            let changes = events::of_update(id, stored.deleted, before, after);
            // An adopted notice has no digest, and a new vocabulary leaves it as it is.
            let digest = &stored.validated_digest;
            if changes.is_empty() && !digest.is_empty() && digest != accepted.validated_digest {
                edited.push(id);
                events.push(Event::new(id, EventKind::Edited, "", ""));
            }
            events.extend(changes);
        }
        // Some repositories make a notice's text anew every night.
        self.execute_in(
            "DELETE FROM garharvest_history WHERE kind = ? AND notice_id IN (…)",
            &values![EventKind::Edited.name()],
            &edited,
        )?;
        self.add_events(events)
    }
}
