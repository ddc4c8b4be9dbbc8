//! `import`: the administrator's CSV files of publishers, platforms, subscriptions and grants.
//!
//! [`run`] decodes the file (`charset`), finds its columns and reads its rows (`rows`, with each
//! table's own checks in `tables`), then stores them in one transaction. If any row is wrong, the
//! faults are reported with their lines and nothing is stored. [`grants`] does the same for the files
//! whose rows name stored resources.

mod cells;
mod charset;
mod grant_rows;
pub mod grants;
mod rows;
mod subscriptions;
mod tables;

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use self::rows::{Importable, Imported};
use self::subscriptions::Losses;
use crate::jobs::runtime::{Complain, start};
use crate::settings::Settings;
use crate::store::{Mode, Tx};
use crate::support::{files, limits};

pub enum Target {
    Publishers,
    Platforms,
    Subscriptions { replace: bool },
}

/// Returns the number of rows imported, and what became of the subscriptions.
pub fn run(
    settings: &Settings,
    target: Target,
    file: &Path,
    complain: Complain,
) -> Result<(usize, Losses)> {
    match target {
        Target::Publishers => load(settings, file, complain, |tx, imported| {
            tx.import_publishers(&imported.rows)?;
            Ok(Losses::default())
        }),
        Target::Platforms => load(settings, file, complain, |tx, imported| {
            tx.import_platforms(&imported.rows, &imported.absent)?;
            Ok(Losses::default())
        }),
        Target::Subscriptions { replace } => load(settings, file, complain, |tx, imported| {
            subscriptions::store(tx, &imported.rows, replace, settings)
        }),
    }
}

fn load<T: Importable>(
    settings: &Settings,
    file: &Path,
    complain: Complain,
    store: impl Fn(&mut Tx, &Imported<T>) -> Result<Losses>,
) -> Result<(usize, Losses)> {
    let imported = read(file, complain)?;
    let losses = start::database(settings, Mode::ReadWrite)?
        .write(|tx| store(tx, &imported))
        .context("nothing was imported")?;
    Ok((imported.rows.len(), losses))
}

/// Reports the faults of a file, and returns the error that ends the import.
fn refuse(file: &Path, errors: &[String], complain: Complain) -> anyhow::Error {
    for error in errors {
        complain("error", format!("{}: {error}", file.display()));
    }
    anyhow!("nothing was imported")
}

fn read<T: Importable>(file: &Path, complain: Complain) -> Result<Imported<T>> {
    let name = file.display();
    let bytes =
        files::read(file, limits::TABLE_BYTES).with_context(|| format!("cannot read {name}"))?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("{name} is a workbook; save it as CSV");
    }
    let decoded = charset::decode(&bytes).with_context(|| format!("cannot read {name}"))?;
    if let Some(encoding) = decoded.guessed {
        let advice = "if its accents come out wrong, save it as CSV UTF-8";
        complain("warning", format!("{name}: read as {encoding}; {advice}"));
    }
    let imported =
        rows::read::<T>(&decoded.text).map_err(|errors| refuse(file, &errors, complain))?;
    for heading in &imported.ignored {
        complain(
            "warning",
            format!("{name}: column \"{heading}\" is not the table's and was passed over"),
        );
    }
    for warning in imported.rows.iter().flat_map(T::warnings) {
        complain("warning", format!("{name}: {warning}"));
    }
    Ok(imported)
}
