//! Who receives each resource's attributes, and who did before a change.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::grants::Recipient;
use crate::rules::resource::{Resource, Role, siren};
use crate::store::db::row::{Table, table};
use crate::store::{Db, Tx};
use crate::support::urls::web_host;

table! {
    "garharvest_recipient",
    struct FormerRow {
        notice: i64 = "notice_id",
        publisher: String = "publisher",
        dtr: String = "dtr",
        hosts: String = "hosts",
    }
}

impl Db {
    pub fn recipients(&mut self, notices: &[i64]) -> Result<HashMap<i64, Recipient>> {
        let rows: Vec<(i64, String, bool, Option<Role>, String)> = self.rows_in(
            "SELECT notice_id_interne, notice_url_acces, notice_rtc, noticevcard_role_contact, noticevcard_id_contact FROM notice
               LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact IN ('EDI', 'DTR')
             WHERE notice_id_interne IN (…)",
            notices,
        )?;
        let mut recipients = HashMap::<i64, Recipient>::new();
        for (notice, url, rtc, role, contact) in rows {
            let recipient = recipients.entry(notice).or_default();
            recipient.hosts.extend(web_host(&url).filter(|_| !rtc));
            match role {
                Some(Role::Publisher) => recipient.publisher = siren(&contact).into(),
                _ => recipient.dtr = siren(&contact).into(),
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

    pub fn former_recipients(&mut self) -> Result<Vec<(i64, Recipient)>> {
        let rows: Vec<FormerRow> =
            self.rows(&format!("{} ORDER BY 1", FormerRow::select()), &[])?;
        let read = |row: FormerRow| {
            let hosts = row.hosts.split_whitespace().map(Into::into).collect();
            (
                row.notice,
                Recipient {
                    publisher: row.publisher,
                    dtr: row.dtr,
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
        notices: &[(i64, &Resource)],
    ) -> Result<()> {
        let ids = notices.iter().map(|(id, _)| *id).collect_vec();
        let mut former = self.recipients(&ids)?;
        for kept in self.rows_in::<i64>(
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
                publisher: former.publisher,
                dtr: former.dtr,
            })
        });
        self.insert(&rows.collect_vec())
    }

    pub fn forget_former_recipients(&mut self, notices: &[i64]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_recipient WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }
}
