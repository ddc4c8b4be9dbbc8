//! The attributes of one resource: what a batch and a decision do to them.

use anyhow::{Result, ensure};

use super::Resource;
use crate::stories::seen::{Codes, Id, Seen, Status};

const CATEGORY_1: [&str; 2] = ["UAI", "IDO"];

pub fn needs_approval(code: &str) -> bool {
    ["DIV", "NOM"].contains(&code)
}

#[derive(Clone, Default)]
pub struct Grant {
    pub status: Status,
    /// Its id, and the list that the notice had when it was made.
    request: Option<(u64, Codes)>,
    /// The list of the last refused request.
    refused_list: Codes,
    /// What was refused and has been asked for ever since.
    refused: Codes,
}

impl Grant {
    pub fn pending(&self) -> Option<u64> {
        self.request.as_ref().map(|request| request.0)
    }
}

impl Resource {
    pub(super) fn wish(&self) -> Codes {
        let asked = self
            .draft
            .attributes
            .iter()
            .filter(|code| !self.draft.is_rtc() || CATEGORY_1.contains(code));
        asked.map(ToString::to_string).collect()
    }

    pub(super) fn takes_extras(&self) -> bool {
        let is_settled = self.grant.status.distributable
            && self.grant.pending().or(self.family.pending()).is_none();
        self.is_live() && !self.draft.is_rtc() && is_settled
    }

    pub(super) fn review_grant(&mut self, id: Id, seen: &Seen) -> Result<()> {
        let (status, pending) = (seen.status(id), seen.pending.get(&(id, false)).copied());
        let is_untouched = status == self.grant.status && pending == self.grant.pending();
        if !self.is_live() && is_untouched {
            return Ok(());
        }
        let wish = self.wish();
        let grant = &mut self.grant;
        if self.draft.is_rtc() {
            grant.request = None;
            grant.status.extras.clear();
        }
        grant.refused.retain(|code| wish.contains(code));
        let held = grant.status.attributes.clone();
        let lacking = &wish - &held;
        if grant.request.is_some() {
            return Ok(());
        }
        if (&lacking - &grant.refused)
            .iter()
            .any(|code| needs_approval(code))
        {
            ensure!(pending.is_some(), "no request for {lacking:?}");
            grant.request = pending.map(|request| (request, wish));
        } else if !lacking.iter().any(|code| needs_approval(code)) {
            (grant.status.distributable, grant.status.attributes) = (true, wish);
        } else {
            grant.beside_a_refusal(&wish, status)?;
        }
        Ok(())
    }

    pub(super) fn decide(&mut self, approve: bool, seen: Status) -> Result<()> {
        let (_, list) = self.grant.request.take().unwrap();
        let grant = &mut self.grant;
        if !approve {
            grant.refused = &list - &grant.status.attributes;
            grant.refused_list = list;
        } else if self.draft.is_rtc() {
            let gained = &seen.attributes - &grant.status.attributes;
            ensure!(
                gained.iter().all(|code| CATEGORY_1.contains(&&**code)),
                "invariant 1: an RTC gains {gained:?}"
            );
            (grant.status.distributable, grant.status.attributes) =
                (seen.distributable, seen.attributes);
        } else {
            (grant.status.distributable, grant.status.attributes) = (true, list);
            grant.refused.clear();
        }
        Ok(())
    }
}

impl Grant {
    /// What the notice has changed since a refusal goes through. The automatic part of the refused
    /// request itself may go with it, but never alone.
    fn beside_a_refusal(&mut self, wish: &Codes, seen: Status) -> Result<()> {
        let held = &self.status.attributes;
        let automatic: Codes = wish
            .iter()
            .filter(|code| !needs_approval(code))
            .cloned()
            .collect();
        let least = &(held & wish) | &(&automatic - &self.refused_list);
        let most = if *wish == self.refused_list
            && self.refused == wish - held
            && held.is_superset(&least)
        {
            held.clone()
        } else {
            &(&(held & wish) | &automatic) | &(held - &self.refused_list)
        };
        ensure!(
            least.is_subset(&seen.attributes) && seen.attributes.is_subset(&most),
            "beside the refusal of {:?}, it should hold at least {least:?} and at most {most:?}",
            self.refused
        );
        self.status.distributable |= !seen.attributes.is_empty();
        self.status.attributes = seen.attributes;
        Ok(())
    }
}
