//! What holds after every step:
//!
//! 1. No resource or family member holds an attribute that was not approved for that very resource.
//! 2. A resource that was served, and that is still listed, has the same id, grant and file.
//! 3. Each served URL resolves to its own file, and no file is left without a resource.
//! 4. A resource that its repository offers in any form, or that has not been seen absent, is never purged.
//! 5. One that is gone is purged in the end.
//! 6. No registry file, operator's key or picture passes to another resource.
//! 7. A resource that is offered again is live within a week.
//! 8. Under `registry.enforce`, each resource's own files carry its decisions, and otherwise none does.

use anyhow::{Context, Result, ensure};

use super::grants::needs_approval;
use super::{Model, Resource};
use crate::stories::publishers::Publishers;
use crate::stories::seen::{Id, Seen, notice_of};

impl Model {
    pub(super) fn check(&self, seen: &Seen) -> Result<()> {
        let granted = seen.statuses.keys().chain(seen.families.keys());
        for id in seen
            .rows
            .keys()
            .chain(granted)
            .chain(seen.pending.keys().map(|it| &it.0))
        {
            ensure!(
                self.resources.contains_key(id),
                "notice {id} should have left no trace"
            );
        }
        for (&id, resource) in &self.resources {
            self.check_approvals(id, resource, seen)
                .and_then(|()| self.check_service(id, resource, seen))
                .with_context(|| format!("notice {id}"))?;
        }
        ensure!(
            seen.links == self.links,
            "the valid links should be {:?}",
            self.links
        );
        if self.is_restored {
            return Ok(());
        }
        self.check_files(seen)
    }

    /// What holds even in the middle of a batch.
    pub(super) fn check_midway(&self, publishers: &Publishers, seen: &Seen) -> Result<()> {
        for (&id, resource) in &self.resources {
            self.check_approvals(id, resource, seen)
                .with_context(|| format!("notice {id}"))?;
            if !seen.rows.contains_key(&id) {
                self.check_purged(resource, publishers)
                    .with_context(|| format!("notice {id}"))?;
            }
            let kept = &resource.grant.status.attributes & &resource.wish();
            ensure!(
                !resource.is_live()
                    || seen.rows.contains_key(&id) && seen.status(id).attributes.is_superset(&kept),
                "invariant 2: notice {id} should keep {kept:?}"
            );
        }
        Ok(())
    }

    fn check_approvals(&self, id: Id, resource: &Resource, seen: &Seen) -> Result<()> {
        let (status, expected) = (seen.status(id), &resource.grant.status);
        let mut unapproved = &status.attributes - &expected.attributes;
        unapproved.retain(|code| needs_approval(code));
        unapproved.extend(&status.extras - &expected.extras);
        ensure!(
            unapproved.is_empty(),
            "invariant 1: it holds {unapproved:?}"
        );
        resource.family.check_approved(&self.seen_family(id, seen)?)
    }

    fn check_service(&self, id: Id, resource: &Resource, seen: &Seen) -> Result<()> {
        let row = seen
            .rows
            .get(&id)
            .context("invariant 2: it is no longer stored")?;
        let expected = (
            resource.repository,
            resource.record.unwrap_or(row.record),
            resource.draft.identifier,
            resource.draft.version,
            !resource.is_live(),
        );
        ensure!(
            (
                row.repository,
                row.record,
                row.identifier,
                row.version,
                row.away
            ) == expected,
            "invariant 2: its repository, record, identifier, version and absence should be {expected:?}"
        );
        ensure!(
            row.picture || !resource.has_picture || !resource.is_live(),
            "invariant 2: it has lost its picture"
        );
        ensure!(
            !row.picture || resource.was_given_a_picture,
            "invariant 6: it has another's picture"
        );
        let files = seen.files.iter().filter(|it| notice_of(it.0) == Some(id));
        for (name, file) in files {
            ensure!(
                file.key.is_none_or(|it| it == row.identifier),
                "invariant 6: {name} has the operator's key for another resource"
            );
        }
        let (grant, family) = (&resource.grant, &resource.family);
        ensure!(
            seen.status(id) == resource.status(),
            "invariant 2: it should have {:?}",
            resource.status()
        );
        ensure!(
            self.seen_family(id, seen)? == family.held,
            "invariant 2: its family should hold {:?}",
            family.held
        );
        let expected = [grant.pending(), family.pending()];
        let pending = [false, true].map(|family| seen.pending.get(&(id, family)).copied());
        ensure!(
            pending == expected,
            "its pending request and its family's should be {expected:?}"
        );
        Ok(())
    }
}
