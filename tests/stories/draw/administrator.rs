//! The events that the administrator brings about.

use itertools::Itertools;

use super::events::{Draw, Steps};
use crate::stories::step::{Protocol, Step, Stopped, USUAL_PLATFORMS};

const EXTRAS: [&str; 2] = ["E_NAI", "P_DIS"];

impl Draw<'_> {
    pub(super) fn stored(&mut self) -> Option<usize> {
        self.dice
            .pick(self.model.resources.values().map(|it| it.draft.identifier))
    }

    pub(super) fn transfer(&mut self) -> Steps {
        let identifier = self.stored()?;
        let from = self.model.holder(identifier)?.1.repository;
        let mut rivals = self
            .publishers
            .live()
            .filter(|it| it.draft.identifier == identifier && it.repository != from);
        let to = rivals
            .next()
            .map_or_else(|| self.repository(), |it| it.repository);
        (to != from).then_some(())?;
        self.then_jobs(vec![Step::Transfer { identifier, to }], &[from, to])
    }

    pub(super) fn decide(&mut self) -> Steps {
        let request = self.dice.pick(self.model.pending())?;
        let approve = self.dice.percent(65);
        self.then_jobs(vec![Step::Decide { request, approve }], &[])
    }

    pub(super) fn grant(&mut self) -> Steps {
        Some(vec![Step::Grant {
            identifier: self.stored()?,
            extra: self.dice.one_of(&EXTRAS),
        }])
    }

    pub(super) fn revoke(&mut self) -> Steps {
        let granted = self.model.resources.values().cartesian_product(EXTRAS);
        let (resource, extra) = self
            .dice
            .pick(granted.filter(|(it, extra)| it.grant.status.extras.contains(*extra)))?;
        Some(vec![Step::Revoke {
            identifier: resource.draft.identifier,
            code: extra,
        }])
    }

    /// Takes back what a notice still asks for.
    pub(super) fn take_back(&mut self) -> Steps {
        let (identifier, code) = self.dice.pick(self.model.revocable())?;
        self.then_jobs(vec![Step::Revoke { identifier, code }], &[])
    }

    pub(super) fn approve_late(&mut self) -> Steps {
        let (identifier, family) = self.dice.pick(self.model.standing_refusals())?;
        self.then_jobs(vec![Step::ApproveLate { identifier, family }], &[])
    }

    pub(super) fn switch_enforcement(&mut self) -> Steps {
        Some(vec![Step::Enforce(!self.model.enforces?), Step::Batch])
    }

    /// Waits are a week or multiples of 20 days, so that no delay or subscription ends on the day of a step.
    pub(super) fn subscribe(&mut self) -> Steps {
        Some(vec![Step::Subscribe {
            identifier: self.stored()?,
            days: self.dice.one_of(&[50, 370]),
        }])
    }

    pub(super) fn suspend(&mut self) -> Steps {
        let stopped = match self.dice.below(8) {
            0 => Stopped::Dtr,
            1 | 2 => Stopped::Publisher(self.dice.below(2)),
            _ => Stopped::Identifier(self.stored()?),
        };
        self.then_jobs(vec![Step::Suspend(stopped)], &[])
    }

    pub(super) fn resume(&mut self) -> Steps {
        Some(vec![Step::Resume(*self.dice.pick(&self.model.stopped)?)])
    }

    pub(super) fn reset(&mut self) -> Steps {
        let repository = self.repository();
        self.then_jobs(vec![Step::Reset { repository }], &[repository])
    }

    pub(super) fn platforms(&mut self) -> Steps {
        let mut platforms = USUAL_PLATFORMS;
        match self.dice.below(3) {
            0 => platforms = [None; 3],
            1 => {
                platforms[self.dice.below(3)] = self.dice.one_of(&[
                    None,
                    Some(Protocol::Cas),
                    Some(Protocol::Saml),
                    Some(Protocol::Oidc),
                ])
            }
            _ => {}
        }
        self.then_jobs(vec![Step::Platforms(platforms)], &[])
    }
}
