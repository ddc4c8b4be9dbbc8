//! `post-harvest --dry-run`: the real batch, on a copy of the tables and of the registry.

use std::collections::{BTreeMap, HashSet};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::BatchSummary;
use crate::grants::Request;
use crate::jobs::runtime::start;
use crate::jobs::views::{PurgeFacts, PurgeWait};
use crate::settings::{Settings, Transport};
use crate::store::notices::lookup::NoticeName;
use crate::store::{Mode, RequestId};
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
    settings.registry.dir = registry.clone();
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
        .sorted_by_key(|notice| notice.id)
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
        written: files
            .iter()
            .filter(|(name, digest)| files_before.get(*name) != Some(digest))
            .map(|(name, _)| name.clone())
            .collect(),
        removed: files_before
            .into_keys()
            .filter(|name| !files.contains_key(name))
            .collect(),
    })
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
