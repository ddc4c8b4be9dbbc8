//! What each resource and each family holds, in `statut_ressource` and `statut_famille`.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Grant, GrantStatus, Subject};
use crate::store::db::row::table;
use crate::store::db::value::{Columns, FromRow};
use crate::store::{Db, NoticeId, Tx, split};

/// An identifier may hold `|`, and never `;`, which separates them in a notice.
pub(super) const BETWEEN_MEMBERS: &str = ";";

impl FromRow for Grant {
    fn from_row(row: &mut Columns) -> Result<Self> {
        let (attributes, members): (String, String) = FromRow::from_row(row)?;
        Ok(grant(&attributes, &members))
    }
}

fn grant(attributes: &str, members: &str) -> Grant {
    let members = members.split(BETWEEN_MEMBERS).map(str::trim);
    Grant {
        attributes: split(attributes),
        members: members
            .filter(|member| !member.is_empty())
            .map(str::to_owned)
            .collect(),
    }
}

table! {
    "statut_ressource",
    struct ResourceRow {
        notice: NoticeId = "notice_id_interne",
        distributable: bool = "diffusable",
        attributes: String = "attributs_dcp",
        extra: String = "attributs_dcp_supplementaires",
    }
}

table! {
    "statut_famille",
    struct FamilyRow {
        mother: NoticeId = "notice_id_interne",
        attributes: String = "attributs_famille",
        members: String = "membres",
    }
}

impl Db {
    /// What each of these resources or families has; absent if it has no status yet.
    pub fn statuses(
        &mut self,
        subject: Subject,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, GrantStatus>> {
        let wanted = "WHERE notice_id_interne IN (…)";
        let status = |grant, distributable, extra| GrantStatus {
            grant,
            distributable,
            extra,
        };
        if subject == Subject::Family {
            let read = |row: FamilyRow| {
                (
                    row.mother,
                    status(grant(&row.attributes, &row.members), true, Vec::new()),
                )
            };
            return Ok(self
                .select_in(wanted, notices)?
                .into_iter()
                .map(read)
                .collect());
        }
        let read = |row: ResourceRow| {
            (
                row.notice,
                status(
                    grant(&row.attributes, ""),
                    row.distributable,
                    split(&row.extra),
                ),
            )
        };
        Ok(self
            .select_in(wanted, notices)?
            .into_iter()
            .map(read)
            .collect())
    }
}

impl Tx<'_> {
    /// `statuses` are as [`Db::granted`] returns them. A suspended resource stays undistributable,
    /// and a masked family holds nothing.
    pub fn set_statuses(
        &mut self,
        subject: Subject,
        statuses: &[(NoticeId, GrantStatus)],
    ) -> Result<()> {
        if statuses.is_empty() {
            return Ok(());
        }
        let statuses = &match subject {
            Subject::Resource => self.apply_suspensions(statuses)?,
            Subject::Family => self.apply_absences(statuses)?,
        };
        self.record_grants(subject, statuses, |tx| tx.write_statuses(subject, statuses))
    }

    fn write_statuses(
        &mut self,
        subject: Subject,
        statuses: &[(NoticeId, GrantStatus)],
    ) -> Result<()> {
        if subject == Subject::Family {
            let rows = statuses
                .iter()
                .map(|(mother, GrantStatus { grant, .. })| FamilyRow {
                    mother: *mother,
                    attributes: grant.attributes.join("|"),
                    members: grant.members.join(BETWEEN_MEMBERS),
                });
            return self.upsert(1, &rows.collect_vec());
        }
        let rows = statuses.iter().map(|(notice, held)| ResourceRow {
            notice: *notice,
            distributable: held.distributable,
            attributes: held.grant.attributes.join("|"),
            extra: held.extra.join("|"),
        });
        self.upsert(1, &rows.collect_vec())
    }
}
