//! The registry's folder, which a running CAS watches.

use std::io::Read;
use std::os::unix::fs::PermissionsExt;

use anyhow::Result;

use super::{File, names};
use crate::settings::RegistrySettings;
use crate::support::files;

pub fn is_current(settings: &RegistrySettings, file: &File) -> bool {
    let path = settings.dir.join(&file.name);
    let is_private = || {
        path.metadata()
            .is_ok_and(|metadata| metadata.permissions().mode() & 0o007 == 0)
    };
    let mut json = vec![0; file.json.len() + 1];
    // A single read is enough: a short one would only have the file written again.
    std::fs::File::open(&path)
        .and_then(|mut open| open.read(&mut json))
        .is_ok_and(|length| json[..length] == file.json)
        && (file.mode == files::PUBLIC || is_private())
}

/// CAS unloads the id that ends a deleted file's name. In a platform's or a variant's name that is
/// some notice's id too, so that notice's file is written anew for CAS to load it again.
pub fn remove(settings: &RegistrySettings, names: &[String]) -> Result<()> {
    for name in names.iter().filter(|name| settings.dir.join(name).exists()) {
        files::remove(&settings.dir.join(name))?;
        for bystander in names::bystanders(name).map(|name| settings.dir.join(name)) {
            if let Ok(json) = std::fs::read(&bystander) {
                files::write(&bystander, &json, files::PUBLIC)?;
            }
        }
    }
    Ok(())
}
