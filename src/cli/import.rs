//! `import (editeur | plateforme | abonnement) FILE.csv`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Exit, complain};
use crate::jobs::common::start;
use crate::jobs::import::{self, Importable, Imported, charset};
use crate::settings::Settings;
use crate::store::{Mode, Tx};
use crate::support::text::plural::en;
use crate::support::{files, limits};

#[derive(clap::Args)]
pub struct Options {
    table: Table,
    /// CSV whose first row names the table's columns
    file: PathBuf,
    /// With abonnement: the file replaces all subscriptions instead of adding to them
    #[arg(long)]
    replace: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Table {
    /// editeur_siren, editeur_libelle, dtr_libelle
    Editeur,
    /// id_distributeur_tech, id_plateforme, protocole, logout_url, sp_global, client_id, secret, redirect_uri
    Plateforme,
    /// id_ressource, date_debut, date_fin
    Abonnement,
}

pub fn run(
    settings: &Settings,
    Options {
        table,
        file,
        replace,
    }: &Options,
) -> Result<Exit> {
    match table {
        Table::Abonnement => load(settings, file, |tx, imported| {
            if *replace {
                ensure!(
                    !imported.rows.is_empty(),
                    "the file has no row to replace the subscriptions with"
                );
                tx.remove_subscriptions()?;
            }
            tx.import_subscriptions(&imported.rows)
        }),
        _ if *replace => super::wrong_usage("--replace goes with abonnement only"),
        Table::Editeur => load(settings, file, |tx, imported| {
            tx.import_publishers(&imported.rows)
        }),
        Table::Plateforme => load(settings, file, |tx, imported| {
            tx.import_platforms(&imported.rows, &imported.absent)
        }),
    }
}

fn load<T: Importable>(
    settings: &Settings,
    file: &Path,
    store: impl Fn(&mut Tx, &Imported<T>) -> Result<()>,
) -> Result<Exit> {
    let name = file.display();
    let bytes =
        files::read(file, limits::TABLE_BYTES).with_context(|| format!("cannot read {name}"))?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("{name} is a workbook; save it as CSV");
    }
    let decoded = charset::decode(&bytes).with_context(|| format!("cannot read {name}"))?;
    if let Some(encoding) = decoded.guessed {
        complain(
            "warning",
            format!(
                "{name}: read as {encoding}; if its accents come out wrong, save it as CSV UTF-8"
            ),
        );
    }
    let imported = match import::read::<T>(&decoded.text) {
        Ok(imported) => imported,
        Err(errors) => {
            errors
                .iter()
                .for_each(|error| complain("error", format!("{name}: {error}")));
            bail!("nothing was imported");
        }
    };
    for heading in &imported.ignored {
        complain(
            "warning",
            format!("{name}: column \"{heading}\" is not the table's and was passed over"),
        );
    }
    start::database(settings, Mode::ReadWrite)?
        .write(|tx| store(tx, &imported))
        .context("nothing was imported")?;
    say!("{} imported", en(imported.rows.len(), "row~"));
    Ok(Exit::Done)
}
