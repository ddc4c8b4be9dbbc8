//! The families as the stored notices make them now, whether or not the batch has seen them.

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::grants::links::{self, Checked, Declared, LinkedNotice, Valid};
use crate::grants::{Demand, Grant, Requester};
use crate::rules::resource::Link;
use crate::store::{Db, NoticeId};

pub struct Families {
    pub relatives: Vec<LinkedNotice>,
    declared: Vec<Declared>,
    /// The notices that have, or have asked for, a family grant.
    heads: Vec<NoticeId>,
    valid_before: BTreeSet<Valid>,
    /// Mothers and the members that each had when she was deleted. Those links went with the family.
    members_before_absence: HashSet<(NoticeId, String)>,
}

impl Families {
    pub fn read(db: &mut Db) -> Result<Self> {
        let (declared, relatives) = db.family_graph(&[])?;
        let heads = db.family_mothers()?;
        let masked = db.masked_families()?.into_iter();
        let members_before_absence =
            masked.flat_map(|(mother, grant)| std::iter::repeat(mother).zip(grant.members));
        Ok(Self {
            relatives,
            declared,
            heads,
            valid_before: db.valid_links()?,
            members_before_absence: members_before_absence.collect(),
        })
    }

    /// What each family asks for now, by its mother.
    pub fn demands_now(db: &mut Db) -> Result<HashMap<NoticeId, Demand>> {
        let families = Self::read(db)?;
        let demands = families.demands(&families.check()).into_iter();
        Ok(demands.map(|demand| (demand.notice, demand)).collect())
    }

    pub fn check(&self) -> Checked<'_> {
        links::check(&self.declared, &self.relatives, |notice, link, target| {
            self.valid_before.contains(&(notice, link, target.id))
                || (link == Link::Member
                    && self
                        .members_before_absence
                        .contains(&(notice, target.identifier.clone())))
        })
    }

    /// A family asks for its mother's attributes, for its valid members.
    pub fn demands(&self, checked: &Checked) -> Vec<Demand> {
        let nothing = |notice, by| Demand {
            notice,
            asked: Grant::default(),
            by,
        };
        let of_mother = |mother: &LinkedNotice| {
            if mother.deleted {
                return nothing(mother.id, Requester::AbsentMother);
            }
            let members = checked.members.get(&mother.id).into_iter().flatten();
            let asked = Grant {
                attributes: mother.family_attributes.iter().cloned().sorted().collect(),
                members: members.map(|member| member.to_string()).sorted().collect(),
            };
            Demand {
                notice: mother.id,
                asked,
                by: Requester::Mother,
            }
        };
        let mothers = self
            .relatives
            .iter()
            .filter(|relative| relative.mother)
            .map(of_mother);
        let former = self
            .heads
            .iter()
            .map(|id| nothing(*id, Requester::FormerMother));
        mothers
            .chain(former)
            .unique_by(|demand| demand.notice)
            .collect()
    }
}
