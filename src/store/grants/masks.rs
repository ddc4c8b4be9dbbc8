//! What hides a grant for a while: a resource's suspension, or the absence of a family's mother.
//!
//! Decisions are taken as if nothing were hidden. They read [`Db::granted`], and `set_statuses` masks
//! what they write. So none of them can lift a suspension, and an absence loses nothing.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::statuses::BETWEEN_MEMBERS;
use crate::grants::{Grant, GrantStatus, Scope, Subject, Target};
use crate::store::db::row::{table, word_column};
use crate::store::{Db, NoticeId, Tx};
use crate::support::WordEnum;

word_column!(Scope);

table! {
    "garharvest_suspension",
    /// A resource, with the narrowest suspension that covers it.
    pub struct Suspension {
        pub notice: NoticeId = "notice_id",
        pub reason: String = "reason",
        pub at: NaiveDateTime = "suspended_at",
        pub author: Option<String> = "author",
        /// What `statut_ressource.diffusable` would hold without the suspension.
        pub distributable: bool = "distributable",
        pub(super) scope: String = "scope",
        pub(super) name: String = "target",
    }
}

impl Suspension {
    pub fn target(&self) -> Target {
        Target::new(
            Scope::from_name(&self.scope).unwrap_or(Scope::Resource),
            &self.name,
        )
    }
}

table! {
    "garharvest_masked_family",
    struct MaskedFamily {
        mother: NoticeId = "notice_id",
        attributes: String = "attributes",
        members: String = "members",
    }
}

type Statuses = [(NoticeId, GrantStatus)];

impl Db {
    /// Every suspended resource.
    pub fn suspensions(&mut self) -> Result<HashMap<NoticeId, Suspension>> {
        let rows = self.select::<Suspension>("", &[])?.into_iter();
        Ok(rows.map(|row| (row.notice, row)).collect())
    }

    pub(super) fn suspensions_of(
        &mut self,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, Suspension>> {
        let rows = self.select_in::<Suspension>("WHERE notice_id IN (…)", notices)?;
        Ok(rows.into_iter().map(|row| (row.notice, row)).collect())
    }

    /// The grants of the families whose mother is away, or was at the last batch.
    pub fn masked_families(&mut self) -> Result<Vec<(NoticeId, Grant)>> {
        self.rows(
            "SELECT notice_id, attributes, members FROM garharvest_masked_family",
            &[],
        )
    }

    /// [`Db::statuses`], with what the masks hide.
    pub fn granted(
        &mut self,
        subject: Subject,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, GrantStatus>> {
        let mut statuses = self.statuses(subject, notices)?;
        if subject == Subject::Resource {
            for (id, suspension) in self.suspensions_of(notices)? {
                if let Some(status) = statuses.get_mut(&id) {
                    status.distributable = suspension.distributable;
                }
            }
        } else {
            for (id, masked) in self.masked_families()? {
                if let Some(status) = statuses.get_mut(&id) {
                    // What another program has granted meanwhile is masked anew by the batch.
                    status.distributable = !status.grant.is_empty();
                    status.grant = masked.plus(&status.grant);
                }
            }
        }
        Ok(statuses)
    }
}

impl Tx<'_> {
    /// Returns the resources' statuses to write, and keeps in each suspension what it hides.
    pub(super) fn apply_suspensions(
        &mut self,
        granted: &Statuses,
    ) -> Result<Vec<(NoticeId, GrantStatus)>> {
        let mut suspensions =
            self.suspensions_of(&granted.iter().map(|(id, _)| *id).collect_vec())?;
        let (mut statuses, mut changed) = (granted.to_vec(), Vec::new());
        for (id, status) in &mut statuses {
            if let Some(mut suspension) = suspensions.remove(id) {
                suspension.distributable = std::mem::take(&mut status.distributable);
                changed.push(suspension);
            }
        }
        self.upsert(1, &changed)?;
        Ok(statuses)
    }

    /// Returns the families' statuses to write, and keeps aside the grants that are masked.
    pub(super) fn apply_absences(
        &mut self,
        granted: &Statuses,
    ) -> Result<Vec<(NoticeId, GrantStatus)>> {
        let sql = "DELETE FROM garharvest_masked_family WHERE notice_id IN (…)";
        self.execute_in(sql, &[], granted.iter().map(|(id, _)| *id))?;
        let (mut statuses, mut masked) = (granted.to_vec(), Vec::new());
        for (mother, status) in &mut statuses {
            if !status.distributable && !status.grant.is_empty() {
                let grant = std::mem::take(&mut status.grant);
                masked.push(MaskedFamily {
                    mother: *mother,
                    attributes: grant.attributes.join("|"),
                    members: grant.members.join(BETWEEN_MEMBERS),
                });
            }
        }
        self.insert(&masked)?;
        Ok(statuses)
    }
}
