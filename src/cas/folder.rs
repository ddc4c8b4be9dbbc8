//! The registry's folder, which a running CAS watches.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::fchown;
use std::path::Path;

use anyhow::{Context, Result};

use super::found::{Access, Found};
use super::{Change, Expected};
use crate::registry::names;
use crate::registry::number;
use crate::settings::RegistrySettings;
use crate::support::files;

pub enum Comparison {
    Right,
    Absent,
    /// Only parsing it can tell whether it must change.
    Other(Found),
}

fn open<T>(path: &Path, read: impl FnOnce(std::fs::File) -> io::Result<T>) -> Result<Option<T>> {
    match std::fs::File::open(path).and_then(read) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other
            .map(Some)
            .with_context(|| format!("cannot read {}", path.display())),
    }
}

pub fn read(path: &Path) -> Result<Option<Found>> {
    open(path, |file| Found::finish(file, Vec::new()))
}

/// Compares bytes and parses nothing: most nights, this is all that happens to a file.
pub fn compare(
    settings: &RegistrySettings,
    expected: &Expected,
    seal: Option<&str>,
) -> Result<Comparison> {
    let comparison = open(&settings.dir.join(&expected.file().name), |mut file| {
        let mut bytes = vec![0; expected.plain().len() + 1];
        let length = file.read(&mut bytes)?;
        bytes.truncate(length);
        if bytes == expected.plain() {
            return Ok(Comparison::Right);
        }
        let found = Found::finish(file, bytes)?;
        Ok(if expected.is_met_by(&found, seal) {
            Comparison::Right
        } else {
            Comparison::Other(found)
        })
    });
    Ok(comparison?.unwrap_or(Comparison::Absent))
}

/// The ids in these entries of the folder. CAS reads sub-folders too. What cannot be read has none.
pub fn ids_in<'a>(
    settings: &RegistrySettings,
    entries: impl Iterator<Item = &'a String>,
) -> HashSet<i64> {
    entries
        .flat_map(|name| files::find(&settings.dir.join(name), &["json"]).unwrap_or_default())
        .filter(|path| path.extension().is_some_and(|end| end == "json") && path.is_file())
        .filter_map(|path| number(&read(&path).ok()??.keys()?, "id"))
        .collect()
}

/// Returns whether some account may have lost the right to read the file.
fn put(settings: &RegistrySettings, name: &str, bytes: &[u8], access: Access) -> Result<bool> {
    let path = settings.dir.join(name);
    let draft =
        files::create_public_folder(&settings.dir).and_then(|()| files::draft(&settings.dir));
    let written = draft.and_then(|mut draft| {
        draft.write_all(bytes)?;
        // Only root gives a file away, and an account gives it only to one of its own groups.
        let is_kept =
            access.group.is_none() || fchown(draft.as_file(), access.owner, access.group).is_ok();
        if !is_kept {
            let _ = fchown(draft.as_file(), None, access.group);
        }
        let is_at_risk = !is_kept && !access.is_public();
        if is_at_risk && let Ok(mut file) = std::fs::File::options().write(true).open(&path) {
            // Writing in place is not atomic, but CAS can still read the file afterwards.
            file.write_all(bytes)?;
            return file.set_len(bytes.len() as u64).map(|()| false);
        }
        files::publish(draft, &path, access.mode).map(|_| is_at_risk)
    });
    written.with_context(|| format!("cannot write {}", path.display()))
}

pub struct Written {
    /// The name under which an unreadable file was set aside, if one was.
    pub aside: Option<String>,
    pub lost_owner: bool,
}

pub fn write(settings: &RegistrySettings, change: &Change) -> Result<Written> {
    let mut aside = None;
    if let Some(bytes) = &change.unreadable {
        let name = aside.insert(names::set_aside(&change.name));
        put(settings, name, bytes, change.access.private())?;
    }
    let lost_owner = put(settings, &change.name, &change.json, change.access)?;
    Ok(Written { aside, lost_owner })
}

/// CAS unloads the id that ends a deleted file's name. Any notice's file that has this id is
/// therefore written again, so that CAS reloads it.
pub fn remove(settings: &RegistrySettings, names: &[String]) -> Result<()> {
    for name in names.iter().filter(|name| settings.dir.join(name).exists()) {
        files::remove(&settings.dir.join(names::set_aside(name)))?;
        files::remove(&settings.dir.join(name))?;
        for other in names::sharing_id(name) {
            if let Ok(Some(found)) = read(&settings.dir.join(&other)) {
                put(settings, &other, &found.bytes, found.access)?;
            }
        }
    }
    Ok(())
}
