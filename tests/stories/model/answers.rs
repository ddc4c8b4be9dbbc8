//! Whether a resource is served, and which attributes it receives.

use super::Model;
use super::families::Item;
use crate::stories::seen::{Codes, Id, Seen};

#[derive(Debug)]
pub struct Answer {
    pub served: bool,
    /// All that it receives: its own, extra ones, and those of its families.
    pub attributes: Codes,
    /// The part that it receives from its families.
    pub of_families: Codes,
}

impl Model {
    /// From a restore until the next batch, the model does not know which files are right.
    pub fn knows_the_answers(&self) -> bool {
        !self.is_restored
    }

    pub fn answer(&self, id: Id, seen: &Seen) -> Answer {
        let resource = &self.resources[&id];
        let status = resource.status();
        let families = self.resources.iter().map(|(id, it)| (*id, &it.family.held));
        let own =
            families.filter(|(mother, held)| *mother == id || held.contains(&Item::Member(id)));
        let of_families: Codes = own
            .flat_map(|(_, held)| held)
            .filter(|_| status.distributable)
            .filter_map(|item| match item {
                Item::Idc => Some("IDC".into()),
                Item::Lra => Some("LRA".into()),
                Item::Member(_) => None,
            })
            .collect();
        let all = [&status.attributes, &status.extras, &of_families];
        let received = all.into_iter().flatten().filter(|_| status.distributable);
        Answer {
            served: resource.is_live()
                && status.distributable
                && (resource.opens(id, self.platforms, seen) || self.presumed_file(id).is_some()),
            attributes: received.cloned().collect(),
            of_families,
        }
    }
}
