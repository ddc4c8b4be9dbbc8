//! `export`: the notices as MLR, or the grants as CSV.

mod grants;
mod mlr;

use anyhow::Result;

pub use self::grants::grants;
pub use self::mlr::mlr;
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::{Db, Mode, RepositoryId};

/// The database, and the repository that has this `code`.
fn open(settings: &Settings, code: Option<&str>) -> Result<(Db, Option<RepositoryId>)> {
    let mut db = start::database(settings, Mode::ReadPrimary)?;
    let repository = code.map(|code| start::repository(settings, &mut db, code));
    let repository = repository.transpose()?.map(|repository| repository.id);
    Ok((db, repository))
}
