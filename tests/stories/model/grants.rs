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
    /// The list that was refused, and has been asked for ever since.
    pub(super) refused: Option<Codes>,
    pub(super) revoked: Codes,
}

impl Grant {
    pub fn pending(&self) -> Option<u64> {
        self.request.as_ref().map(|request| request.0)
    }
}

impl Resource {
    /// What its row of `statut_ressource` should hold.
    pub(super) fn status(&self) -> Status {
        let mut status = self.grant.status.clone();
        status.distributable &= !self.is_suspended;
        status
    }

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
        let is_untouched = status == self.status() && pending == self.grant.pending();
        if !self.is_live() && is_untouched {
            return Ok(());
        }
        let wish = self.wish();
        let grant = &mut self.grant;
        if self.draft.is_rtc() {
            grant.request = None;
            grant.status.extras.clear();
        }
        grant.refused.take_if(|list| *list != wish);
        if grant.request.is_some() || grant.refused.is_some() {
            return Ok(());
        }
        let lacking = &wish - &grant.status.attributes;
        if lacking
            .iter()
            .any(|code| needs_approval(code) || grant.revoked.contains(code))
        {
            ensure!(pending.is_some(), "no request for {lacking:?}");
            grant.request = pending.map(|request| (request, wish));
        } else {
            (grant.status.distributable, grant.status.attributes) = (true, wish);
        }
        Ok(())
    }

    pub(super) fn decide(&mut self, approve: bool, seen: Status) -> Result<()> {
        let (_, list) = self.grant.request.take().unwrap();
        let grant = &mut self.grant;
        if !approve {
            grant.refused = Some(list);
        } else if self.draft.is_rtc() {
            let gained = &seen.attributes - &grant.status.attributes;
            ensure!(
                gained.iter().all(|code| CATEGORY_1.contains(&&**code)),
                "invariant 1: an RTC gains {gained:?}"
            );
            (grant.status.distributable, grant.status.attributes) = (true, seen.attributes);
        } else {
            (grant.status.distributable, grant.status.attributes) = (true, list);
        }
        Ok(())
    }
}
