//! `import (editeur | plateforme | abonnement | statut_ressource | statut_famille) FILE.csv`

use std::path::PathBuf;

use anyhow::Result;

use super::author::Author;
use super::{Exit, complain, follow_decisions};
use crate::grants::Subject;
use crate::grants::imported::Left;
use crate::jobs::import::{self, Target};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

#[derive(clap::Args)]
pub struct Options {
    table: Table,
    /// CSV whose first row names the table's columns
    file: PathBuf,
    /// With abonnement: the file replaces all subscriptions instead of adding to them
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    author: Author,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Table {
    /// editeur_siren, editeur_libelle, dtr_libelle
    Editeur,
    /// id_distributeur_tech, id_plateforme, protocole, logout_url, sp_global, client_id, secret, redirect_uri
    Plateforme,
    /// id_ressource, date_debut, date_fin
    Abonnement,
    /// id_ressource, diffusable, attributs_dcp, attributs_dcp_supplementaires
    #[value(name = "statut_ressource")]
    StatutRessource,
    /// id_ressource (the mother's), attributs_famille, membres
    #[value(name = "statut_famille")]
    StatutFamille,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let replace = options.replace;
    let target = match options.table {
        Table::Editeur | Table::Plateforme | Table::Abonnement if options.author.by.is_some() => {
            super::wrong_usage("--by goes with statut_ressource and statut_famille only")
        }
        Table::Abonnement => Target::Subscriptions { replace },
        _ if replace => super::wrong_usage("--replace goes with abonnement only"),
        Table::StatutRessource => return grants(settings, options, Subject::Resource),
        Table::StatutFamille => return grants(settings, options, Subject::Family),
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

fn grants(settings: &Settings, options: &Options, subject: Subject) -> Result<Exit> {
    let author = options.author.name();
    let summary =
        import::grants::run(settings, subject, &options.file, &author, &|label, text| {
            complain(label, text)
        })?;
    let mut lines = vec![format!(
        "{} imported, {} unchanged, {} closed",
        en(summary.imported, "row~"),
        summary.unchanged,
        en(summary.closed_requests, "pending request~")
    )];
    for identifier in &summary.suspended {
        lines.push(format!(
            "{identifier} is not distributable in the file, so it is suspended"
        ));
    }
    for (line, identifier, left) in &summary.left {
        lines.push(format!("line {line}: {identifier}: {}", why(left)));
    }
    follow_decisions(
        settings,
        &mut start::database(settings, Mode::ReadWrite)?,
        &lines,
    )
}

fn why(left: &Left) -> String {
    match left {
        Left::Approved(id) => format!("its list is left as it is: request {id} was approved here"),
        Left::Refused(id) => format!("its list is left as it is: request {id} was refused here"),
        Left::Revoked(codes) => format!("its list is left as it is: {codes} was revoked here"),
        Left::ApprovedAutomatically => {
            "left distributable: it was approved automatically here".into()
        }
        Left::Suspended => "left suspended until `garharvest dcp resume`".into(),
        Left::Resumed => "left distributable: it was resumed here".into(),
        Left::NoFamily => "left out: it is not the live mother of a family".into(),
        Left::NotAsked(part) => format!("left out, since the notice does not ask for it: {part}"),
        Left::ExtraDecided(code) => {
            format!("{code} is left as it is: it was granted or revoked here")
        }
        Left::ExtraOfRtc => "its extra attributes are left out: it is an RTC".into(),
    }
}
