//! The demo's own folder, settings and database.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{ADMIN_EMAIL, NAME, SIREN};
use crate::jobs::runtime::start;
use crate::registry::{Platform, Protocol};
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::reference::Publisher;
use crate::store::repositories::declared::Repository;
use crate::support::files;

pub const CODE: &str = "demo";

pub fn work_folder(chosen: Option<PathBuf>) -> Result<PathBuf> {
    let Some(dir) = chosen else {
        return Ok(tempfile::Builder::new()
            .prefix("garharvest-demo-")
            .tempdir()
            .map_err(files::temporary_folder_error)?
            .keep());
    };
    ensure!(
        files::names(&dir)?.is_empty(),
        "{} is not empty; name a new folder",
        dir.display()
    );
    Ok(std::path::absolute(dir)?)
}

pub fn write_settings(dir: &Path) -> Result<Settings> {
    let escaped = dir
        .to_str()
        .context("the folder's name is not UTF-8")?
        .replace('\\', "\\\\");
    let path = dir.join("garharvest.properties");
    files::write(
        &path,
        include_str!("demo.properties")
            .replace("{dir}", &escaped)
            .as_bytes(),
        files::PUBLIC,
    )?;
    // Neither GARHARVEST_DB_* nor a proxy of the operator's may lead the demo out of its folder.
    let mut settings = Settings::from_file(&path)?;
    settings.http.use_proxy = false;
    Ok(settings)
}

pub fn fill_database(settings: &Settings, url: &str) -> Result<()> {
    let repository = Repository {
        code: CODE.into(),
        name: NAME.into(),
        url: url.into(),
        prefix: "lom".into(),
        manager_email: ADMIN_EMAIL.into(),
        manager_name: "Support".into(),
        ..Repository::default()
    };
    let platform = |number: &str, protocol| Platform {
        dtr: format!("{SIREN}_{:016}", 0),
        number: number.into(),
        protocol: Some(protocol),
        logout_url: Some("https://editions.example/deconnexion".into()),
        ..Platform::default()
    };
    let oidc = Platform {
        client_id: Some("preau".into()),
        secret: Some(uuid::Uuid::new_v4().to_string()),
        redirect_uri: Some("https://editions.example/oidc".into()),
        ..platform("01", Protocol::Oidc)
    };
    let platforms = [platform("00", Protocol::Cas), oidc];
    start::database(settings, Mode::ReadWrite)?.write(|tx| {
        tx.add_repository(&repository)?;
        tx.import_publishers(&[Publisher {
            siren: SIREN.into(),
            name: Some(repository.name.clone()),
            dtr_name: None,
        }])?;
        tx.import_platforms(&platforms, &[])
    })
}
