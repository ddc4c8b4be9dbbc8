//! `garharvest test`: whether the next night would work. It sends no mail and changes nothing.
//!
//! [`examine`] checks the settings, the `database`, the files that the jobs read, the SMTP server
//! and the `folders`, and hands each result to its caller as an [`Item`]. An error fails its item
//! only: the checks that do not depend on it still run.

mod database;
mod folders;

use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::cas;
use crate::jobs::runtime::judging;
use crate::jobs::views::registry;
use crate::mail;
use crate::scolomfr::{Schema, Vocabularies};
use crate::settings::{MailSettings, RegistrySettings, Settings, Smtp, Transport};
use crate::store::Db;
use crate::store::repositories::declared::Repository;
use crate::thumbnails::Recipe;

pub enum Finding {
    Passed(String),
    /// It works, and something should be done.
    Warning(String),
}

pub struct Item {
    pub name: &'static str,
    /// What to do if the finding is an error.
    pub remedy: &'static str,
    pub finding: Result<Finding>,
}

/// Reports each item as it comes, since a server may keep the next one waiting.
struct Checklist<'a>(&'a mut dyn FnMut(Item));

impl Checklist<'_> {
    /// Returns whether the check passed, with or without a warning.
    fn item(&mut self, name: &'static str, remedy: &'static str, finding: Result<Finding>) -> bool {
        let works = finding.is_ok();
        self.0(Item {
            name,
            remedy,
            finding,
        });
        works
    }

    fn warn(&mut self, name: &'static str, detail: impl Into<String>) {
        self.item(name, "", Ok(Finding::Warning(detail.into())));
    }
}

pub fn examine(settings: &Settings, report: &mut dyn FnMut(Item)) {
    let list = &mut Checklist(report);
    list.item(
        "settings",
        "",
        Ok(Finding::Passed(settings.path.display().to_string())),
    );
    for warning in &settings.warnings {
        list.warn("settings", warning);
    }
    let (db, repositories) = database::examine(list, settings).unzip();
    let repositories = repositories.unwrap_or_default();
    inputs(list, settings);
    if let Some(mut db) = db {
        service_files(list, &settings.registry, &mut db);
    }
    if let Transport::Smtp(smtp) = &settings.mail.transport {
        list.item(
            "SMTP server",
            "check mail.host, mail.port, mail.tls, mail.user, mail.pass, mail.default.from \
             and any address named",
            relay(smtp, &settings.mail, &repositories),
        );
    }
    folders::examine(list, settings, &repositories);
}

/// The files that the jobs read.
fn inputs(list: &mut Checklist, settings: &Settings) {
    let judging = &settings.judging;
    let schema = Schema::load(judging.xsd.as_deref()).map(|schema| {
        Finding::Passed(judging.xsd.as_ref().map_or("built-in".into(), |path| {
            format!("{} (ScoLOMFR {})", path.display(), schema.version)
        }))
    });
    let remedy = "point scolomfr.xsd at the official scolomfr.xsd within its folder, or remove the directive";
    list.item("schema", remedy, schema);
    const IMPORT: &str = "so notices keep their own labels; run `garharvest vocab import FOLDER`";
    let vocabularies =
        Vocabularies::load(&judging.vocab_dir).map(|vocabularies| match vocabularies.missing() {
            Some(missing) => Finding::Warning(format!("{missing} missing, {IMPORT}")),
            None => Finding::Passed(judging.vocab_dir.display().to_string()),
        });
    list.item(
        "vocabularies",
        "run `garharvest vocab import FOLDER` again",
        vocabularies,
    );
    let table = judging.normalisation_file.as_deref();
    let normalisation = judging::normalisation(table).map(|_| {
        Finding::Passed(table.map_or("built-in".into(), |path| path.display().to_string()))
    });
    list.item(
        "normalisation table",
        "write it like config/normalisation.csv",
        normalisation,
    );

    let badges = Recipe::load(&settings.pictures).map(|_| Finding::Passed("readable".into()));
    list.item(
        "badges",
        "name a PNG file, or remove the directive to use plain badges",
        badges,
    );

    if let Some(dir) = &settings.registry.templates_dir {
        list.item(
            "registry templates",
            "mend the file as docs/registry.md says, or remove the directive",
            templates(dir),
        );
    }
}

fn templates(dir: &Path) -> Result<Finding> {
    let templates = cas::load_templates(Some(dir))?;
    templates.all_loadable()?;
    let warnings = [
        ("garharvest decides these keys itself", &templates.ignored),
        (
            "these keys lack a Java class, so CAS loads the files only if it ignores them",
            &templates.doubtful,
        ),
    ];
    let warnings = warnings
        .iter()
        .filter(|(_, keys)| !keys.is_empty())
        .map(|(warning, keys)| format!("{warning}: {}", keys.join(", ")))
        .join("; ");
    Ok(match templates.count() {
        0 => Finding::Warning(format!("none in {}", dir.display())),
        count if warnings.is_empty() => Finding::Passed(format!("{count} in {}", dir.display())),
        _ => Finding::Warning(warnings),
    })
}

/// What the next batch would warn of in the CAS service registry.
fn service_files(list: &mut Checklist, settings: &RegistrySettings, db: &mut Db) {
    let templates = cas::load_templates(settings.templates_dir.as_deref()).unwrap_or_default();
    let plan = registry::plan(db, settings, &templates, cas::snapshot, || Ok(()));
    match plan.map(|plan| plan.cautions) {
        Ok(cautions) => {
            for (caution, subjects) in cautions.summaries() {
                list.warn("registry", format!("{}: {subjects}", caution.english()));
            }
        }
        Err(error) => list.warn(
            "registry",
            format!("its files were not examined: {error:#}"),
        ),
    }
}

fn relay(smtp: &Smtp, settings: &MailSettings, repositories: &[Repository]) -> Result<Finding> {
    let managers = repositories
        .iter()
        .flat_map(|repository| mail::addresses(&repository.manager_email));
    let staff = settings.administrators.iter().chain(&settings.technicians);
    let recipients = staff.cloned().chain(managers).unique().collect_vec();
    let server = format!("{}:{}", smtp.host, smtp.port);
    let warnings = mail::probe(smtp, &settings.from.email, &recipients).context(server.clone())?;
    Ok(if warnings.is_empty() {
        Finding::Passed(server)
    } else {
        Finding::Warning(format!("{server}: {}", warnings.join("; ")))
    })
}
