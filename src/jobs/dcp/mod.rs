//! `dcp`: the administrator's decisions, which the original system takes in the GAR's portal.
//!
//! [`pending`] tells what each request rests on, and [`requests`] answers them. [`attributes`] grants
//! extra attributes and revokes any. [`suspensions`] stops resources and lets them go again. Each
//! writes in one transaction, so an error changes nothing.

pub mod attributes;
pub mod pending;
pub mod requests;
pub mod suspensions;

use std::collections::HashMap;

use anyhow::Result;

use crate::grants::{Demand, Grant, Policy, Requester, Subject};
use crate::jobs::views::Families;
use crate::rules::Reference;
use crate::store::{Db, NoticeId, split};

/// What the notices ask for now, whether or not the batch has seen them.
struct Wishes {
    reference: Reference,
    families: HashMap<NoticeId, Demand>,
}

impl Wishes {
    fn read(db: &mut Db) -> Result<Self> {
        let (reference, families) = (db.reference()?, Families::demands_now(db)?);
        Ok(Self {
            reference,
            families,
        })
    }

    /// Nothing that the administrator decides is automatic.
    fn policy(&self, subject: Subject) -> Policy<'_> {
        match subject {
            Subject::Resource => Policy::Resources {
                known: &self.reference.attributes,
                automatic: &[],
            },
            Subject::Family => Policy::Families {
                known: &self.reference.family_attributes,
            },
        }
    }

    fn demand(&self, db: &mut Db, subject: Subject, notice: NoticeId) -> Result<Demand> {
        let (asked, by) = match (subject, self.families.get(&notice)) {
            (Subject::Family, Some(demand)) => (demand.asked.clone(), demand.by),
            (Subject::Family, None) => (Grant::default(), Requester::FormerMother),
            (Subject::Resource, _) => {
                let stored = db.due(&[notice])?.pop();
                let (codes, is_rtc) = stored
                    .map(|it| (split(&it.attributes), it.rtc))
                    .unwrap_or_default();
                let by = if is_rtc {
                    Requester::Rtc
                } else {
                    Requester::Resource
                };
                (Grant::of_attributes(codes), by)
            }
        };
        Ok(Demand { notice, asked, by })
    }
}
