//! Suspends and resumes a resource, a publisher or a DTR.

use anyhow::{Result, ensure};
use chrono::{DateTime, Utc};
use itertools::Itertools;

use crate::grants::{Scope, Subject, Target};
use crate::store::Db;
use crate::store::notices::lookup::NoticeName;

/// A stored resource that a suspension covers, and what it comes to without that suspension.
pub struct Covered {
    pub name: NoticeName,
    pub otherwise: Otherwise,
}

pub enum Otherwise {
    Distributable,
    /// Its attributes have yet to be approved.
    NotApproved,
    /// Another suspension covers it too.
    Suspended(Target),
}

/// A deleted resource may still be served, so it is among them.
fn covered(db: &mut Db, target: &Target) -> Result<Vec<Covered>> {
    let ids = db.covered_by(std::slice::from_ref(target))?;
    let (orders, parties) = (db.orders()?, db.recipients(&ids)?);
    let granted = db.granted(Subject::Resource, &ids)?;
    let cover = |name: NoticeName| {
        let covering = parties
            .get(&name.id)
            .into_iter()
            .flat_map(|it| orders.covering(&name.identifier, it));
        let otherwise = match covering.map(|it| &it.target).find(|it| *it != target) {
            Some(other) => Otherwise::Suspended(other.clone()),
            None if granted.get(&name.id).is_some_and(|it| it.distributable) => {
                Otherwise::Distributable
            }
            None => Otherwise::NotApproved,
        };
        Covered { name, otherwise }
    };
    let names = db.notice_names(ids)?.into_values();
    Ok(names
        .sorted_by(|a, b| a.identifier.cmp(&b.identifier))
        .map(cover)
        .collect())
}

/// The resources that it covers, and whether it is suspended. A mistyped identifier is an error.
pub fn preview(db: &mut Db, target: &Target) -> Result<(Vec<Covered>, bool)> {
    let (covered, stands) = (
        covered(db, target)?,
        db.orders()?.0.contains_key(&target.key()),
    );
    ensure!(
        stands || target.scope != Scope::Resource || !covered.is_empty(),
        "no resource has the identifier {target}"
    );
    Ok((covered, stands))
}

/// Both return the [`preview`] from before the change.
pub fn suspend(db: &mut Db, target: &Target, reason: &str) -> Result<(Vec<Covered>, bool)> {
    db.write(|tx| {
        let before = preview(tx, target)?;
        tx.suspend(std::slice::from_ref(target), reason)
            .map(|()| before)
    })
}

pub fn resume(db: &mut Db, target: &Target) -> Result<(Vec<Covered>, bool)> {
    db.write(|tx| {
        let before = preview(tx, target)?;
        tx.lift_suspension(target).map(|()| before)
    })
}

pub struct Standing {
    pub target: Target,
    pub reason: String,
    pub since: DateTime<Utc>,
    pub author: Option<String>,
    /// How many stored resources it covers.
    pub resources: usize,
}

/// Oldest first.
pub fn standing(db: &mut Db) -> Result<Vec<Standing>> {
    let orders = db.orders()?.0.into_values();
    let orders = orders.sorted_by_key(|it| (it.at, it.target.name.clone()));
    let read = |order: crate::grants::Order| {
        Ok(Standing {
            resources: db.covered_by(std::slice::from_ref(&order.target))?.len(),
            target: order.target,
            reason: order.reason,
            since: order.at.and_utc(),
            author: order.author,
        })
    };
    orders.map(read).collect()
}
