//! `show`: whether a resource is served, why not, and its history.
//!
//! [`explain`] looks a name up and returns an [`Explanation`]. `resource` gathers the stored facts,
//! with the answer of `serving`, and `verdict` words it. Nothing is written.

mod resource;
mod verdict;

use anyhow::Result;
use itertools::Itertools;
use serde::Serialize;

pub use self::resource::{Resource, Subscription};
use self::verdict::Verdict;
use crate::diagnostics::Diagnostic;
use crate::jobs::views::history::HistoryEvent;
use crate::jobs::views::registry;
use crate::registry::Openings;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::notices::details::Profile;

#[derive(Serialize)]
pub struct Explanation {
    #[serde(flatten)]
    pub verdict: Verdict,
    /// This is `None` if the resource was never accepted, or has been removed.
    pub resource: Option<Resource>,
    /// Its own latest record if that was rejected, and the rejected records that claim its
    /// identifier or URL.
    pub rejected: Vec<Rejected>,
    /// The events, oldest first, including those of earlier resources that had its identifier.
    pub history: Vec<HistoryEvent>,
    /// The identifiers of the other resources that match the name.
    pub namesakes: Vec<String>,
}

#[derive(Serialize)]
pub struct Rejected {
    pub repository: String,
    pub oai_id: String,
    pub identifier: Option<String>,
    pub title: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Returns `None` if nothing is known under that identifier, OAI identifier or URL.
pub fn explain(db: &mut Db, settings: &Settings, name: &str) -> Result<Option<Explanation>> {
    let (openings, profiles) = registry::openings(db, &settings.registry, |db| db.profiles(name))?;
    let found = explain_first(db, settings, &openings, name, profiles)?;
    if found.is_some() || !name.contains(':') {
        return Ok(found);
    }
    // A URL from a browser or from CAS's log is seldom spelt as in the notice.
    let opened = openings.resources_at(name, &db.access_urls()?);
    let profiles = db.profiles_of(&opened)?;
    explain_first(db, settings, &openings, name, profiles)
}

/// Explains the first of `profiles` or, if there is none, a rejected or removed resource of that `name`.
fn explain_first(
    db: &mut Db,
    settings: &Settings,
    openings: &Openings,
    name: &str,
    profiles: Vec<Profile>,
) -> Result<Option<Explanation>> {
    let repositories = db.repositories()?;
    let code = |id| {
        repositories
            .iter()
            .find(|one| one.id == id)
            .map(|one| one.code.clone())
            .unwrap_or_default()
    };
    let mut profiles = profiles.into_iter();
    let resource = profiles
        .next()
        .map(|profile| Resource::read(db, settings, openings, code(profile.repository), profile))
        .transpose()?;

    let names = resource
        .iter()
        .flat_map(|one| [&*one.identifier, &one.oai_id])
        .chain([name])
        .unique()
        .collect_vec();
    let rejections = db
        .rejections_by_name(&repositories.iter().map(|one| one.id).collect_vec(), &names)?
        .into_iter();
    let rejected = rejections.map(|(repository, one)| Rejected {
        repository: code(repository),
        oai_id: one.oai_id,
        identifier: one.identifier,
        title: one.title,
        diagnostics: one.diagnostics,
    });
    let mut rejected = rejected.collect_vec();
    // Another repository may use the same OAI identifier for something else.
    rejected.retain(|one| {
        resource.as_ref().is_none_or(|own| {
            one.oai_id != own.oai_id
                || one.repository == own.repository
                || one.identifier.as_ref() == Some(&own.identifier)
        })
    });

    let removed = db.removed_by_name(resource.as_ref().map_or(name, |one| &one.identifier))?;
    let ids = removed
        .iter()
        .map(|one| one.notice)
        .chain(resource.as_ref().map(|one| one.id))
        .collect_vec();
    let history = db.history(&ids)?.into_iter().map(HistoryEvent::from);
    let Some(verdict) = Verdict::of(resource.as_ref(), &rejected, removed.last()) else {
        return Ok(None);
    };
    Ok(Some(Explanation {
        verdict,
        resource,
        rejected,
        history: history.collect(),
        namesakes: profiles.map(|other| other.identifier).collect(),
    }))
}
