//! Stores a file of the grants that a switch-over starts from. `grants::imported` decides each row.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::grant_rows::{EXTRA, FamilyRow, GrantRow, ResourceRow};
use super::rows::{ERRORS_SHOWN, Importable};
use super::{read, refuse};
use crate::admission::StoredNotice;
use crate::admission::events::EventKind;
use crate::grants::imported::{self, Known, Left, Offer};
use crate::grants::{
    Change, Demand, Grant, GrantPlan, GrantStatus, Policy, Requester, Scope, Subject, Target, minus,
};
use crate::jobs::runtime::{Complain, start};
use crate::jobs::views::Families;
use crate::rules::Codes;
use crate::settings::Settings;
use crate::store::{Mode, NoticeId, Tx};
use crate::support::WordEnum;
use crate::support::text::shorten;

/// The publisher's report may show it, so it is in French.
const SUSPENSION_REASON: &str = "Ressource non diffusable lors de la reprise";

#[derive(Default)]
pub struct ImportSummary {
    /// The rows that changed something.
    pub imported: usize,
    pub unchanged: usize,
    pub closed_requests: usize,
    pub suspended: Vec<String>,
    /// A line, its identifier, and a part of it that was not taken.
    pub left: Vec<(u64, String, Left)>,
}

struct Sheet {
    rows: Vec<(u64, GrantRow)>,
    has_extras: bool,
}

/// A row whose identifiers and codes are all known.
struct Resolved<'a> {
    line: u64,
    notice: &'a StoredNotice,
    offer: Offer,
}

type Stored = HashMap<String, Vec<StoredNotice>>;

pub fn run(
    settings: &Settings,
    subject: Subject,
    file: &Path,
    author: &str,
    complain: Complain,
) -> Result<ImportSummary> {
    let sheet = match subject {
        Subject::Resource => Sheet::read(file, complain, |ResourceRow(row)| row)?,
        Subject::Family => Sheet::read(file, complain, |FamilyRow(row)| row)?,
    };
    let mut db = start::database(settings, Mode::ReadWrite)?;
    db.act_for(author);
    let done = db.write(|tx| {
        let (reference, extras) = (tx.reference()?, tx.extra_attributes()?);
        let policy = match subject {
            Subject::Resource => Policy::Resources {
                known: &reference.attributes,
                automatic: &settings.automatic_categories,
            },
            Subject::Family => Policy::Families {
                known: &reference.family_attributes,
            },
        };
        let (Policy::Resources { known, .. } | Policy::Families { known }) = &policy;
        let stored = tx.stored_by_identifier(sheet.identifiers())?;
        let extras = sheet.has_extras.then_some(&extras);
        let resolved = sheet.rows.iter().map(|(line, row)| {
            resolve(*line, row, &stored, known, extras)
                .map_err(|error| format!("line {line}: {error}"))
        });
        let (rows, errors): (Vec<_>, Vec<_>) = resolved.partition_result();
        if !errors.is_empty() {
            return Ok(Err(errors));
        }
        store(tx, &policy, &rows).map(Ok)
    });
    done.context("nothing was imported")?.map_err(|mut errors| {
        let more = errors.len().saturating_sub(ERRORS_SHOWN);
        errors.truncate(ERRORS_SHOWN);
        errors.extend((more > 0).then(|| format!("and {more} more")));
        refuse(file, &errors, complain)
    })
}

impl Sheet {
    fn read<T: Importable>(
        file: &Path,
        complain: Complain,
        row: fn(T) -> GrantRow,
    ) -> Result<Self> {
        let imported = read::<T>(file, complain)?;
        Ok(Self {
            has_extras: !imported.absent.contains(&EXTRA),
            rows: std::iter::zip(imported.lines, imported.rows.into_iter().map(row)).collect(),
        })
    }

    /// Every text of the file that may be an identifier.
    fn identifiers(&self) -> impl Iterator<Item = &str> {
        let rows = self.rows.iter().map(|(_, row)| row);
        let members = rows.clone().flat_map(|row| &row.members);
        let members = members.flat_map(|member| parts(member).chain([member.as_str()]));
        rows.map(|row| row.identifier.as_str())
            .chain(members)
            .unique()
    }
}

/// An identifier may hold these separators, so a member is split only if it is not known whole.
fn parts(member: &str) -> impl Iterator<Item = &str> {
    let parts = member.split(|c: char| c.is_whitespace() || "|,".contains(c));
    parts.filter(|part| !part.is_empty())
}

fn resolve<'a>(
    line: u64,
    row: &GrantRow,
    stored: &'a Stored,
    attributes: &Codes,
    extras: Option<&Codes>,
) -> Result<Resolved<'a>> {
    let find = |identifier: &str| {
        let unknown = || {
            format!(
                "no resource has the identifier {}",
                shorten(identifier, 200)
            )
        };
        stored.get(identifier).with_context(unknown)
    };
    let namesakes = find(&row.identifier)?.iter();
    let [notice] = namesakes.min_set_by_key(|notice| notice.deleted)[..] else {
        bail!("several resources have the identifier {}", row.identifier);
    };
    let mut members = Vec::new();
    for member in &row.members {
        if stored.contains_key(member) {
            members.push(member.clone());
            continue;
        }
        for part in parts(member) {
            find(part)?;
            members.push(part.to_owned());
        }
    }
    // A mother belongs to her family without being listed.
    members.retain(|member| *member != row.identifier);
    let offer = Offer {
        grant: Grant {
            attributes: spelt(&row.attributes, attributes)?,
            members: members.into_iter().unique().collect(),
        },
        distributable: row.distributable,
        extra: extras.map(|known| spelt(&row.extra, known)).transpose()?,
    };
    Ok(Resolved {
        line,
        notice,
        offer,
    })
}

/// The codes once each, as their reference table spells them.
fn spelt(codes: &[String], known: &Codes) -> Result<Vec<String>> {
    let find = |code: &String| {
        let unknown = || format!("{} is not one of the codes {known}", shorten(code, 60));
        known
            .find(code)
            .map(|entry| entry.code.clone())
            .with_context(unknown)
    };
    codes.iter().unique().map(find).collect()
}

fn store(tx: &mut Tx, policy: &Policy, rows: &[Resolved]) -> Result<ImportSummary> {
    let subject = policy.subject();
    let ids = rows.iter().map(|row| row.notice.id).collect_vec();
    let (statuses, requests) = (tx.granted(subject, &ids)?, tx.requests(subject, &ids)?);
    let (mut families, suspensions, resumed) = match subject {
        Subject::Family => (Families::demands_now(tx)?, HashMap::new(), HashSet::new()),
        Subject::Resource => (HashMap::new(), tx.suspensions()?, resumed(tx, &ids)?),
    };
    let (mut summary, mut plan) = (ImportSummary::default(), GrantPlan::default());
    let (mut changes, mut to_suspend) = (Vec::new(), Vec::new());
    let nothing = GrantStatus {
        distributable: subject == Subject::Family,
        ..GrantStatus::default()
    };
    for Resolved {
        line,
        notice,
        offer,
    } in rows
    {
        let (id, identifier) = (notice.id, &notice.identifier.entry);
        let demand = &(families.remove(&id)).unwrap_or_else(|| own_demand(subject, notice));
        let mut held = statuses.get(&id).unwrap_or(&nothing).clone();
        if demand.by == Requester::Mother {
            held = held.unmasked(&demand.asked);
        }
        let held = &held;
        let known = Known {
            demand,
            held,
            requests: requests.get(&id).map_or(&[][..], Vec::as_slice),
            suspended: suspensions.contains_key(&id),
            resumed: resumed.contains(&id),
        };
        let taken = imported::take(policy, offer, &known);
        let left = taken.left.into_iter();
        summary
            .left
            .extend(left.map(|left| (*line, identifier.clone(), left)));
        plan.lapsed.extend(taken.lapses);
        if taken.suspends {
            to_suspend.push(Target::new(Scope::Resource, identifier));
            summary.suspended.push(identifier.clone());
        }
        if taken.status == *held {
            summary.unchanged += usize::from(!taken.suspends);
            continue;
        }
        let [old, new] =
            [held, &taken.status].map(|it| it.grant.plus(&Grant::of_attributes(it.extra.clone())));
        changes.push(Change {
            notice: id,
            subject,
            added: minus(&new, &old),
            removed: minus(&old, &new),
            category: None,
        });
        plan.statuses.push((id, taken.status));
    }
    // The suspensions come first, so that no history says that these resources received anything.
    tx.suspend(&to_suspend, SUSPENSION_REASON)?;
    tx.record_imports(&changes)?;
    tx.carry_out(subject, &plan)?;
    summary.imported = rows.len() - summary.unchanged;
    summary.closed_requests = plan.lapsed.len();
    Ok(summary)
}

fn resumed(tx: &mut Tx, ids: &[NoticeId]) -> Result<HashSet<NoticeId>> {
    let events = tx.history(ids)?.into_iter();
    let resumptions = events.filter(|event| event.kind == EventKind::Resumed.name());
    Ok(resumptions.map(|event| event.notice).collect())
}

/// What a notice asks for that heads no family, or whose row is a resource's.
fn own_demand(subject: Subject, notice: &StoredNotice) -> Demand {
    Demand {
        notice: notice.id,
        asked: Grant::of_attributes(notice.attributes.clone()),
        by: match subject {
            Subject::Family => Requester::FormerMother,
            Subject::Resource if notice.rtc => Requester::Rtc,
            Subject::Resource => Requester::Resource,
        },
    }
}
