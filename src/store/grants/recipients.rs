//! Who receives each resource's attributes, and who did before a change.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Organisation, Recipient};
use crate::rules::resource::{Resource, Role, siren};
use crate::store::db::row::{row, table};
use crate::store::notices::details::Party;
use crate::store::{Db, NoticeId, Tx};
use crate::support::urls::web_host;

table! {
    "garharvest_recipient",
    struct FormerRow {
        notice: NoticeId = "notice_id",
        publisher: String = "publisher",
        dtr: String = "dtr",
        hosts: String = "hosts",
        publisher_name: Option<String> = "publisher_name",
        dtr_name: Option<String> = "dtr_name",
    }
}

row! {
    "notice LEFT JOIN notice_vcard
       ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact IN ('EDI', 'DTR')",
    struct PartyRow {
        notice: NoticeId = "notice_id_interne",
        url: String = "notice_url_acces",
        rtc: bool = "notice_rtc",
        role: Option<Role> = "noticevcard_role_contact",
        party: Party = Party::columns(),
    }
}

impl Db {
    pub fn recipients(&mut self, notices: &[NoticeId]) -> Result<HashMap<NoticeId, Recipient>> {
        let mut recipients = HashMap::<NoticeId, Recipient>::new();
        for row in self.select_in::<PartyRow>("WHERE notice_id_interne IN (…)", notices)? {
            let recipient = recipients.entry(row.notice).or_default();
            recipient
                .hosts
                .extend(web_host(&row.url).filter(|_| !row.rtc));
            let organisation = Organisation {
                siren: siren(&row.party.id).into(),
                name: row.party.name,
            };
            match row.role {
                Some(Role::Publisher) => recipient.publisher = organisation,
                _ => recipient.dtr = organisation,
            }
        }
        for variant in self
            .variants(notices)?
            .iter()
            .filter(|variant| !variant.deleted)
        {
            recipients
                .entry(variant.notice)
                .or_default()
                .hosts
                .extend(web_host(&variant.redirect_uri));
        }
        Ok(recipients)
    }

    pub fn former_recipients(&mut self) -> Result<Vec<(NoticeId, Recipient)>> {
        let rows: Vec<FormerRow> = self.select("ORDER BY 1", &[])?;
        let read = |row: FormerRow| {
            let hosts = row.hosts.split_whitespace().map(Into::into).collect();
            (
                row.notice,
                Recipient {
                    publisher: Organisation {
                        siren: row.publisher,
                        name: row.publisher_name,
                    },
                    dtr: Organisation {
                        siren: row.dtr,
                        name: row.dtr_name,
                    },
                    hosts,
                },
            )
        };
        Ok(rows.into_iter().map(read).collect())
    }
}

impl Tx<'_> {
    /// Before stored notices are rewritten, keeps the recipients that change. One that is already
    /// kept stays: it is the last that the administrator knows of.
    pub(in crate::store) fn keep_former_recipients(
        &mut self,
        notices: &[(NoticeId, &Resource)],
    ) -> Result<()> {
        let ids = notices.iter().map(|(id, _)| *id).collect_vec();
        let mut former = self.recipients(&ids)?;
        for kept in self.rows_in::<NoticeId>(
            "SELECT notice_id FROM garharvest_recipient WHERE notice_id IN (…)",
            &ids,
        )? {
            former.remove(&kept);
        }
        let rows = notices.iter().filter_map(|&(notice, resource)| {
            let former = former
                .remove(&notice)
                .filter(|former| !former.changes(&Recipient::of(resource)).is_empty())?;
            Some(FormerRow {
                notice,
                hosts: former.hosts.iter().join(" "),
                publisher: former.publisher.siren,
                publisher_name: former.publisher.name,
                dtr: former.dtr.siren,
                dtr_name: former.dtr.name,
            })
        });
        self.insert(&rows.collect_vec())
    }

    pub fn forget_former_recipients(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_recipient WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }
}
