//! Teaching domains too many to be of use, and the short labels of domains and levels.

use std::collections::BTreeSet;

use anyhow::Result;
use itertools::Itertools;

use crate::rules::{short_label, teaching_domains};
use crate::scolomfr::Vocabularies;
use crate::scolomfr::vocabulary::Vocabulary;
use crate::store::notices::batch_queue::StoredDescriptor;
use crate::store::{NoticeId, Tx};
use crate::support::text::plural::fr;

/// Gives their teaching domains back, from their XML, to the notices that may now have them.
/// Returns the domains and levels that the notices then have.
pub fn restore(
    tx: &mut Tx,
    notices: &[NoticeId],
    vocabularies: &Vocabularies,
    max_domains: usize,
) -> Result<Vec<StoredDescriptor>> {
    let domain = Vocabulary::TeachingDomain;
    let stored = tx.aligned_descriptors(notices)?;
    let with_domains: BTreeSet<NoticeId> = stored
        .iter()
        .filter(|one| one.vocabulary == domain.number())
        .map(|one| one.notice)
        .collect();
    let without_domains = notices
        .iter()
        .copied()
        .filter(|id| !with_domains.contains(id))
        .collect_vec();
    let mut restored = Vec::new();
    for ids in without_domains.chunks(64) {
        for (notice, xml) in tx.contents(ids)? {
            let domains = teaching_domains(&xml, vocabularies);
            if domains
                .iter()
                .filter(|one| vocabularies.is_subject(domain, &one.uri))
                .count()
                <= max_domains
            {
                restored.extend(std::iter::repeat(notice).zip(domains));
            }
        }
    }
    if restored.is_empty() {
        return Ok(stored);
    }
    tx.add_descriptors(&restored)?;
    tx.aligned_descriptors(notices)
}

/// Returns how many notices lost their teaching domains.
pub fn trim_and_label(
    tx: &mut Tx,
    descriptors: &[StoredDescriptor],
    vocabularies: &Vocabularies,
    max_domains: usize,
) -> Result<usize> {
    let is_domain = |descriptor: &StoredDescriptor| {
        descriptor.vocabulary == Vocabulary::TeachingDomain.number()
    };
    let subjects = descriptors
        .iter()
        .filter(|d| is_domain(d) && vocabularies.is_subject(Vocabulary::TeachingDomain, &d.uri));
    let counts = subjects.counts_by(|descriptor| descriptor.notice);
    let trimmed: BTreeSet<NoticeId> = counts
        .into_iter()
        .filter(|(_, count)| *count > max_domains)
        .map(|(notice, _)| notice)
        .collect();
    for notice in &trimmed {
        tracing::info!(
            "Notice {notice} : plus de {} avec la BCN ; tous sont supprimés",
            fr(max_domains, "domaine~ d'enseignement aligné~")
        );
    }
    let (removed, kept): (Vec<_>, Vec<_>) = descriptors
        .iter()
        .partition(|d| is_domain(d) && trimmed.contains(&d.notice));
    tx.remove_descriptors(&removed.iter().map(|descriptor| descriptor.id).collect_vec())?;

    let labelled = kept.into_iter().map(|it| {
        let vocabulary = Vocabulary::from_number(&it.vocabulary);
        let label = |vocabulary| short_label(vocabularies, vocabulary, &it.uri, &it.label);
        (vocabulary.and_then(label), it)
    });
    let changed =
        labelled.filter(|(label, descriptor)| *label != descriptor.transformed.as_deref());
    for (label, ids) in changed
        .map(|(label, descriptor)| (label, descriptor.id))
        .into_group_map()
    {
        tx.set_transformed_label(label, &ids)?;
    }
    Ok(trimmed.len())
}
