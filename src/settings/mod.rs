//! The properties file as typed values. `docs/settings.md` describes each directive.
//!
//! [`Settings::load`] finds the file, has `properties` parse it and apply the `GARHARVEST_*`
//! variables, and then reads each group of directives. Commands that need no database use
//! [`PartialSettings`]. A wrong value is a `Fatal` error that names its directive; an unknown
//! or repeated directive is only a warning.

mod database;
mod http;
mod mail;
mod partial;
mod pictures;
mod properties;

use std::path::{Path, PathBuf};

use anyhow::Result;
use chrono::TimeDelta;

pub use self::database::{Conflict, Database, DatabaseTls, Host, Server, TlsMode};
pub use self::http::HttpSettings;
pub use self::mail::{MailSettings, Smtp, Tls, Transport};
pub use self::partial::{PartialSettings, log_dir};
pub use self::pictures::{Geometry, PictureSettings};
use self::properties::{Properties, environment};
use crate::diagnostics::{Code, Fatal};
use crate::support::file_error::{cause_in_french, in_french};
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

pub struct Settings {
    pub path: PathBuf,
    pub warnings: Vec<String>,
    pub database: Database,
    /// Set if `db.name` or `db.host` names another database than the JDBC URL.
    pub database_conflict: Option<Conflict>,
    pub mail: MailSettings,
    pub log_dir: PathBuf,
    pub log_level: tracing::Level,
    pub judging: JudgingSettings,
    pub http: HttpSettings,
    pub lock_delay: TimeDelta,
    /// When `status --check` finds a harvest or the batch too old.
    pub overdue_after: TimeDelta,
    /// How many harvests of a repository must fail in a row before `status --check` says so.
    pub failures_to_alarm: usize,
    pub missing_percent: u32,
    pub pictures: PictureSettings,
    pub registry: RegistrySettings,
    pub automatic_categories: Vec<i64>,
    pub purge_delay: TimeDelta,
}

/// The settings that the rules need to judge a notice.
pub struct JudgingSettings {
    pub xsd: Option<PathBuf>,
    pub vocab_dir: PathBuf,
    pub normalisation_file: Option<PathBuf>,
    /// How long a validation date stays fresh; `None` turns the whole check off.
    pub validity_years: Option<u32>,
    pub max_teaching_domains: usize,
}

impl JudgingSettings {
    fn read(p: &Properties) -> Result<Self> {
        let years = p.number("label.gar.duree.validite", 0..=1000, 2)?;
        Ok(Self {
            xsd: p.text("scolomfr.xsd").map(PathBuf::from),
            vocab_dir: p
                .text("scolomfr.vocab.dir")
                .map_or_else(|| data_dir("vocab"), PathBuf::from),
            normalisation_file: p.text("normalisation.file").map(PathBuf::from),
            validity_years: p.flag("controle.gar.date.validite", true)?.then_some(years),
            max_teaching_domains: p.number("nbDomainesEnsMax", 0..=1_000_000, 5)? as usize,
        })
    }
}

pub struct RegistrySettings {
    pub dir: PathBuf,
    /// An absolute path, since CAS reads it in the files.
    pub metadata_dir: PathBuf,
    pub is_metadata_dir_set: bool,
    pub templates_dir: Option<PathBuf>,
    pub cas_class: Option<String>,
    /// Whether each resource's own files carry its decisions.
    pub enforce: bool,
    /// Without them, each file keeps its own.
    pub oidc_scopes: Option<Vec<String>>,
}

impl Settings {
    /// The file named by `--config`, else by `GARHARVEST_CONF`.
    pub fn locate(option: Option<&Path>) -> Option<PathBuf> {
        let variable = || {
            std::env::var_os("GARHARVEST_CONF")
                .filter(|value| !value.to_string_lossy().trim().is_empty())
        };
        option
            .map(Path::to_owned)
            .or_else(|| variable().map(PathBuf::from))
    }

    pub fn load(option: Option<&Path>) -> Result<Self, Fatal> {
        let path = Self::locate(option).ok_or_else(|| Fatal::new(Code::NoSettingsVariable, ""))?;
        let p = properties(&path, Some(environment()))?;
        Self::read(&path, p).map_err(|error| wrong(&path, &error))
    }

    /// Reads the file alone: no variable overrides its directives.
    pub fn from_file(path: &Path) -> Result<Self, Fatal> {
        Self::read(path, properties(path, None)?).map_err(|error| wrong(path, &error))
    }

    fn read(path: &Path, mut p: Properties) -> Result<Self> {
        const MANY: u32 = 1_000_000;
        let database = Database::read(&p)?;
        let database_conflict = Conflict::find(&p, &database);
        p.warnings
            .extend(database_conflict.iter().map(|it| it.message.clone()));
        let mail = MailSettings::read(&mut p)?;
        let dir = |key, name| p.text(key).map_or_else(|| data_dir(name), PathBuf::from);
        let metadata_dir = dir("registry.metadata.dir", "metadata");

        let categories = p.parsed(
            "dcp.categories.auto",
            "des numéros de catégorie, par exemple 1,2",
            |value| list(value).map(|category| category.parse().ok()).collect(),
        )?;
        // An empty value approves no category automatically, which is safer than using the default.
        let unset = if p.raw("dcp.categories.auto").is_some() {
            Vec::new()
        } else {
            vec![1, 2]
        };
        Ok(Self {
            path: path.to_owned(),
            database,
            database_conflict,
            mail,
            log_dir: dir("log.dir", "logs"),
            log_level: p
                .parsed("log.level", "debug, info, warn ou error", |value| {
                    value.parse().ok()
                })?
                .unwrap_or(tracing::Level::DEBUG),
            judging: JudgingSettings::read(&p)?,
            http: HttpSettings::read(&p)?,
            lock_delay: TimeDelta::minutes(
                p.number("delai.maximal.moisson", 0..=MANY, 240)?.into(),
            ),
            overdue_after: TimeDelta::hours(
                p.number("surveillance.delai.heures", 0..=MANY, 36)?.into(),
            ),
            failures_to_alarm: p.number("surveillance.echecs", 1..=limits::RUNS_KEPT as u32, 1)?
                as usize,
            missing_percent: p.number("orphelines.seuil.pourcent", 0..=100, 50)?,
            pictures: PictureSettings::read(&p, dir("img.root.dir", "vignettes"))?,
            registry: RegistrySettings {
                dir: dir("registry.dir", "registry"),
                metadata_dir: std::path::absolute(&metadata_dir).unwrap_or(metadata_dir),
                templates_dir: p.text("registry.templates.dir").map(PathBuf::from),
                is_metadata_dir_set: p.text("registry.metadata.dir").is_some(),
                enforce: p.flag("registry.enforce", false)?,
                cas_class: p.text("registry.cas.class"),
                oidc_scopes: p
                    .text("registry.oidc.scopes")
                    .map(|scopes| Vec::from_iter(list(&scopes).map(str::to_owned)))
                    .filter(|scopes| !scopes.is_empty()),
            },

            automatic_categories: categories.unwrap_or(unset),
            purge_delay: TimeDelta::days(p.number("purge.delai.jours", 0..=MANY, 30)?.into()),
            warnings: p.warnings,
        })
    }

    /// Makes the fatal error for a fault in a file that a directive names.
    pub fn wrong(&self, error: &anyhow::Error) -> Fatal {
        wrong(&self.path, error)
    }
}

fn text(path: &Path) -> Result<String, Fatal> {
    let bytes = files::read(path, limits::SETTINGS_BYTES).map_err(|error| {
        Fatal::new(
            Code::UnreadableSettings,
            format!("{} : {}", path.display(), cause_in_french(&error)),
        )
    })?;
    Ok(decode_file(&bytes).text.into_owned())
}

fn properties(path: &Path, overrides: Option<config::Environment>) -> Result<Properties, Fatal> {
    Properties::parse(&text(path)?, overrides).map_err(|error| wrong(path, &error))
}

fn wrong(path: &Path, error: &anyhow::Error) -> Fatal {
    Fatal::new(
        Code::WrongSettings,
        format!("{} : {}", path.display(), in_french(error)),
    )
}

fn data_dir(name: &str) -> PathBuf {
    dirs::data_dir()
        .unwrap_or_default()
        .join("garharvest")
        .join(name)
}

fn list(value: &str) -> impl Iterator<Item = &str> {
    value.split([',', ';', ' ']).filter(|item| !item.is_empty())
}
