//! Writes and removes service files, so that a running CAS never sees half of one.

use std::io::Write;
use std::os::unix::fs::fchown;

use anyhow::{Context, Result};

use super::reading::read;
use crate::registry::plan::FileChange;
use crate::registry::{Rights, names};
use crate::settings::RegistrySettings;
use crate::support::files;

/// Returns whether some account may have lost the right to read the file.
fn put(settings: &RegistrySettings, name: &str, bytes: &[u8], rights: Rights) -> Result<bool> {
    let path = settings.dir.join(name);
    let draft =
        files::create_public_folder(&settings.dir).and_then(|()| files::draft(&settings.dir));
    let written = draft.and_then(|mut draft| {
        draft.write_all(bytes)?;
        // Only root gives a file away, and an account gives it only to one of its own groups.
        let (owner, group) = rights.owners.unzip();
        let is_kept = group.is_none() || fchown(draft.as_file(), owner, group).is_ok();
        if !is_kept {
            let _ = fchown(draft.as_file(), None, group);
        }
        let is_at_risk = !is_kept && !rights.is_public();
        if is_at_risk && let Ok(mut file) = std::fs::File::options().write(true).open(&path) {
            // Writing in place is not atomic, but CAS can still read the file afterwards.
            file.write_all(bytes)?;
            return file.set_len(bytes.len() as u64).map(|()| false);
        }
        files::publish(draft, &path, rights.mode).map(|_| is_at_risk)
    });
    written.with_context(|| format!("cannot write {}", path.display()))
}

pub struct Written {
    /// The name under which an unreadable file was set aside, if one was.
    pub aside: Option<String>,
    pub lost_owner: bool,
}

pub fn write(settings: &RegistrySettings, change: &FileChange) -> Result<Written> {
    let mut aside = None;
    if let Some(bytes) = &change.unreadable {
        let name = aside.insert(names::set_aside(&change.name));
        put(settings, name, bytes, change.rights.private())?;
    }
    let lost_owner = put(settings, &change.name, &change.json, change.rights)?;
    Ok(Written { aside, lost_owner })
}

/// CAS unloads the id that ends a deleted file's name. Any notice's file that has this id is
/// therefore written again, so that CAS reloads it.
pub fn remove(settings: &RegistrySettings, names: &[String]) -> Result<()> {
    for name in names.iter().filter(|name| settings.dir.join(name).exists()) {
        files::remove(&settings.dir.join(names::set_aside(name)))?;
        files::remove(&settings.dir.join(name))?;
        for other in names::sharing_id(name) {
            if let Ok(found) = read(&settings.dir.join(&other)) {
                put(settings, &other, &found.bytes, found.rights)?;
            }
        }
    }
    Ok(())
}
