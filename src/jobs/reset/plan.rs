//! What a reset removes. Making the plan changes nothing.

use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::{Itertools, chain};
use rayon::prelude::*;

use crate::cas;
use crate::grants::Subject;
use crate::jobs::runtime::file_removal;
use crate::jobs::views::registry;
use crate::registry::plan::forgotten_with;
use crate::registry::{PlatformKey, Uses};
use crate::settings::Settings;
use crate::store::notices::overview::Scope;
use crate::store::{self, Db, NoticeId, RepositoryId};
use crate::support::RepositoryCode;
use crate::thumbnails::Folders;

pub struct ResetPlan {
    /// The deleted ones too.
    pub notices: Vec<Removal>,
    /// The registry files and pictures that exist and would go.
    pub files: Vec<PathBuf>,
    /// The registry files that hold keys of the operator's, which no harvest brings back. One that
    /// cannot be read comes with `None`.
    pub edited_files: Vec<(PathBuf, Option<Vec<String>>)>,
    /// The directives to set, since no file would be left to pass its class or its scopes on.
    pub directives: Vec<String>,
    /// Which shared files the other repositories' resources are presumed to use.
    pub presumed_uses: Uses,
}

pub struct Removal {
    pub id: NoticeId,
    pub identifier: String,
    /// How many are running. Their rows stay in `abonnement`.
    pub subscriptions: usize,
    /// What was granted to the resource, and to the family whose mother it is.
    pub attributes: Vec<String>,
}

impl ResetPlan {
    pub fn of(
        db: &mut Db,
        settings: &Settings,
        code: &RepositoryCode,
        repository: RepositoryId,
    ) -> Result<Self> {
        let notices = db.identifiers_of(repository)?;
        let ids = notices.iter().map(|(id, _)| *id).collect_vec();
        let (subscriptions, today) = (db.subscriptions()?, store::now().date());
        let mut grants = [
            db.statuses(Subject::Resource, &ids)?,
            db.statuses(Subject::Family, &ids)?,
        ];
        let removal = |(id, identifier): (NoticeId, String)| Removal {
            id,
            subscriptions: subscriptions.running_for(&identifier, today),
            identifier,
            attributes: grants
                .iter_mut()
                .filter_map(|statuses| statuses.remove(&id))
                .flat_map(|status| chain(status.grant.attributes, status.extra))
                .collect(),
        };

        let own = file_removal::names_of(db, &ids)?.into_values().flatten();
        let lookup = registry::lookup(db, &settings.registry)?;
        let others = other_resources(db, repository)?;
        let shared = lookup.unused_shared_files(&others);
        let mut present = chain(own, shared).sorted().collect_vec();
        let directives = forgotten_with(&lookup, &present.iter().map(String::as_str).collect());
        present.retain(|name| lookup.snapshot.has(name));
        let path = |name: &String| settings.registry.dir.join(name);
        let templates =
            cas::load_templates(settings.registry.templates_dir.as_deref()).unwrap_or_default();
        let edited_files = present
            .par_iter()
            .map(|name| (path(name), lookup.operators_keys(name, &templates)))
            .filter(|(_, keys)| keys.as_ref().is_none_or(|keys| !keys.is_empty()))
            .collect();
        let mut files = present.iter().map(path).collect_vec();
        add_files_below(
            &Folders::new(&settings.pictures.root, code).top(),
            &mut files,
        );
        files.sort();
        Ok(Self {
            notices: notices.into_iter().map(removal).collect(),
            files,
            edited_files,
            directives,
            presumed_uses: lookup.presumed_uses(&others),
        })
    }
}

/// The id and the platform of each resource outside this repository.
pub fn other_resources(
    db: &mut Db,
    repository: RepositoryId,
) -> Result<Vec<(NoticeId, PlatformKey)>> {
    let resources = db.overviews(Scope::All)?.into_iter();
    let others = resources.filter(|one| one.repository != repository);
    Ok(others.map(|one| (one.id, one.platform)).collect())
}

fn add_files_below(folder: &Path, files: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            add_files_below(&entry.path(), files);
        } else {
            files.push(entry.path());
        }
    }
}
