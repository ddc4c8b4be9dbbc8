//! The administrator's suspensions, which outlast the resources that they cover.
//!
//! Each covered resource has a mask, which `follow_suspensions` derives from them. It is called when a
//! suspension changes, when a harvest writes notices, and by the batch.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::masks::Suspension;
use crate::admission::events::{Event, EventKind};
use crate::grants::{Order, Orders, Scope, Subject, Target};
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx, now};
use crate::support::WordEnum;

table! {
    "garharvest_suspension_order",
    struct OrderRow {
        key: String = "order_key",
        scope: Option<Scope> = "scope",
        name: String = "target",
        reason: String = "reason",
        at: NaiveDateTime = "suspended_at",
        author: Option<String> = "author",
    }
}

impl Db {
    pub fn orders(&mut self) -> Result<Orders> {
        let read = |row: OrderRow| {
            let (target, reason) = (Target::new(row.scope?, &row.name), row.reason);
            Some((
                row.key,
                Order {
                    target,
                    reason,
                    at: row.at,
                    author: row.author,
                },
            ))
        };
        Ok(Orders(
            self.select("", &[])?.into_iter().filter_map(read).collect(),
        ))
    }

    /// The stored resources that a suspension of these targets covers, withdrawn ones included.
    pub fn covered_by(&mut self, targets: &[Target]) -> Result<Vec<NoticeId>> {
        let of = |scope| {
            targets
                .iter()
                .filter(move |it| it.scope == scope)
                .map(|it| &*it.name)
        };
        let stored = self
            .stored_by_identifier(of(Scope::Resource))?
            .into_values();
        let mut ids = stored.flatten().map(|notice| notice.id).collect_vec();
        for (scope, role) in [(Scope::Publisher, "EDI"), (Scope::Dtr, "DTR")] {
            let sql = format!(
                "SELECT noticevcard_id_notice FROM notice_vcard
                 WHERE noticevcard_role_contact = '{role}' AND SUBSTR(noticevcard_id_contact, 1, 9) IN (…)"
            );
            ids.extend(self.rows_in::<NoticeId>(&sql, of(scope))?);
        }
        Ok(ids.into_iter().sorted().dedup().collect())
    }
}

impl Tx<'_> {
    /// A target that is already suspended gets the new reason.
    pub fn suspend(&mut self, targets: &[Target], reason: &str) -> Result<()> {
        let Orders(earlier) = self.orders()?;
        let rows = targets.iter().filter_map(|target| {
            let earlier = earlier.get(&target.key());
            earlier
                .is_none_or(|it| it.reason != reason)
                .then(|| OrderRow {
                    key: target.key(),
                    scope: Some(target.scope),
                    name: target.name.clone(),
                    reason: reason.to_owned(),
                    at: earlier.map_or_else(now, |earlier| earlier.at),
                    author: self.author.clone(),
                })
        });
        self.upsert(1, &rows.collect_vec())?;
        let covered = self.covered_by(targets)?;
        self.follow_suspensions(&covered)
    }

    pub fn lift_suspension(&mut self, target: &Target) -> Result<()> {
        let sql = "DELETE FROM garharvest_suspension_order WHERE order_key = ?";
        self.execute(sql, &values![&target.key()])?;
        self.enforce_suspensions()
    }

    /// Mends every mask, and the rows of suspended resources that another program has changed.
    pub fn enforce_suspensions(&mut self) -> Result<()> {
        let targets = self
            .orders()?
            .0
            .into_values()
            .map(|it| it.target)
            .collect_vec();
        let ids = self
            .covered_by(&targets)?
            .into_iter()
            .chain(self.suspensions()?.into_keys());
        self.follow_suspensions(&ids.sorted().dedup().collect_vec())
    }

    /// Masks those of these resources that a suspension covers, and no other.
    pub fn follow_suspensions(&mut self, notices: &[NoticeId]) -> Result<()> {
        if notices.is_empty() {
            return Ok(());
        }
        let orders = self.orders()?;
        if orders.0.is_empty() && !self.has_rows("garharvest_suspension")? {
            return Ok(());
        }
        let (names, parties) = (
            self.notice_names(notices.iter().copied())?,
            self.recipients(notices)?,
        );
        let (masks, mut granted) = (
            self.suspensions_of(notices)?,
            self.granted(Subject::Resource, notices)?,
        );
        let stored: HashMap<_, _> = self.statuses(Subject::Resource, notices)?;
        let (mut put, mut lifted, mut events, mut statuses) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &id in notices {
            let resource = names.get(&id).zip(parties.get(&id));
            let order = resource
                .and_then(|(name, parties)| orders.covering(&name.identifier, parties).next());
            match (order, masks.get(&id)) {
                (None, None) => continue,
                (None, Some(_)) => {
                    lifted.push(id);
                    events.push(Event::new(id, EventKind::Resumed, "", ""));
                }
                (Some(order), Some(mask))
                    if mask.target() == order.target && mask.reason == order.reason =>
                {
                    if !stored.get(&id).is_some_and(|status| status.distributable) {
                        continue;
                    }
                }
                (Some(order), _) => {
                    put.push(Suspension {
                        notice: id,
                        reason: order.reason.clone(),
                        at: order.at,
                        author: order.author.clone(),
                        distributable: false,
                        scope: order.target.scope.name().into(),
                        name: order.target.name.clone(),
                    });
                    let author = order.author.clone();
                    events.push(Event {
                        author,
                        ..Event::new(id, EventKind::Suspended, "", &order.reason)
                    });
                }
            }
            statuses.extend(granted.remove_entry(&id));
        }
        self.execute_in(
            "DELETE FROM garharvest_suspension WHERE notice_id IN (…)",
            &[],
            &lifted,
        )?;
        self.upsert(1, &put)?;
        self.add_events(events)?;
        self.set_statuses(Subject::Resource, &statuses)
    }
}
