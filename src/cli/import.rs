//! `import (editeur | plateforme | abonnement) FILE.csv`

use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::import::{self, Target};
use crate::settings::Settings;
use crate::support::text::plural::en;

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

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let replace = options.replace;
    let target = match options.table {
        Table::Abonnement => Target::Subscriptions { replace },
        _ if replace => super::wrong_usage("--replace goes with abonnement only"),
        Table::Editeur => Target::Publishers,
        Table::Plateforme => Target::Platforms,
    };
    let (rows, losses) = import::run(settings, target, &options.file, &|label, text| {
        complain(label, text)
    })?;
    say!("{} imported", en(rows, "row~"));
    if replace {
        say!(
            "{} dropped, {} of them running",
            en(losses.dropped.rows, "row~"),
            losses.dropped.running
        );
    }
    if let Some(hold) = losses.hold {
        say!("warning: {hold}");
    }
    Ok(Exit::Done)
}
