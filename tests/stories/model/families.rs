//! Valid links, and what families hold. Members are stored resources here, never identifiers.

use std::collections::BTreeSet;

use anyhow::{Context, Result, ensure};

use super::{Model, Resource};
use crate::stories::draft::Role;
use crate::stories::seen::{Id, Link, Seen};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Idc,
    Lra,
    Member(Id),
}

pub type Items = BTreeSet<Item>;

#[derive(Clone)]
struct Request {
    id: u64,
    /// All that the mother asked for when it was made, held or not.
    wish: Items,
    added: Items,
}

#[derive(Clone, Default)]
pub struct Family {
    pub held: Items,
    /// What the mother held when she went away.
    lost_by_absence: Items,
    /// IDC, and the members for whom the administrator approved it.
    approved: Items,
    request: Option<Request>,
    /// The request that was refused, if its list has been asked for ever since.
    refused: Option<Request>,
    revoked: Items,
}

impl Item {
    pub fn named(code: &str) -> Self {
        if code == "IDC" { Self::Idc } else { Self::Lra }
    }
}

impl Family {
    pub fn pending(&self) -> Option<u64> {
        self.request.as_ref().map(|request| request.id)
    }

    /// Forgets the members that are no longer stored. A request that named one may lapse.
    pub fn keep_only(&mut self, stored: &BTreeSet<Id>, pending: Option<u64>) {
        let stays = |item: &Item| !matches!(item, Item::Member(id) if !stored.contains(id));
        self.request
            .take_if(|it| pending != Some(it.id) && !it.added.iter().all(stays));
        let asked = self.request.iter_mut().map(|it| &mut it.added);
        for items in asked.chain([
            &mut self.held,
            &mut self.lost_by_absence,
            &mut self.approved,
        ]) {
            items.retain(stays);
        }
    }

    pub fn check_approved(&self, held: &Items) -> Result<()> {
        let mut unapproved = held - &self.approved;
        unapproved.remove(&Item::Lra);
        ensure!(
            !held.contains(&Item::Idc) || unapproved.is_empty(),
            "invariant 1: IDC goes out with {unapproved:?} unapproved"
        );
        Ok(())
    }

    /// Of a family that holds all that it asks for.
    pub fn revoke(&mut self, item: Item) {
        self.refused = Some(Request {
            id: 0,
            wish: self.held.clone(),
            added: [item].into(),
        });
        self.held.remove(&item);
        self.approved.remove(&item);
        self.revoked.insert(item);
    }

    pub fn is_refused(&self, wish: &Items) -> bool {
        self.lost_by_absence.is_empty() && self.refused.as_ref().is_some_and(|it| it.wish == *wish)
    }

    pub fn approve_late(&mut self) {
        self.held = self.refused.take().unwrap().wish;
        self.approved.extend(&self.held);
    }

    fn lose_mother(&mut self) {
        self.lost_by_absence.append(&mut self.held);
        self.request = None;
    }

    fn review(&mut self, wish: &Items, held: Items, pending: Option<u64>) -> Result<()> {
        let kept = &(&self.held | &std::mem::take(&mut self.lost_by_absence)) & wish;
        ensure!(
            held.is_superset(&kept),
            "invariant 2: it has lost {:?}",
            &kept - &held
        );
        ensure!(held.is_subset(wish), "it holds {:?} unasked", &held - wish);
        let lacking = wish - &held;
        self.approved
            .retain(|item| wish.contains(item) && wish.contains(&Item::Idc));
        self.refused
            .take_if(|it| it.wish != *wish || it.added != wish - &kept);
        self.held = held;
        if pending.is_some() && pending == self.pending() {
            return Ok(());
        }
        let is_guarded = |item: &Item| {
            *item != Item::Lra && wish.contains(&Item::Idc) || self.revoked.contains(item)
        };
        let needs_approval = (wish - &kept).iter().any(is_guarded);
        ensure!(
            pending.is_some() == (needs_approval && self.refused.is_none()),
            "its pending request is {pending:?}, and it lacks {lacking:?}"
        );
        let due = if needs_approval { &kept } else { wish };
        ensure!(self.held == *due, "it should hold {due:?}");
        self.request = pending.map(|id| Request {
            id,
            wish: wish.clone(),
            added: lacking,
        });
        Ok(())
    }

    /// What the mother has stopped asking for since the request is left out of an approval.
    fn decide(&mut self, approve: bool, wish: &Items, held: Items) -> Result<()> {
        let request = self.request.take().unwrap();
        if !approve {
            self.refused = Some(request);
            return Ok(());
        }
        let due = &(&self.held | &request.added) & wish;
        ensure!(held == due, "it should hold {due:?}");
        self.approved.extend(request.wish);
        self.held = held;
        Ok(())
    }
}

impl Model {
    pub(super) fn seen_family(&self, id: Id, seen: &Seen) -> Result<Items> {
        let family = seen.family(id);
        let members = family.members.iter().map(|&identifier| {
            let holder = self.holder(identifier).with_context(|| {
                format!("invariant 1: the grant outlives identifier {identifier}")
            })?;
            Ok(Item::Member(holder.0))
        });
        members
            .chain(family.attributes.iter().map(|code| Ok(Item::named(code))))
            .collect()
    }

    /// A notice that is away keeps the links that it has, and gains none.
    fn valid_links(&self, id: Id, resource: &Resource) -> Vec<Link> {
        let (kind, targets) = match &resource.draft.role {
            Role::Mother { members, .. } if resource.is_live() => ("membre", members.clone()),
            Role::Rtc { caller } => ("RTC", [*caller].into()),
            _ => return Vec::new(),
        };
        let targets = targets
            .into_iter()
            .filter_map(|identifier| self.holder(identifier));
        let valid = targets.filter_map(|(to, target)| {
            let link = (id, kind.to_owned(), to);
            let is_old = self.links.contains(&link)
                || kind == "membre" && resource.family.lost_by_absence.contains(&Item::Member(to));
            (!target.draft.is_rtc() && (is_old || resource.is_live() && target.is_live()))
                .then_some(link)
        });
        valid.collect()
    }

    /// The live mothers whose families it is in. `self.links` holds their members.
    fn families_of(&self, id: Id) -> BTreeSet<Id> {
        let resource = &self.resources[&id];
        let is_mother = resource.is_live() && matches!(resource.draft.role, Role::Mother { .. });
        let links = self.links.iter();
        let memberships = links.filter(|(_, kind, to)| kind == "membre" && *to == id);
        memberships
            .map(|link| link.0)
            .chain(is_mother.then_some(id))
            .collect()
    }

    /// A caller and its callee share a family. One that is away gains no link.
    fn valid_calls(&self, before: &BTreeSet<Link>) -> Vec<Link> {
        let mut valid = Vec::new();
        for (&id, resource) in self.resources.iter().filter(|(_, it)| !it.draft.is_rtc()) {
            for &(kind, identifier) in &resource.draft.calls {
                let Some((to, target)) = self.holder(identifier) else {
                    continue;
                };
                let link = (id, kind.to_owned(), to);
                if (resource.is_live() && target.is_live() || before.contains(&link))
                    && !self.families_of(id).is_disjoint(&self.families_of(to))
                {
                    valid.push(link);
                }
            }
        }
        valid
    }

    pub(super) fn family_wish(&self, id: Id) -> Items {
        let resource = &self.resources[&id];
        let Role::Mother { attributes, .. } = &resource.draft.role else {
            return Items::new();
        };
        let members = self
            .valid_links(id, resource)
            .into_iter()
            .map(|link| Item::Member(link.2));
        members
            .chain(attributes.iter().map(|code| Item::named(code)))
            .collect()
    }

    pub(super) fn review_families(&mut self, seen: &Seen) -> Result<()> {
        let before = self.clone();
        self.links = before
            .resources
            .iter()
            .flat_map(|(id, it)| before.valid_links(*id, it))
            .collect();
        self.links.extend(self.valid_calls(&before.links));
        for (&id, resource) in &mut self.resources {
            if !resource.is_live() {
                resource.family.lose_mother();
                continue;
            }
            let pending = seen.pending.get(&(id, true)).copied();
            before
                .seen_family(id, seen)
                .and_then(|held| {
                    resource
                        .family
                        .review(&before.family_wish(id), held, pending)
                })
                .with_context(|| format!("the family of notice {id}"))?;
        }
        Ok(())
    }

    pub(super) fn decide_family(&mut self, request: u64, approve: bool, seen: &Seen) -> Result<()> {
        let Some((&id, _)) = self
            .resources
            .iter()
            .find(|(_, it)| it.family.pending() == Some(request))
        else {
            return Ok(());
        };
        let (wish, held) = (self.family_wish(id), self.seen_family(id, seen)?);
        let family = &mut self.resources.get_mut(&id).unwrap().family;
        family
            .decide(approve, &wish, held)
            .with_context(|| format!("the family of notice {id}"))
    }
}
