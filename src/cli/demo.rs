//! `demo`: the real jobs, on a sample repository and a database of their own.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Exit, dcp, harvest, post_harvest, report, standardise, start};
use crate::demo::{self, ADMIN_EMAIL, NAME, SIREN};
use crate::files;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::imports::{Platform, Publisher};
use crate::store::repositories::Repository;

const CODE: &str = "demo";

#[derive(clap::Args)]
pub struct Options {
    /// An empty folder to work in [default: a new temporary one]
    dir: Option<PathBuf>,
    /// Only serve the sample repository: print its URL and wait for Ctrl-C
    #[arg(long, conflicts_with = "dir")]
    serve: bool,
}

pub fn run(options: Options) -> Result<Exit> {
    let url = demo::serve()?;
    if options.serve {
        say!("{url}");
        loop {
            std::thread::park();
        }
    }
    let dir = work_folder(options.dir)?;
    let settings = write_settings(&dir)?;
    fill_database(&settings, &url)?;
    say!(
        "Working in {}, with a sample repository at {url}",
        dir.display()
    );

    say!();
    say!("== garharvest --harvest {CODE}");
    let (mut harvested, _) = harvest::harvest(&settings, CODE, &harvest::Options::default())?;
    harvest::list(&mut harvested)?;
    harvest::summarise(&harvested, false)?;
    let mut exit = Exit::after(harvested.summary.errors.iter().chain(&harvested.unsent));

    say!();
    say!("== garharvest standardise {CODE}");
    exit = exit.max(standardise::run(
        &settings,
        &standardise::Options {
            code: Some(CODE.into()),
            all: false,
        },
    )?);

    say!();
    say!("== garharvest post-harvest");
    exit = exit.max(post_harvest::run(&settings)?);

    say!();
    say!("== garharvest dcp list");
    dcp::run(&settings, &dcp::Command::List { json: false })?;

    say!();
    say!("Settings    {}", settings.path.display());
    for (what, name) in [
        ("Database", "gar.sqlite"),
        ("Logs", "logs"),
        ("Mails", "mail"),
        ("Registry", "registry"),
        ("Thumbnails", "vignettes/demo/gar"),
    ] {
        say!("{what:11} {}", dir.join(name).display());
    }
    report::run(
        &settings,
        report::Options {
            code: CODE.into(),
            output: Some(dir.join("rapport-demo.html")),
        },
    )?;
    Ok(exit)
}

fn work_folder(chosen: Option<PathBuf>) -> Result<PathBuf> {
    let Some(dir) = chosen else {
        return Ok(tempfile::Builder::new()
            .prefix("garharvest-demo-")
            .tempdir()
            .context("cannot make a temporary folder")?
            .keep());
    };
    ensure!(
        files::names(&dir)?.is_empty(),
        "{} is not empty; name a new folder",
        dir.display()
    );
    Ok(std::path::absolute(dir)?)
}

fn write_settings(dir: &Path) -> Result<Settings> {
    let escaped = dir
        .to_str()
        .context("the folder's name is not UTF-8")?
        .replace('\\', "\\\\");
    let path = dir.join("garharvest.properties");
    files::write(
        &path,
        include_str!("../demo/demo.properties")
            .replace("{dir}", &escaped)
            .as_bytes(),
        files::PUBLIC,
    )?;
    // Neither GARHARVEST_DB_* nor a proxy of the operator's may lead the demo out of its folder.
    let mut settings = Settings::from_file(&path, |_| None)?;
    settings.http.use_proxy = false;
    Ok(settings)
}

fn fill_database(settings: &Settings, url: &str) -> Result<()> {
    let repository = Repository {
        code: CODE.into(),
        name: NAME.into(),
        url: url.into(),
        prefix: "lom".into(),
        mode: "FULL".into(),
        granularity: "DATE".into(),
        manager_email: ADMIN_EMAIL.into(),
        manager_name: "Support".into(),
        ..Repository::default()
    };
    let platform = |number: &str, protocol: &str| Platform {
        dtr: format!("{SIREN}_{:016}", 0),
        number: number.into(),
        protocol: protocol.into(),
        logout_url: Some("https://editions.example/deconnexion".into()),
        ..Platform::default()
    };
    let oidc = Platform {
        client_id: Some("preau".into()),
        secret: Some(uuid::Uuid::new_v4().to_string()),
        redirect_uri: Some("https://editions.example/oidc".into()),
        ..platform("01", "OIDC")
    };
    let platforms = [platform("00", "CAS"), oidc];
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
