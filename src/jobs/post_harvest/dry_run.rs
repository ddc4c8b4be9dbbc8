//! `post-harvest --dry-run`: the real batch, on a copy of the tables and of the registry.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;
use rayon::prelude::*;

use super::BatchSummary;
use crate::cas;
use crate::grants::Request;
use crate::jobs::runtime::start;
use crate::jobs::views::{PurgeFacts, PurgeWait, registry};
use crate::registry::changes::{self, RegistryChanges};
use crate::registry::names;
use crate::settings::{RegistrySettings, Settings, Transport};
use crate::store::notices::lookup::NoticeName;
use crate::store::{Db, Mode, PAGE, RequestId};
use crate::support::files;
use crate::support::text::key;

pub struct DryRun {
    pub summary: BatchSummary,
    /// Each with its resource's identifier.
    pub requests: Vec<(String, Request)>,
    pub purged: Vec<NoticeName>,
    /// The deleted notices that would stay.
    pub kept: Vec<(NoticeName, PurgeWait)>,
    pub written: Vec<String>,
    pub removed: Vec<String>,
    pub registry: RegistryChanges,
}

pub fn run(mut settings: Settings) -> Result<DryRun> {
    // The copies hold the platforms' secrets.
    let stage = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o700))
        .tempdir()
        .map_err(files::temporary_folder_error)?;
    let mut db = start::database(&settings, Mode::ReadOnly)?
        .copy_for_dry_run(&stage.path().join("gar.sqlite"))?;
    let registry = stage.path().join("registry");
    copy(&settings.registry.dir, &registry)
        .with_context(|| format!("cannot read {}", settings.registry.dir.display()))?;
    let original = std::mem::replace(&mut settings.registry.dir, registry.clone());
    settings.pictures.root = stage.path().join("pictures");
    settings.mail.transport = Transport::Dir(stage.path().join("mail"));

    let files_before = digests(&registry)?;
    let deleted = db
        .orphans()?
        .into_iter()
        .map(|orphan| orphan.id)
        .collect_vec();
    let mut purged = db.notice_names(deleted.iter().copied())?;
    let known: HashSet<RequestId> = db
        .all_requests()?
        .iter()
        .map(|request| request.id)
        .collect();

    let summary = super::run_on(&settings, &mut db)?;

    let mut facts = PurgeFacts::read(&mut db, &settings)?;
    let staying = facts.candidates(&mut db, &deleted)?.into_iter();
    let kept = staying
        .filter_map(|notice| Some((purged.remove(&notice.id)?, facts.wait_of(&notice))))
        .collect();
    let mut requests = db.all_requests()?;
    requests.retain(|request| !known.contains(&request.id));
    let named = db.notice_names(requests.iter().map(|request| request.change.notice))?;
    let identifier = |request: &Request| {
        named
            .get(&request.change.notice)
            .map(|notice| notice.identifier.clone())
            .unwrap_or_default()
    };
    let files = digests(&registry)?;
    let written = files
        .iter()
        .filter(|(name, digest)| files_before.get(*name) != Some(digest));
    let written = written.map(|(name, _)| name.clone()).collect_vec();
    let removed = files_before.into_keys();
    let removed = removed
        .filter(|name| !files.contains_key(name))
        .collect_vec();
    let changed = written.iter().chain(&removed).collect_vec();
    let changes = registry_changes(&mut db, &settings.registry, &original, &changed)?;
    Ok(DryRun {
        summary,
        requests: requests
            .into_iter()
            .map(|request| (identifier(&request), request))
            .collect(),
        purged: purged
            .into_values()
            .sorted_by_key(|notice| notice.id)
            .collect(),
        kept,
        written,
        removed,
        registry: changes,
    })
}

/// `settings` name the copy, in which the batch has written or removed the files of these `names`.
fn registry_changes(
    db: &mut Db,
    settings: &RegistrySettings,
    original: &Path,
    names: &[&String],
) -> Result<RegistryChanges> {
    let (before, after) = (cas::snapshot(original)?, registry::lookup(db, settings)?);
    let urls: HashMap<_, _> = db.access_urls()?.into_iter().collect();
    let variants = db.all_variants()?.into_iter();
    let redirects: HashMap<_, _> = variants.map(|it| (it.id, it.redirect_uri)).collect();
    let address = |name: &str| match names::ids(name) {
        Some((_, Some(variant))) => redirects.get(&variant).map(String::as_str),
        Some((notice, None)) => urls.get(&notice).map(String::as_str),
        None => after.shared_address(name),
    };
    let mut all = RegistryChanges::default();
    for names in names.chunks(PAGE) {
        let of_file =
            |name: &&String| changes::of_file(name, [&before, &after.snapshot], address(name));
        let found: Vec<_> = names.par_iter().map(of_file).collect();
        for (name, changes) in names.iter().zip(found) {
            all.add(name, changes);
        }
    }
    Ok(all)
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return Ok(());
    }
    for path in files::find(from, &["json"])?
        .into_iter()
        .filter(|path| path.is_file())
    {
        let target = to.join(path.strip_prefix(from)?);
        std::fs::create_dir_all(target.parent().unwrap_or(to))?;
        std::fs::copy(&path, target)?;
    }
    Ok(())
}

fn digests(dir: &Path) -> Result<BTreeMap<String, u128>> {
    let names = files::names(dir)?
        .into_iter()
        .filter(|name| name.ends_with(".json") && dir.join(name).is_file());
    names
        .map(|name| Ok((name.clone(), key(&[&std::fs::read(dir.join(name))?]))))
        .collect()
}
