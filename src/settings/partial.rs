//! The settings as far as they go, for what needs neither a properties file nor a database.

use std::path::{Path, PathBuf};

use super::properties::{Properties, environment};
use super::{HttpSettings, JudgingSettings, Settings, data_dir, properties, wrong};
use crate::diagnostics::Fatal;

pub struct PartialSettings {
    /// What messages name as their source.
    source: PathBuf,
    pub warnings: Vec<String>,
    pub judging: JudgingSettings,
    pub http: HttpSettings,
    /// A properties file is given and names one.
    pub has_database: bool,
}

impl PartialSettings {
    /// From the properties file if there is one, and from the environment.
    pub fn load(option: Option<&Path>) -> Result<Self, Fatal> {
        let file = Settings::locate(option);
        let source = file.clone().unwrap_or_else(|| "environnement".into());
        let wrong = |error| wrong(&source, &error);
        let p = match &file {
            Some(path) => properties(path, Some(environment()))?,
            None => Properties::parse("", Some(environment())).map_err(wrong)?,
        };
        Ok(Self {
            judging: JudgingSettings::read(&p).map_err(wrong)?,
            http: HttpSettings::read(&p).map_err(wrong)?,
            has_database: file.is_some()
                && ["db.jdbc.connection.url", "db.host"]
                    .iter()
                    .any(|key| p.text(key).is_some()),
            warnings: p.warnings,
            source,
        })
    }

    /// A fault in a file that a directive names.
    pub fn wrong(&self, error: &anyhow::Error) -> Fatal {
        wrong(&self.source, error)
    }
}

/// Where logs go, if that can be told from settings that are wrong or absent.
pub fn log_dir(option: Option<&Path>) -> Option<PathBuf> {
    let text = Settings::locate(option).and_then(|path| super::text(&path).ok());
    // A line that cannot be read must not hide the one that matters.
    let is_ours = |line: &&str| line.trim_start().to_lowercase().starts_with("log.dir");
    let own: Vec<&str> = text
        .iter()
        .flat_map(|text| text.lines())
        .filter(is_ours)
        .collect();
    let whole = Properties::parse(text.as_deref().unwrap_or_default(), Some(environment()));
    let p = whole
        .or_else(|_| Properties::parse(&own.join("\n"), Some(environment())))
        .ok()?;
    p.text("log.dir")
        .map(PathBuf::from)
        .or_else(|| text.map(|_| data_dir("logs")))
}
