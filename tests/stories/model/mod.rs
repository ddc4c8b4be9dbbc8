//! What should be stored, worked out from the steps alone.
//!
//! Where the rules leave the product a choice, as after a kill, the model checks that what it sees
//! is one of the allowed outcomes and goes on from there. Elsewhere it dictates the outcome.

mod answers;
mod decisions;
mod families;
mod grants;
mod identity;
mod invariants;
mod purge;
mod registry;
mod transfers;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

pub use self::answers::Answer;
use self::families::Family;
use self::grants::Grant;
use self::purge::{Absence, Subscribed};
use self::registry::Files;
use self::transfers::Transfer;
use super::draft::Draft;
use super::publishers::Publishers;
use super::seen::{Id, Link, Seen};
use super::step::{Platforms, Step, Stopped, Trouble};
use crate::support::Run;

/// Both the purge delay and the time that a transferred resource waits.
const DELAY_DAYS: u32 = 30;

/// A stored resource. All that was granted to it is in here, and so goes with it.
#[derive(Clone)]
pub struct Resource {
    pub repository: usize,
    /// None from a transfer to another repository until a record takes it over.
    record: Option<usize>,
    pub draft: Draft,
    /// Days since it was deleted or went missing.
    away: Option<u32>,
    /// It is away without a tombstone.
    is_missing: bool,
    absence: Absence,
    subscribed: Subscribed,
    /// Until a record takes it over.
    transfer: Option<Transfer>,
    has_picture: bool,
    /// One of its notices has named a picture that exists.
    was_given_a_picture: bool,
    /// What it has been granted, which a suspension hides and leaves whole.
    pub grant: Grant,
    is_suspended: bool,
    family: Family,
    files: Files,
}

impl Resource {
    fn is_live(&self) -> bool {
        self.away.is_none()
    }
}

#[derive(Clone, Default)]
pub struct Model {
    pub resources: BTreeMap<Id, Resource>,
    /// The highest internal id ever seen.
    last_id: Id,
    links: BTreeSet<Link>,
    platforms: Platforms,
    /// Identifiers, and the days that are left.
    subscriptions: Vec<(usize, u32)>,
    pub stopped: BTreeSet<Stopped>,
    /// `registry.enforce`, in the stories that set it.
    pub enforces: Option<bool>,
    /// For each wait, how many days ago it was, and what each identifier received meanwhile.
    pub past: Vec<(u32, BTreeSet<(usize, String)>)>,
    is_adopted: bool,
    /// From an adoption, while `abonnement` is empty.
    is_purge_held: bool,
    /// The repositories that have sent a list from the beginning in the last week.
    recently_listed: BTreeSet<usize>,
    /// The ids that registry files and pictures bore after the last step.
    ids_in_names: BTreeSet<Id>,
    /// The registry files after the last step.
    files: BTreeSet<String>,
    /// The shared files that a batch has taken for its own.
    noted_files: BTreeSet<String>,
    /// From an adoption until the next batch, the shared files of the platforms that resources named.
    adopted_files: BTreeSet<String>,
    /// The registry files that were there at a restore. Those of no resource are the operator's to remove.
    leftovers: BTreeSet<String>,
    /// From a restore until the next batch, the registry need not match the database.
    is_restored: bool,
    backup: Option<Rc<Model>>,
}

impl Model {
    pub fn holder(&self, identifier: usize) -> Option<(Id, &Resource)> {
        let mut resources = self.resources.iter().map(|(id, it)| (*id, it));
        resources.find(|(_, it)| it.draft.identifier == identifier)
    }

    pub fn stored_from(&self, record: usize) -> Option<&Resource> {
        self.resources.values().find(|it| it.record == Some(record))
    }

    pub fn has_a_backup(&self) -> bool {
        self.backup.is_some()
    }

    pub fn pending(&self) -> impl Iterator<Item = u64> {
        let resources = self.resources.values();
        resources
            .flat_map(|it| [it.grant.pending(), it.family.pending()])
            .flatten()
    }

    /// Takes a step in, and checks what is stored after it.
    pub fn follow(
        &mut self,
        step: &Step,
        run: Option<&Run>,
        publishers: &Publishers,
        seen: &Seen,
    ) -> Result<()> {
        let exit = run.map_or(Some(0), |run| run.code);
        let succeeded = exit == Some(0);
        let mut may_fail = false;
        match *step {
            Step::Publisher(_) | Step::AddKeys => {}
            Step::Backup => self.backup = Some(Rc::new(self.clone())),
            Step::Restore => self.restore(seen),
            Step::FullHarvest { repository } => self.harvest(repository, None, publishers, seen)?,
            Step::Platforms(platforms) => self.platforms = platforms,
            Step::Subscribe { identifier, days } => {
                self.subscriptions.push((identifier, days));
                self.is_purge_held = false;
            }
            Step::DropSubscriptions => {
                self.subscriptions.clear();
                self.is_purge_held = self.is_adopted;
            }
            Step::Adoption => {
                (self.is_adopted, self.is_purge_held) = (true, true);
                self.forget_noted_files();
            }
            Step::Wait { days } => {
                self.note_the_past(days, seen);
                self.wait(days);
            }
            Step::Harvest {
                repository,
                trouble,
            } => {
                may_fail = !trouble.is_none_or(Trouble::is_harmless);
                self.harvest(repository, trouble, publishers, seen)?;
            }
            Step::Night => {
                let lines = run.context("no run")?.json()["repositories"].take();
                let mut order = Vec::from_iter(lines.as_array().into_iter().flatten().enumerate());
                order.sort_by_key(|(_, line)| {
                    line["harvest"]["started"]
                        .as_str()
                        .and_then(|time| chrono::DateTime::parse_from_rfc3339(time).ok())
                });
                let harvested = self.before_the_batch(publishers, seen);
                for (repository, _) in order {
                    self.harvest(repository, None, publishers, &harvested)?;
                }
                self.batch(publishers, seen)?;
            }
            Step::Batch => self.batch(publishers, seen)?,
            Step::KilledBatch { .. } => return self.check_midway(publishers, seen),
            // Between a harvest and its batch, what a new RTC or a dissolved family had asked for
            // can no longer be approved.
            Step::Decide {
                request,
                approve: true,
            } if !succeeded => {
                let is_its = |it: &Resource| {
                    [it.grant.pending(), it.family.pending()].contains(&Some(request))
                };
                let is_dissolved = |it: &Resource| {
                    let is_mother = matches!(it.draft.role, super::draft::Role::Mother { .. });
                    it.family.pending() == Some(request) && !(it.is_live() && is_mother)
                };
                let mut resources = self.resources.values();
                may_fail = resources.any(|it| is_its(it) && it.draft.is_rtc() || is_dissolved(it));
            }
            Step::Decide { request, approve } => self.decide(request, approve, seen)?,
            Step::Grant { identifier, extra } => {
                let resource = self.resource(identifier);
                may_fail = !resource.takes_extras();
                if succeeded && !resource.draft.is_rtc() {
                    resource.grant.status.extras.insert(extra.into());
                }
            }
            Step::Revoke { identifier, code } => self.revoke(identifier, code),
            Step::ApproveLate { identifier, family } => self.approve_late(identifier, family),
            Step::Suspend(stopped) => _ = self.stopped.insert(stopped),
            Step::Resume(stopped) => _ = self.stopped.remove(&stopped),
            Step::Enforce(is_on) => self.enforces = Some(is_on),
            Step::Transfer { identifier, to } => self.resource(identifier).transfer_to(to),
            Step::Reset { repository } => {
                self.forget(|_, it| it.repository == repository, seen);
                // A reset forgets the repository's rejected records too.
                for resource in self.resources.values_mut() {
                    resource.note_bearers(repository, false, publishers);
                }
                self.noted_files
                    .retain(|name| seen.files.contains_key(name));
            }
        }
        ensure!(
            succeeded || may_fail && matches!(exit, None | Some(1)),
            "the command ended with {exit:?}"
        );
        self.ids_in_names.clone_from(&seen.ids_in_names);
        self.files = seen.files.keys().cloned().collect();
        self.leftovers.retain(|name| seen.files.contains_key(name));
        self.follow_suspensions();
        self.check(seen)?;
        self.check_enforcement(step, succeeded, seen)
    }

    /// The rows as a night's harvests left them: only its batch ends a transfer's wait.
    fn before_the_batch(&self, publishers: &Publishers, seen: &Seen) -> Seen {
        let mut harvested = seen.clone();
        for (id, row) in &mut harvested.rows {
            let has_waited_in_vain = self.resources.get(id).is_some_and(|it| {
                it.is_live()
                    && it.has_an_old_transfer()
                    && (it.record.is_none() || it.has_tombstone(publishers))
            });
            row.away &= !(row.missing && has_waited_in_vain);
        }
        harvested
    }

    /// The delays go back too, since `Step::Wait` runs them down in the database.
    fn restore(&mut self, seen: &Seen) {
        let backup = self.backup.take().unwrap();
        *self = Self {
            backup: Some(backup.clone()),
            leftovers: seen.files.keys().cloned().collect(),
            is_restored: true,
            ..Self::clone(&backup)
        };
        for (id, resource) in &mut self.resources {
            resource.has_picture &= seen.rows.get(id).is_some_and(|row| row.picture);
        }
    }

    fn resource(&mut self, identifier: usize) -> &mut Resource {
        self.resources
            .values_mut()
            .find(|it| it.draft.identifier == identifier)
            .unwrap()
    }

    fn wait(&mut self, days: u32) {
        self.recently_listed.clear();
        for resource in self.resources.values_mut() {
            resource.absence = Absence::default();
            resource.subscribed.age(days);
            let transferred = resource.transfer.as_mut().map(|it| &mut it.days);
            for age in resource.away.iter_mut().chain(transferred) {
                *age += days;
            }
        }
        self.subscriptions.retain_mut(|(_, left)| {
            *left = left.saturating_sub(days);
            *left > 0
        });
    }

    fn forget(&mut self, goes: impl Fn(Id, &Resource) -> bool, seen: &Seen) {
        self.resources.retain(|id, it| !goes(*id, it));
        let left: BTreeSet<Id> = self.resources.keys().copied().collect();
        self.links
            .retain(|(from, _, to)| left.contains(from) && left.contains(to));
        for (id, resource) in &mut self.resources {
            resource
                .family
                .keep_only(&left, seen.pending.get(&(*id, true)).copied());
        }
    }

    fn batch(&mut self, publishers: &Publishers, seen: &Seen) -> Result<()> {
        for (id, resource) in &mut self.resources {
            resource
                .end_old_transfer(seen.rows.get(id).is_some_and(|row| row.away), publishers)
                .with_context(|| format!("notice {id}"))?;
        }
        self.purge(publishers, seen)?;
        for (id, resource) in &mut self.resources {
            resource
                .review_grant(*id, seen)
                .with_context(|| format!("the grant of notice {id}"))?;
        }
        self.review_families(seen)?;
        self.review_files(seen)
    }

    fn decide(&mut self, request: u64, approve: bool, seen: &Seen) -> Result<()> {
        for (id, resource) in &mut self.resources {
            if resource.grant.pending() == Some(request) {
                resource.decide(approve, seen.status(*id))?;
            }
        }
        self.decide_family(request, approve, seen)
    }
}
