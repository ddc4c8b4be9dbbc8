//! Carries steps out: on the repositories, on the administrator's tables, or by running the binary.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::backup::Backup;
use super::draft::{DTR, SIRENS, ark};
use super::java;
use super::oai::Stage;
use super::publishers::{Answers, Habits, Publishers, code};
use super::seen::{Seen, notice_of};
use super::step::{Platforms, Protocol, Step, Stopped, Trouble};
use crate::support::http::Server;
use crate::support::{Engine, Run, Site, wait_until};

pub struct World {
    site: Site,
    stage: Arc<Mutex<Stage>>,
    _server: Server,
    /// How long the last batch took.
    batch_time: Duration,
    backup: Backup,
}

fn argument(stopped: Stopped) -> String {
    match stopped {
        Stopped::Identifier(identifier) => ark(identifier),
        Stopped::Publisher(publisher) => format!("--publisher={}", SIRENS[publisher]),
        Stopped::Dtr => format!("--dtr={DTR}"),
    }
}

impl World {
    pub fn new(engine: Engine, repositories: Vec<Habits>) -> Self {
        let mut site = Site::unmigrated(engine);
        if let Ok(binary) = std::env::var("SOAK_BINARY") {
            site.binary = binary;
        }
        site.set("mail.dir=mails\ndelai.maximal.moisson=0");
        site.set("mail.gestionnaire.administratif=ga@gar.example\nmail.gestionnaire.technique=gt@gar.example");
        site.run(&["migrate"]).exits(0);
        for siren in SIRENS {
            site.db.execute(&format!(
                "INSERT INTO editeur (editeur_siren) VALUES ('{siren}')"
            ));
        }
        let publishers = Publishers::new(repositories.clone());
        let stage = Arc::new(Mutex::new(Stage {
            publishers,
            trouble: None,
            requests: 0,
        }));
        let shared = stage.clone();
        let server = Server::start(move |request| shared.lock().unwrap().reply(request));
        for (number, habits) in repositories.iter().enumerate() {
            site.declare(&code(number), &site.oai);
            site.db.execute(&format!(
                "UPDATE entrepot_conf SET entrepot_url = '{}', entrepot_type_moissonnage = '{}'
                 WHERE entrepot_code = '{}'",
                server.url(&format!("/{number}")),
                if habits.incremental {
                    "INCREMENTAL"
                } else {
                    "FULL"
                },
                code(number)
            ));
        }
        Self {
            site,
            stage,
            _server: server,
            batch_time: Duration::ZERO,
            backup: Backup::default(),
        }
    }

    pub fn publishers(&self) -> Publishers {
        self.stage.lock().unwrap().publishers.clone()
    }

    pub fn look(&self) -> Result<Seen> {
        Seen::at(&self.site)
    }

    /// The rows and registry files that an idle night leaves as they are.
    pub fn everything(&self) -> BTreeSet<String> {
        let files = self.site.files("registry").into_iter().map(|name| {
            let file = self.site.path("registry").join(&name).metadata().unwrap();
            format!("{name} written at {:?}", file.modified().unwrap())
        });
        files.chain(self.site.db.catalogue()).collect()
    }

    /// Returns the run of the binary, if the step has one.
    pub fn apply(&mut self, step: &Step) -> Option<Run> {
        let run = |arguments: &[&str]| Some(self.site.run(arguments));
        match *step {
            Step::Publisher(ref change) => self.stage.lock().unwrap().publishers.apply(change),
            Step::Platforms(platforms) => self.set_platforms(platforms),
            Step::Subscribe { identifier, days } => self.subscribe(identifier, days),
            Step::DropSubscriptions => self.site.db.execute("DELETE FROM abonnement"),
            Step::Wait { days } => self.site.wait_with_subscriptions(days),
            Step::Harvest {
                repository,
                trouble,
            } => return Some(self.harvest(repository, trouble)),
            Step::FullHarvest { repository } => {
                self.next_day(None);
                return run(&["--harvest", &code(repository), "--full"]);
            }
            Step::AddKeys => self.add_keys(),
            Step::Backup => self.backup = Backup::take(&self.site.db),
            Step::Restore => self.backup.restore(&self.site.db),
            Step::Night => {
                self.next_day(None);
                return run(&["night", "--json"]);
            }
            Step::Batch => return Some(self.batch()),
            Step::KilledBatch { percent_done } => {
                let mut child = self.site.spawn(&["post-harvest"]);
                std::thread::sleep(self.batch_time * percent_done / 100);
                child.kill().unwrap();
                return Some(Run::finish(child));
            }
            Step::Decide { request, approve } => {
                return run(&[
                    "dcp",
                    if approve { "approve" } else { "reject" },
                    &request.to_string(),
                ]);
            }
            Step::Grant { identifier, extra } => {
                return run(&["dcp", "grant", &ark(identifier), extra]);
            }
            Step::Revoke { identifier, code } => {
                return run(&["dcp", "revoke", &ark(identifier), code]);
            }
            Step::ApproveLate { identifier, family } => {
                let request = self.site.db.one(&format!(
                    "SELECT MAX(id) FROM demande_dcp JOIN notice USING (notice_id_interne)
                     WHERE statut = 'REFUSE' AND famille = {} AND notice_id = '{}'",
                    u8::from(family),
                    ark(identifier)
                ));
                return run(&["dcp", "approve", &request]);
            }
            Step::Suspend(stopped) => {
                return run(&["dcp", "suspend", &argument(stopped), "--reason", "Fuite"]);
            }
            Step::Resume(stopped) => return run(&["dcp", "resume", &argument(stopped)]),
            Step::Enforce(is_on) => self.site.set(&format!("registry.enforce={is_on}")),
            Step::Transfer { identifier, to } => {
                return run(&["transfer", &ark(identifier), "--to", &code(to)]);
            }
            Step::Adoption => {
                java::leave(&self.site.db);
                return run(&["migrate"]);
            }
            Step::Reset { repository } => return run(&["--reset", &code(repository)]),
        }
        None
    }

    fn next_day(&self, trouble: Option<Trouble>) {
        let mut stage = self.stage.lock().unwrap();
        (stage.trouble, stage.requests) = (trouble, 0);
        stage.publishers.answers.fill(Answers::default());
        if let Some(Trouble::Cut(record)) = trouble {
            stage.publishers.records[record].is_backdated = true;
        }
        // More than the day by which an incremental harvest looks back.
        stage.publishers.day += 2;
    }

    /// The output of a command that only reads.
    pub fn ask(&self, arguments: &[&str]) -> String {
        self.site.run(arguments).exits(0).stdout
    }

    fn harvest(&self, repository: usize, trouble: Option<Trouble>) -> Run {
        self.next_day(trouble);
        let mut command = self.site.command(&["--harvest", &code(repository)]);
        let child = Mutex::new(command.spawn().unwrap());
        if let Some(Trouble::Kill { request, then_ms }) = trouble {
            let has_ended = || child.lock().unwrap().try_wait().unwrap().is_some();
            wait_until(|| self.stage.lock().unwrap().requests >= request || has_ended());
            std::thread::sleep(Duration::from_millis(then_ms));
            child.lock().unwrap().kill().unwrap();
        }
        Run::finish(child.into_inner().unwrap())
    }

    fn batch(&mut self) -> Run {
        let started = Instant::now();
        let run = self.site.run(&["post-harvest"]);
        self.batch_time = started.elapsed();
        run
    }

    /// The key's value is the identifier of the resource that the operator meant.
    fn add_keys(&self) {
        let seen = self.look().unwrap();
        for (name, _) in seen.files.iter().filter(|(_, it)| it.key.is_none()) {
            if let Some(row) = notice_of(name).and_then(|id| seen.rows.get(&id)) {
                let path = format!("registry/{name}");
                let mut json: serde_json::Value = self.site.read(&path).parse().unwrap();
                json["theme"] = ark(row.identifier).into();
                self.site.write(&path, json.to_string());
            }
        }
    }

    fn set_platforms(&self, platforms: Platforms) {
        self.site.db.execute("DELETE FROM plateforme");
        for (number, protocol) in platforms.iter().enumerate() {
            let values = match protocol {
                None => continue,
                Some(Protocol::Cas) => "'CAS', NULL, NULL, NULL".into(),
                Some(Protocol::Saml) => "'SAML', NULL, NULL, NULL".into(),
                Some(Protocol::Oidc) => {
                    format!("'OIDC', 'client{number}', 'secret', 'https://rp.example/{number}'")
                }
            };
            self.site.db.execute(&format!(
                "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, client_id, secret, redirect_uri)
                 VALUES ('{DTR}', '0{number}', {values})"
            ));
        }
    }

    fn subscribe(&self, identifier: usize, days: u32) {
        let today = chrono::Utc::now().date_naive();
        let (ark, end) = (ark(identifier), today + chrono::Days::new(days.into()));
        self.site.db.execute(&format!(
            "INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES ('{ark}', '{today}', '{end}')"
        ));
    }
}
