//! The administrator's decisions, which the GAR's portal takes in the original.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use crate::grants::{Change, Grant, Status, Subject, apply};
use crate::store::requests::Source;
use crate::store::{Db, split};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Approve,
    Refuse,
}

/// Approves or refuses a pending request, and returns what it asked for.
pub fn decide(db: &mut Db, id: i64, verdict: Verdict, reply: Option<&str>) -> Result<Change> {
    db.write(|tx| {
        let request = tx
            .request(id)?
            .with_context(|| format!("there is no request {id}; see `garharvest dcp list`"))?;
        ensure!(
            request.is_pending(),
            "request {id} has already been decided"
        );
        let change = request.change;
        if verdict == Verdict::Approve {
            let granted = tx
                .grants(change.subject, &[change.notice])?
                .remove(&change.notice)
                .unwrap_or_default();
            tx.set_grants(change.subject, &[(change.notice, apply(&granted, &change))])?;
        }
        tx.answer(
            &[id],
            if verdict == Verdict::Approve {
                Status::Approved
            } else {
                Status::Refused
            },
            reply,
        )?;
        Ok(change)
    })
}

/// Grants extra attributes, which no notice can ask for. Returns all that the resource then has.
pub fn grant(
    db: &mut Db,
    identifier: &str,
    codes: &[String],
    ticket: Option<&str>,
) -> Result<Vec<String>> {
    let known = db.extra_attributes()?;
    let find = |code: &String| {
        known
            .find(code)
            .with_context(|| format!("{code} is not an extra attribute; these are: {known}"))
    };
    let asked: Vec<_> = codes.iter().map(find).try_collect()?;
    db.write(|tx| {
        let (notice, mut extra) = match &tx.extra_grants(identifier)?[..] {
            [] => bail!("no live resource has the identifier {identifier}"),
            [(_, None)] => {
                bail!("{identifier} has no status yet; run `garharvest post-harvest` first")
            }
            [(notice, Some(extra))] => (*notice, split(extra)),
            _ => bail!("several resources have the identifier {identifier}"),
        };
        if let Some(request) = tx
            .open_requests(Subject::Resource, &[notice])?
            .iter()
            .find(|request| request.is_pending())
        {
            bail!(
                "request {} is pending for {identifier}; approve or reject it first",
                request.id
            );
        }
        let new = asked
            .iter()
            .filter(|entry| !extra.contains(&entry.code))
            .unique_by(|entry| &entry.code)
            .collect_vec();
        if !new.is_empty() {
            let added = Grant {
                attributes: new.iter().map(|entry| entry.code.clone()).collect(),
                members: Vec::new(),
            };
            extra.extend(added.attributes.clone());
            let category = new.iter().map(|entry| entry.level).max();
            let change = Change {
                notice,
                subject: Subject::Resource,
                added,
                removed: Grant::default(),
                category,
            };
            tx.add_requests(&[(change, Status::Approved)], &Source::Portal { ticket })?;
            tx.set_extra_attributes(notice, &extra)?;
        }
        Ok(extra)
    })
}
