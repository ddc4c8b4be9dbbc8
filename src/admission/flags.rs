//! The flags of a notice's row. A harvest raises the change flags; only the batch lowers them.

use std::collections::BTreeSet;

use super::StoredNotice;
use crate::rules::resource::Access;
use crate::support::WordEnum;

/// The type and the target of each link that a notice declares.
pub type Links = BTreeSet<(String, String)>;

pub struct Flags {
    pub attributes_changed: bool,
    pub family_changed: bool,
    pub linked: bool,
    pub mother: bool,
    pub displayable: bool,
}

/// `old` and `old_links` are what is stored of the notice, which now declares `access`.
pub fn after_harvest(access: &Access, old: Option<&StoredNotice>, old_links: &Links) -> Flags {
    let family = access.family();
    let mother = family.is_some_and(|family| family.members.is_some());
    let displayable = family.is_some_and(|family| family.displayable);
    let family_attributes = family.map_or(&[][..], |family| &family.attributes);
    let block = family.map_or("", |family| &family.block);
    let old_block = old.map_or("", |old| old.family_block.trim());
    let links = access.links().into_iter();
    let links = links.map(|(link, to)| (link.name().into(), to.into()));
    Flags {
        attributes_changed: old.is_none_or(|old| {
            old.attributes_changed || !same_codes(&old.attributes, &access.attributes)
        }),
        // The values count as well as the text: a new release may read the same block otherwise.
        family_changed: block != old_block
            || links.collect::<Links>() != *old_links
            || old.is_some_and(|old| {
                old.family_changed
                    || (old.mother, old.displayable) != (mother, displayable)
                    || !same_codes(&old.family_attributes, family_attributes)
            }),
        // The post-harvest batch marks as linked a member that has no block of its own.
        linked: family.is_some()
            || old.is_some_and(|old| old.linked && old_block.is_empty() && !access.is_rtc()),
        mother,
        displayable,
    }
}

fn same_codes(one: &[String], other: &[String]) -> bool {
    BTreeSet::from_iter(one) == BTreeSet::from_iter(other)
}
