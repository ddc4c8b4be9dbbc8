//! The part of the settings that can be read without a properties file or a database.

use std::path::{Path, PathBuf};

use super::properties::{Properties, environment};
use super::{
    HttpSettings, JudgingSettings, PictureSettings, Settings, data_dir, properties, wrong,
};
use crate::diagnostics::Fatal;

pub struct PartialSettings {
    /// The file that error messages name.
    source: PathBuf,
    pub warnings: Vec<String>,
    pub judging: JudgingSettings,
    pub http: HttpSettings,
    /// Only a command that makes thumbnails fails on a wrong directive of theirs.
    pub pictures: anyhow::Result<PictureSettings>,
    /// Whether a properties file is given and names a database.
    pub has_database: bool,
}

impl PartialSettings {
    /// Reads the properties file, if there is one, and the environment.
    pub fn load(option: Option<&Path>) -> Result<Self, Fatal> {
        let file = Settings::locate(option);
        let source = file
            .clone()
            .unwrap_or_else(|| "options ou environnement".into());
        let wrong = |error| wrong(&source, &error);
        let p = match &file {
            Some(path) => properties(path, Some(environment()))?,
            None => Properties::parse("", Some(environment())).map_err(wrong)?,
        };
        Ok(Self {
            judging: JudgingSettings::read(&p).map_err(wrong)?,
            http: HttpSettings::read(&p).map_err(wrong)?,
            pictures: PictureSettings::read(&p, PathBuf::new()),
            has_database: file.is_some()
                && ["db.jdbc.connection.url", "db.host"]
                    .iter()
                    .any(|key| p.text(key).is_some()),
            warnings: p.warnings,
            source,
        })
    }

    /// Makes the fatal error for a fault in a file that a directive names.
    pub fn wrong(&self, error: &anyhow::Error) -> Fatal {
        wrong(&self.source, error)
    }
}

/// Finds the log folder, if possible, when the settings are wrong or absent.
pub fn log_dir(option: Option<&Path>) -> Option<PathBuf> {
    let text = Settings::locate(option).and_then(|path| super::text(&path).ok());
    // An unreadable line elsewhere in the file must not hide `log.dir`.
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
