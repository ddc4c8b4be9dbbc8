//! `test`: one line for each thing that a night needs, with the remedy when it is amiss.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::Exit;
use crate::cas::Templates;
use crate::jobs::common::{judging, start};
use crate::mail;
use crate::scolomfr::{Schema, Vocabularies};
use crate::settings::{Settings, Transport};
use crate::store::{Db, Mode};
use crate::support::files;
use crate::support::text::plural::en;
use crate::thumbnails::Recipe;

enum Finding {
    Sound(String),
    /// It works, and something should be done.
    Wanting(String),
}

#[derive(Default)]
struct Checklist {
    failed: bool,
}

impl Checklist {
    fn item(&mut self, name: &str, remedy: &str, finding: Result<Finding>) -> Result<()> {
        self.failed |= finding.is_err();
        match finding {
            Ok(Finding::Sound(detail)) => say!("ok    {name}: {detail}"),
            Ok(Finding::Wanting(detail)) => say!("warn  {name}: {detail}"),
            Err(error) => say!("FAIL  {name}: {error:#}. Remedy: {remedy}"),
        }
        Ok(())
    }
}

pub fn run(settings: &Settings) -> Result<Exit> {
    let mut list = Checklist::default();
    list.item(
        "settings",
        "",
        Ok(Finding::Sound(settings.path.display().to_string())),
    )?;
    for warning in &settings.warnings {
        list.item("settings", "", Ok(Finding::Wanting(warning.clone())))?;
    }
    database(&mut list, settings)?;

    let judging = &settings.judging;
    let schema = Schema::load(judging.xsd.as_deref()).map(|schema| {
        Finding::Sound(judging.xsd.as_ref().map_or("built-in".into(), |path| {
            format!("{} (ScoLOMFR {})", path.display(), schema.version)
        }))
    });
    list.item("schema", "point scolomfr.xsd at the official scolomfr.xsd within its folder, or remove the directive", schema)?;
    let vocabularies = Vocabularies::load(&judging.vocab_dir).map(|vocabularies| match vocabularies.missing() {
        Some(missing) => Finding::Wanting(format!("{missing} missing, so notices keep their own labels; run `garharvest vocab import FOLDER`")),
        None => Finding::Sound(judging.vocab_dir.display().to_string()),
    });
    list.item(
        "vocabularies",
        "run `garharvest vocab import FOLDER` again",
        vocabularies,
    )?;
    let table = judging.normalisation_file.as_deref();
    let normalisation = judging::normalisation(table).map(|_| {
        Finding::Sound(table.map_or("built-in".into(), |path| path.display().to_string()))
    });
    list.item(
        "normalisation table",
        "write it like config/normalisation.csv",
        normalisation,
    )?;

    let badges = Recipe::load(&settings.pictures).map(|_| Finding::Sound("readable".into()));
    list.item(
        "badges",
        "name a PNG file, or remove the directive to use plain badges",
        badges,
    )?;

    if let Some(dir) = &settings.registry.templates_dir {
        list.item(
            "registry templates",
            "mend the file as docs/registry.md says, or remove the directive",
            templates(dir),
        )?;
    }

    let mut folders = vec![
        ("log.dir", &settings.log_dir),
        ("img.root.dir", &settings.pictures.root),
        ("registry.dir", &settings.registry.dir),
    ];
    match &settings.mail.transport {
        Transport::Dir(dir) => folders.push(("mail.dir", dir)),
        Transport::Smtp(smtp) => {
            let server = format!("{}:{}", smtp.host, smtp.port);
            let reached = mail::probe(smtp)
                .context(server.clone())
                .map(|()| Finding::Sound(server));
            list.item(
                "SMTP server",
                "check mail.host, mail.port, mail.tls, mail.user and mail.pass",
                reached,
            )?;
        }
    }
    for (key, dir) in folders {
        list.item(
            key,
            "let this account write there, or name another folder",
            writable(dir),
        )?;
    }
    list.item(
        "temporary folder",
        "free some space, or set TMPDIR",
        writable(&std::env::temp_dir()),
    )?;
    Ok(Exit::failed_if(list.failed))
}

fn templates(dir: &Path) -> Result<Finding> {
    let templates = Templates::load(Some(dir))?;
    Ok(match (templates.count(), &templates.ignored[..]) {
        (0, _) => Finding::Wanting(format!("none in {}", dir.display())),
        (count, []) => Finding::Sound(format!("{count} in {}", dir.display())),
        (_, ignored) => Finding::Wanting(format!(
            "garharvest writes these keys itself: {}",
            ignored.join(", ")
        )),
    })
}

fn database(list: &mut Checklist, settings: &Settings) -> Result<()> {
    const REMEDY: &str = "check the db.* directives, and that the server runs";
    let mut db = match Db::connect(&settings.database, Mode::ReadWrite) {
        Ok(db) => db,
        Err(error) => {
            return list.item(
                "database",
                REMEDY,
                Err(start::no_database(settings, &error).into()),
            );
        }
    };
    list.item(
        "database",
        REMEDY,
        Ok(Finding::Sound(settings.database.to_string())),
    )?;
    let tables = tables(&mut db);
    let usable = tables.is_ok();
    list.item("tables", "run `garharvest migrate`", tables)?;
    if usable {
        list.item(
            "reference data",
            "restore the rows that migrations/0001_tables.sql lists",
            reference(&mut db),
        )?;
        for clash in clashes(&mut db)? {
            list.item("identity", "", Ok(Finding::Wanting(clash)))?;
        }
    }
    Ok(())
}

fn tables(db: &mut Db) -> Result<Finding> {
    db.require_tables()?;
    let lacking = db.lacking()?;
    ensure!(lacking.is_empty(), "missing {}", lacking.join(", "));
    Ok(Finding::Sound(match db.letter_ids()?.len() {
        0 => "up to date".into(),
        waiting => format!(
            "up to date; {} for the next job",
            en(waiting, "mail waits|mails wait")
        ),
    }))
}

fn reference(db: &mut Db) -> Result<Finding> {
    let reference = db.reference()?;
    let tables = [
        ("type_id_scolomfr", &reference.identifier_types),
        ("gar_type_presentation", &reference.presentation_types),
        ("gar_dcp_attribut", &reference.attributes),
        ("gar_dcp_attribut_famille", &reference.family_attributes),
    ];
    let empty = tables
        .iter()
        .filter(|(_, codes)| codes.iter().next().is_none())
        .map(|(table, _)| table)
        .join(", ");
    ensure!(empty.is_empty(), "no rows in {empty}");
    Ok(match reference.publishers.map_or(0, |publishers| publishers.len()) {
        0 => Finding::Wanting("editeur is empty, so every notice is rejected; run `garharvest import editeur FILE.csv`".into()),
        count => Finding::Sound(en(count, "publisher~")),
    })
}

/// Both stay stored: neither is taken from its classes.
fn clashes(db: &mut Db) -> Result<Vec<String>> {
    let clashes = db.stored_clashes()?;
    let named = db.named(clashes.iter().flat_map(|(_, one, other)| [*one, *other]))?;
    let name = |id| named.get(id).map_or("?", |notice| &notice.oai_id);
    let lines = clashes.iter().map(|(claim, one, other)| {
        format!(
            "{} and {} both have {}; ask a publisher to change or delete one",
            name(one),
            name(other),
            claim.value()
        )
    });
    Ok(lines.collect())
}

fn writable(dir: &Path) -> Result<Finding> {
    let written = files::draft(dir).and_then(|mut draft| draft.write_all(b"garharvest"));
    written.with_context(|| dir.display().to_string())?;
    Ok(Finding::Sound(dir.display().to_string()))
}
