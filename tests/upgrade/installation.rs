//! A site whose stored data names no port and no machine, so that it can be frozen and thawed.
//!
//! The repository `CODE` is at `http://CODE.example`, and so are its pictures. Each harvest reaches
//! the test's own server by taking it for `http_proxy`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::dump;
use crate::support::*;

pub const FULL: &str = "pub";
pub const INCREMENTAL: &str = "inc";
/// It is never harvested.
pub const PAUSED: &str = "idle";
/// What an operator keeps beside the database.
const FOLDERS: [&str; 3] = ["img", "registry", "vocab"];
const ETAG: &str = "\"1\"";

/// By path from the site's folder.
pub type Files = BTreeMap<String, Vec<u8>>;

pub struct Installation {
    pub site: Site,
    binary: PathBuf,
    incremental: Repository,
}

impl Installation {
    pub fn empty(engine: Engine, binary: &Path) -> Self {
        let site = Site::unmigrated(engine);
        site.set("mail.gestionnaire.administratif=admin@gar.example");
        // With no delay, what is purged does not depend on the age of the data.
        site.set("purge.delai.jours=0");
        let installation = Self {
            site,
            binary: binary.into(),
            incremental: Repository::start(),
        };
        for code in [FULL, INCREMENTAL] {
            installation.repository(code).meddle(|request, reply| {
                if !request.target.contains(".example/img/") {
                    reply
                } else if request.header("if-none-match") == Some(ETAG) {
                    Reply::empty(304)
                } else {
                    let png = picture(image::ImageFormat::Png, 4, 6, [200, 0, 0]);
                    Reply::ok(png).header("ETag", ETAG)
                }
            });
        }
        installation
    }

    /// The database and the files of a release, in the hands of the current binary.
    pub fn thaw(engine: Engine, release: &Path) -> Self {
        let installation = Self::empty(engine, Path::new(BINARY));
        let site = &installation.site;
        let mut dump = fs::read_to_string(release.join(dump_name(engine))).unwrap();
        // The dumps are MariaDB's, which alone gives a TEXT a literal default.
        if flavour() != Flavour::MariaDb {
            dump = dump.replace("text DEFAULT '',\n", "text,\n");
        }
        // MySQL 5.7 has no invisible column, so a release leaves its key visible there.
        if flavour() == Flavour::MySql5 {
            dump = dump.replace(" INVISIBLE AUTO_INCREMENT,\n", " AUTO_INCREMENT,\n");
        }
        site.db.execute(&dump);
        for folder in FOLDERS {
            copy(&release.join(folder), &site.path(folder));
        }
        installation
    }

    /// Makes recent what expires with time, so that a release behaves as on the day it was frozen.
    pub fn rejuvenate(&self) {
        let tables = dump::schema(&self.site.db);
        for (table, date) in [
            ("garharvest_transfer", "transferred_at"),
            ("garharvest_removed", "removed_at"),
            ("garharvest_evidence", "seen_at"),
            ("garharvest_purge_hold", "dropped_at"),
        ] {
            if tables.contains_key(table) {
                let sql = format!("UPDATE {table} SET {date} = CURRENT_TIMESTAMP");
                self.site.db.execute(&sql);
            }
        }
    }

    /// The files are the same under both engines, and are kept once.
    pub fn freeze(&self, release: &Path) {
        for (name, content) in self.files() {
            let path = release.join(&name);
            if let Ok(earlier) = fs::read(&path) {
                assert!(earlier == content, "{name} depends on the engine");
            }
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let db = &self.site.db;
        fs::write(release.join(dump_name(db.engine)), dump::sql(db)).unwrap();
    }

    pub fn files(&self) -> Files {
        let paths = FOLDERS.into_iter().flat_map(|folder| {
            let names = self.site.files(folder).into_iter();
            names.map(move |name| format!("{folder}/{name}"))
        });
        paths
            .map(|path| (path.clone(), fs::read(self.site.path(&path)).unwrap()))
            .collect()
    }

    pub fn repository(&self, code: &str) -> &Repository {
        if code == INCREMENTAL {
            &self.incremental
        } else {
            &self.site.oai
        }
    }

    pub fn serve(&self, code: &str, notices: impl IntoIterator<Item = Notice>) {
        let pictures = format!("http://{code}.example/img");
        let here = |notice: Notice| Notice {
            xml: notice.xml.replace("https://pictures.invalid", &pictures),
            ..notice
        };
        self.repository(code).serve(notices.into_iter().map(here));
    }

    /// Runs a command whose HTTP requests go to the repository `code`.
    pub fn run_on(&self, code: &str, arguments: &[&str]) -> Run {
        let words = [&[self.binary.to_str().unwrap()], arguments].concat();
        Run::of(
            isolated(&self.site.path(""), &words)
                .env("GARHARVEST_CONF", "gar.properties")
                .env("http_proxy", self.repository(code).server.url("")),
        )
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_on(FULL, arguments)
    }

    #[track_caller]
    pub fn night(&self) {
        for code in [FULL, INCREMENTAL] {
            self.run_on(code, &["--harvest", code]).exits(0);
        }
        self.run(&["standardise", "--all"]).exits(0);
        self.run(&["post-harvest"]).exits(0);
    }

    /// The id of each pending request, by `KIND NAME`.
    pub fn pending(&self) -> BTreeMap<String, String> {
        let listed = self.run(&["dcp", "list", "--json"]).exits(0).json();
        let entry = |request: &serde_json::Value| {
            let text = |field: &str| request[field].as_str().unwrap();
            let name = text("identifier").trim_start_matches("ark:/99999/");
            (
                format!("{} {name}", text("kind")),
                request["id"].to_string(),
            )
        };
        listed.as_array().unwrap().iter().map(entry).collect()
    }

    #[track_caller]
    pub fn decide(&self, verb: &str, request: &str) {
        let id = &self.pending()[request];
        self.run(&["dcp", verb, id, "--reason", "Vu l'usage déclaré"])
            .exits(0);
    }
}

fn dump_name(engine: Engine) -> &'static str {
    match engine {
        Engine::Sqlite => "sqlite.sql",
        Engine::MariaDb => "mariadb.sql",
    }
}

fn copy(from: &Path, to: &Path) {
    if !from.is_dir() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let name = entry.unwrap().file_name();
        copy(&from.join(&name), &to.join(&name));
    }
}
