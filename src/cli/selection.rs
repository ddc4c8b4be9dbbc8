//! `--repository`, `--publisher` and `--dtr`, as filters.

use anyhow::Result;

use crate::jobs::runtime::start;
use crate::jobs::views::Selection;
use crate::rules::resource;
use crate::settings::Settings;
use crate::store::Db;
use crate::support::text::without_spaces;

#[derive(clap::Args, Default)]
pub struct Filters {
    /// Only the resources of this repository
    #[arg(long, value_name = "CODE")]
    pub repository: Option<String>,

    /// Only those of this publisher
    #[arg(long, value_name = "SIREN", value_parser = siren)]
    pub publisher: Option<String>,

    /// Only those of this technical distributor
    #[arg(long, value_name = "SIREN", value_parser = siren)]
    pub dtr: Option<String>,
}

impl Filters {
    pub fn read(&self, settings: &Settings, db: &mut Db) -> Result<Selection> {
        let repository = self
            .repository
            .as_ref()
            .map(|code| start::repository(settings, db, code));
        Ok(Selection {
            repository: repository.transpose()?.map(|repository| repository.id),
            publisher: self.publisher.clone(),
            dtr: self.dtr.clone(),
        })
    }
}

/// It takes the spaces that people write, and the `SIREN_ISNI` that `show` prints.
pub fn siren(text: &str) -> Result<String, &'static str> {
    let id = without_spaces(text);
    let digits = resource::siren(&id);
    let is_siren = digits.len() == 9 && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_siren
        .then(|| digits.to_owned())
        .ok_or("a SIREN has nine digits")
}
