//! The resources that the administrator has suspended.
//!
//! Decisions are taken as if there were no suspension: they read [`Db::granted`], and
//! `set_statuses` applies the suspensions to what they write. So none of them can lift one.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;

use crate::admission::events::{Event, EventKind};
use crate::grants::{GrantStatus, Subject};
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx, now};

table! {
    "garharvest_suspension",
    pub struct Suspension {
        pub notice: NoticeId = "notice_id",
        pub reason: String = "reason",
        pub at: NaiveDateTime = "suspended_at",
        pub author: Option<String> = "author",
        /// What `statut_ressource.diffusable` would hold without the suspension.
        pub distributable: bool = "distributable",
    }
}

impl Db {
    /// Every suspension, by resource.
    pub fn suspensions(&mut self) -> Result<HashMap<NoticeId, Suspension>> {
        let rows = self.select::<Suspension>("", &[])?.into_iter();
        Ok(rows.map(|row| (row.notice, row)).collect())
    }

    /// [`Db::statuses`], as they would be without the suspensions.
    pub fn granted(
        &mut self,
        subject: Subject,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, GrantStatus>> {
        let mut statuses = self.statuses(subject, notices)?;
        if subject == Subject::Resource {
            for (id, suspension) in self.suspensions()? {
                if let Some(status) = statuses.get_mut(&id) {
                    status.distributable = suspension.distributable;
                }
            }
        }
        Ok(statuses)
    }
}

impl Tx<'_> {
    /// Suspends a resource, or gives its suspension another reason.
    pub fn suspend(&mut self, notice: NoticeId, reason: &str) -> Result<()> {
        let earlier = self.suspensions()?.remove(&notice);
        if earlier.as_ref().is_some_and(|it| it.reason == reason) {
            return Ok(());
        }
        let granted = Vec::from_iter(self.granted(Subject::Resource, &[notice])?);
        let suspension = Suspension {
            notice,
            reason: reason.to_owned(),
            at: earlier.map_or_else(now, |earlier| earlier.at),
            author: self.author.clone(),
            distributable: false,
        };
        self.upsert(1, &[suspension])?;
        self.add_events(vec![Event::new(notice, EventKind::Suspended, "", reason)])?;
        self.set_statuses(Subject::Resource, &granted)
    }

    /// Returns whether the resource was suspended.
    pub fn lift_suspension(&mut self, notice: NoticeId) -> Result<bool> {
        if !self.suspensions()?.contains_key(&notice) {
            return Ok(false);
        }
        let granted = Vec::from_iter(self.granted(Subject::Resource, &[notice])?);
        let sql = "DELETE FROM garharvest_suspension WHERE notice_id = ?";
        self.execute(sql, &values![notice])?;
        self.add_events(vec![Event::new(notice, EventKind::Resumed, "", "")])?;
        self.set_statuses(Subject::Resource, &granted)?;
        Ok(true)
    }

    /// Makes undistributable again the suspended resources whose row another program has changed.
    pub fn enforce_suspensions(&mut self) -> Result<()> {
        let suspended = Vec::from_iter(self.suspensions()?.into_keys());
        let mut lifted = self.statuses(Subject::Resource, &suspended)?;
        lifted.retain(|_, status| status.distributable);
        let granted = self.granted(Subject::Resource, &Vec::from_iter(lifted.into_keys()))?;
        self.set_statuses(Subject::Resource, &Vec::from_iter(granted))
    }

    /// Returns the statuses to write, and keeps in each suspension what it hides.
    pub(super) fn apply_suspensions(
        &mut self,
        subject: Subject,
        granted: &[(NoticeId, GrantStatus)],
    ) -> Result<Vec<(NoticeId, GrantStatus)>> {
        let mut statuses = granted.to_vec();
        if subject == Subject::Resource {
            let (mut suspensions, mut changed) = (self.suspensions()?, Vec::new());
            for (id, status) in &mut statuses {
                if let Some(mut suspension) = suspensions.remove(id) {
                    suspension.distributable = std::mem::take(&mut status.distributable);
                    changed.push(suspension);
                }
            }
            self.upsert(1, &changed)?;
        }
        Ok(statuses)
    }
}
