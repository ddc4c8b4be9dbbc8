//! A site: a folder, a database, a repository and a mail server of one test's own.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command};

use itertools::Itertools;
use tempfile::TempDir;

use super::{BINARY, Database, Engine, Notice, Repository, Run, Smtp, isolated};

/// The manager of the repository `pub`.
pub const MANAGER: &str = "pub@manager.example";
/// The columns that tell whether a notice is live, for [`Site::notices`].
pub const STATE: &str = "notice_statut, notice_supprime";

pub struct Site {
    pub db: Database,
    /// Declared under the code `pub`, with the manager `pub@manager.example`.
    pub oai: Repository,
    pub smtp: Smtp,
    /// The program that commands run.
    pub binary: String,
    dir: TempDir,
}

impl Site {
    pub fn new(engine: Engine) -> Self {
        Self::unmigrated(engine).migrated()
    }

    /// With its database on a server of the test's own.
    pub fn on(port: u16) -> Self {
        Self::unmigrated_on(port).migrated()
    }

    pub fn unmigrated_on(port: u16) -> Self {
        let mut site = Self::unmigrated(Engine::Sqlite);
        site.db = Database::on(Engine::MariaDb, site.dir.path(), port);
        site.set(&site.db.settings());
        site
    }

    fn migrated(self) -> Self {
        let site = self;
        site.run(&["migrate"]).exits(0);
        site.db
            .execute("INSERT INTO editeur (editeur_siren) VALUES ('111111111')");
        site.declare("pub", &site.oai);
        site
    }

    pub fn sqlite() -> Self {
        Self::new(Engine::Sqlite)
    }

    pub fn unmigrated(engine: Engine) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let site = Self {
            db: Database::new(engine, dir.path()),
            oai: Repository::start(),
            smtp: Smtp::start(),
            binary: BINARY.into(),
            dir,
        };
        site.set(&site.db.settings());
        site.set(&format!(
            "mail.host=127.0.0.1\nmail.port={}",
            site.smtp.port
        ));
        site.set("log.dir=logs\nimg.root.dir=img\nregistry.dir=registry\nregistry.metadata.dir=/cas/metadata\nscolomfr.vocab.dir=vocab");
        site.set("mail.default.from=gar@gar.example\nhttp.retries=0\nlabel.gar.duree.validite=500");
        site
    }

    pub fn declare(&self, code: &str, repository: &Repository) {
        self.db.execute(&format!(
            "INSERT INTO entrepot_conf (entrepot_code, entrepot_nom, entrepot_url, entrepot_metadataprefix_oai,
               entrepot_courriel_gestionnaire, entrepot_nom_gestionnaire, entrepot_telephone_gestionnaire)
             VALUES ('{code}', 'Entrepôt {code}', '{}', 'lom', '{code}@manager.example', 'Support', '0')",
            repository.url()
        ));
    }

    /// Sets columns of the repository `pub`.
    pub fn configure(&self, assignments: &str) {
        self.db.execute(&format!(
            "UPDATE entrepot_conf SET {assignments} WHERE entrepot_code = 'pub'"
        ));
    }

    pub fn incremental(&self) {
        self.configure("entrepot_type_moissonnage = 'INCREMENTAL'");
    }

    /// Appends directives, in the place of earlier ones of the same name.
    pub fn set(&self, lines: &str) {
        let key = |line: &str| line.split_once('=').map(|(key, _)| key.trim().to_owned());
        let keys = lines.lines().filter_map(key).collect_vec();
        let old = fs::read_to_string(self.path("gar.properties")).unwrap_or_default();
        let kept = old
            .lines()
            .filter(|line| key(line).is_none_or(|key| !keys.contains(&key)));
        self.write("gar.properties", kept.chain([lines, ""]).join("\n"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Sets one key of a JSON file.
    pub fn set_key(&self, name: &str, key: &str, value: serde_json::Value) {
        let mut keys: serde_json::Value = self.read(name).parse().unwrap();
        keys[key] = value;
        self.write(name, keys.to_string());
    }

    /// The files below a folder, relative to it and sorted.
    pub fn files(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let below = |entry: String| match format!("{name}/{entry}") {
            path if self.path(&path).is_dir() => self
                .files(&path)
                .iter()
                .map(|file| format!("{entry}/{file}"))
                .collect(),
            _ => vec![entry],
        };
        entries.flat_map(below).sorted().collect()
    }

    /// The newest log whose name begins so.
    pub fn log(&self, stem: &str) -> String {
        let name = self
            .files("logs")
            .into_iter()
            .rfind(|name| name.starts_with(stem))
            .expect("a log");
        fs::read_to_string(self.path("logs").join(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        self.wrapped(&[], arguments)
    }

    /// The binary started by another program, such as `prlimit`.
    pub fn wrapped(&self, wrapper: &[&str], arguments: &[&str]) -> Command {
        let mut command = isolated(
            self.dir.path(),
            &[wrapper, &[&*self.binary], arguments].concat(),
        );
        command.env("GARHARVEST_CONF", "gar.properties");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn harvest(&self) -> Run {
        self.run(&["--harvest", "pub"])
    }

    pub fn spawn(&self, arguments: &[&str]) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    /// Serves these notices and harvests them.
    #[track_caller]
    pub fn serve_and_harvest(&self, notices: impl IntoIterator<Item = Notice>) -> Run {
        self.oai.serve(notices);
        self.harvest().exits(0)
    }

    #[track_caller]
    pub fn post_harvest(&self) -> Run {
        self.run(&["post-harvest"]).exits(0)
    }

    /// Serves these notices, harvests them, then runs the post-harvest batch.
    #[track_caller]
    pub fn harvest_and_post_harvest(&self, notices: impl IntoIterator<Item = Notice>) -> Run {
        self.serve_and_harvest(notices);
        self.post_harvest()
    }

    /// The fixture's platform, with CAS.
    pub fn add_platform(&self) {
        self.db.execute("INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole) VALUES ('222222222_0000000000000000', '01', 'CAS')");
    }

    /// Columns of every notice, as `NAME|…`.
    pub fn notices(&self, columns: &str) -> Vec<String> {
        self.db.rows(&format!(
            "SELECT SUBSTR(notice_id_oai, 5), {columns} FROM notice ORDER BY notice_id_interne"
        ))
    }

    pub fn count(&self, condition: &str) -> usize {
        self.db
            .one(&format!("SELECT COUNT(*) FROM notice WHERE {condition}"))
            .parse()
            .unwrap()
    }

    /// The ids of the pending requests.
    pub fn pending(&self) -> Vec<String> {
        self.db
            .rows("SELECT id FROM demande_dcp WHERE statut = 'EN_COURS' ORDER BY id")
    }

    /// Gives `verb` as the answer to every pending request, of which there is one at least.
    #[track_caller]
    pub fn decide_all(&self, verb: &str) {
        assert!(!self.pending().is_empty(), "nothing is pending");
        for id in self.pending() {
            self.run(&["dcp", verb, &id]).exits(0);
        }
    }

    /// Each resource's `diffusable|attributs_dcp`.
    pub fn released(&self) -> Vec<String> {
        self.db.rows(
            "SELECT diffusable, attributs_dcp FROM statut_ressource ORDER BY notice_id_interne",
        )
    }

    /// The first family's attributes, then the names of its members.
    pub fn family(&self) -> String {
        let rows = self.db.rows(
            "SELECT attributs_famille, membres FROM statut_famille ORDER BY notice_id_interne",
        );
        rows.first()
            .map_or("|".into(), |row| row.replace("ark:/99999/", ""))
    }

    /// A second repository, `other`, whose publisher 555555555 is a member too.
    pub fn other(&self) -> Repository {
        let other = Repository::start();
        self.declare("other", &other);
        self.db
            .execute("INSERT INTO editeur (editeur_siren) VALUES ('555555555')");
        other
    }

    pub fn lock(&self) -> String {
        self.db.one(
            "SELECT entrepot_statut_moissonnage FROM entrepot_conf WHERE entrepot_code = 'pub'",
        )
    }
}
