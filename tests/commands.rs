//! Arguments, start-up errors, `test`, `vocab import` and the demo.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;

use crate::support::database::PASSWORD;
use crate::support::*;

pub const VOCABULARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/vocabulary.rdf");

#[test]
fn usage_and_version() {
    let site = Site::sqlite();
    site.run(&[]).exits(2).complains("--harvest <CODE>");
    site.run(&["--version"])
        .exits(0)
        .says(concat!("garharvest ", env!("CARGO_PKG_VERSION")));
    for wrong in [
        &["--harvest"][..],
        &["--full"],
        &["--harvest", "pub", "--reset", "pub"],
        &["--harvest", "pub", "test"],
        &["--config", "x"],
    ] {
        site.run(wrong).exits(2);
    }
}

#[test]
fn start_up_errors_have_their_codes_and_mail_nobody() {
    let site = Site::sqlite();
    let harvest = || site.command(&["--harvest", "pub"]);
    Run::of(harvest().env_remove("GARHARVEST_CONF"))
        .exits(3)
        .complains("MM-00");
    Run::of(harvest().env("GARHARVEST_CONF", ""))
        .exits(3)
        .complains("MM-00");
    Run::of(harvest().env("GARHARVEST_CONF", "absent.properties"))
        .exits(3)
        .complains("MM-01")
        .complains("absent.properties");
    Run::of(harvest().env("GARHARVEST_NOTIFIER_TOUS", "oui"))
        .exits(3)
        .complains("MM-02")
        .complains("notifier.tous vaut « oui »");
    Run::of(harvest().env("GARHARVEST_SCOLOMFR_XSD", "gar.properties"))
        .exits(3)
        .complains("MM-02")
        .complains("schéma");
    for code in ["other", "PUB", "../pub"] {
        site.run(&["--harvest", code]).exits(3).complains("MM-04");
    }
    site.log("moisson-other-")
        .has("ERROR [other] Erreur au lancement : MM-04 Entrepôt introuvable : other");
    assert!(site.smtp.take().is_empty());
    Run::of(
        site.command(&["--config", "gar.properties", "--harvest", "pub"])
            .env("GARHARVEST_CONF", "absent"),
    )
    .exits(0);
}

#[test]
fn a_database_that_refuses_or_lacks_tables_is_mm_03() {
    let site = Site::unmigrated(Engine::MariaDb);
    site.harvest()
        .exits(3)
        .complains("MM-03")
        .complains("garharvest migrate");
    site.run(&["test"])
        .exits(1)
        .says("FAIL  tables")
        .says("garharvest migrate");
    let run = Run::of(
        site.command(&["--harvest", "pub"])
            .env("GARHARVEST_DB_PASS", "wrong-s3cret"),
    )
    .exits(3)
    .complains("MM-03");
    (run.stderr + &site.log("moisson-pub"))
        .lacks("s3cret")
        .lacks(PASSWORD);
}

#[test]
fn an_unknown_directive_is_a_warning_that_names_the_nearest() {
    let site = Site::sqlite();
    site.set("notifier.tout=true\ndb.hibernate.dialect=org.hibernate.dialect.MySQLDialect");
    site.harvest()
        .exits(0)
        .complains("« notifier.tous »")
        .stderr
        .lacks("hibernate");
}

#[test]
fn under_cron_nothing_is_drawn_and_on_a_terminal_a_bar_is() {
    let site = Site::sqlite();
    assert_eq!(site.night(notices(3)).stderr, "");
    let mut script = isolated(
        &site.path(""),
        &[
            "script",
            "-qec",
            &format!("{BINARY} --config gar.properties --harvest pub"),
            "/dev/null",
        ],
    );
    Run::of(script.env("TERM", "xterm"))
        .exits(0)
        .says("Harvesting")
        .says("Thumbnails");
}

on_both!(test_checks_each_part_and_sends_nothing);
fn test_checks_each_part_and_sends_nothing(site: &Site) {
    let run = site
        .run(&["test"])
        .exits(0)
        .says("warn  vocabularies: 005, 010, 015, 022, BCN missing");
    for item in [
        "settings",
        "database",
        "tables",
        "reference data",
        "schema",
        "SMTP server",
        "log.dir",
        "img.root.dir",
    ] {
        run.stdout.has(&format!("ok    {item}: "));
    }
    assert!(site.smtp.take().is_empty());

    site.smtp.state().down = true;
    site.set("log.dir=gar.properties/logs\nscolomfr.xsd=absent.xsd");
    site.db.execute("DELETE FROM gar_dcp_attribut");
    let run = site.run(&["test"]).exits(1);
    for item in ["reference data", "schema", "SMTP server", "log.dir"] {
        run.stdout
            .lines()
            .find(|line| line.starts_with(&format!("FAIL  {item}: ")))
            .unwrap()
            .has("Remedy: ");
    }
}

on_both!(importing_vocabularies_refreshes_labels_even_of_an_incremental_repository);
fn importing_vocabularies_refreshes_labels_even_of_an_incremental_repository(site: &Site) {
    let labels = || {
        site.db.rows("SELECT notice_desc_id_voc, notice_desc_term_pref_concept FROM notice_descripteur ORDER BY notice_desc_id_interne")
    };
    site.incremental();
    site.night([notice("a").domains(&[947, 99999])]);
    assert_eq!(
        labels(),
        [
            "005|ouvrage",
            "010|manuel d'enseignement",
            "015|mathématiques (cycle 4)",
            "015|maths",
            "022|5e"
        ]
    );
    assert_eq!(
        site.log("moisson-pub")
            .matches("Vocabulaires ScoLOMFR non importés")
            .count(),
        1
    );

    site.run(&["vocab", "import", VOCABULARY])
        .exits(0)
        .says("voc-015GTPX.tsv: 1 entry")
        .says("still to import: 010, 022");
    site.harvest().exits(0).says("1 updated");
    assert_eq!(
        labels(),
        [
            "005|ouvrage relié",
            "010|manuel d'enseignement",
            "015|mathématiques au collège",
            "022|5e"
        ]
    );
    site.smtp.take_for("dtr@example.org").text.has("MM-24 Attention : concept http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-015-num-99999 inconnu !");
}

#[test]
fn a_bad_vocabulary_file_imports_nothing() {
    let site = Site::sqlite();
    site.write(
        "skos/a.RDF",
        utf16(&std::fs::read_to_string(VOCABULARY).unwrap()),
    );
    site.write("skos/b.rdf", &std::fs::read(VOCABULARY).unwrap()[..900]);
    site.run(&["vocab", "import", "skos"])
        .exits(1)
        .complains("nothing was imported: skos/b.rdf");
    assert!(site.files("vocab").is_empty());
    site.run(&["vocab", "import", "skos/a.RDF"]).exits(0);
    assert_eq!(
        site.files("vocab"),
        ["bcn.tsv", "voc-005.tsv", "voc-015GTPX.tsv"]
    );
}

#[test]
fn the_demo_needs_no_set_up_and_stays_in_its_folder() {
    let site = Site::sqlite();
    let mut demo = site.command(&["demo", "démo 1"]);
    demo.env(
        "GARHARVEST_DB_JDBC_CONNECTION_URL",
        "jdbc:sqlite:gar.sqlite",
    )
    .env("http_proxy", site.oai.server.url(""));
    let run = Run::of(&mut demo)
        .exits(0)
        .says("12 collected: 8 created, 0 updated, 0 unchanged, 1 deleted, 3 rejected");
    run.stdout
        .has("MM-31")
        .has("MM-25")
        .has("MM-23")
        .has("démo 1/mail");
    let run = run
        .says("7 made")
        .says("7 approved automatically, 2 pending")
        .says("9 written")
        .says("== garharvest night")
        .says("Not served: request");
    site.read("démo 1/rapport-demo.html")
        .has("· avertissement")
        .has("· conseil");
    run.stdout
        .lines()
        .last()
        .unwrap()
        .has("démo 1/rapport-demo.html");
    let mode = site
        .path("démo 1/gar.sqlite")
        .metadata()
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o007, 0, "the database holds a secret");
    assert!(site.files("démo 1/mail").len() >= 2);
    assert_eq!(
        (site.count("1 = 1"), site.oai.server.requests().len()),
        (0, 0)
    );
    site.run(&["demo", "démo 1"])
        .exits(1)
        .complains("not empty");
}

#[test]
fn the_sample_repository_can_be_declared_and_harvested() {
    let site = Site::sqlite();
    let mut server = site.spawn(&["demo", "--serve"]);
    let url = BufReader::new(server.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    site.write("editeurs.csv", "editeur_siren\n123456782\n");
    site.run(&["import", "editeur", "editeurs.csv"]);
    let added = site.run(&["repository", "add", "preau", &url]);
    let harvested = site.run(&["--harvest", "preau"]);
    server.kill().and_then(|()| server.wait()).unwrap();
    added
        .exits(0)
        .says("(prefix lom)")
        .says("entrepot@editions.example");
    harvested.exits(0).says("8 created");
}

on_both!(reset_removes_one_repository_and_keeps_its_configuration);
fn reset_removes_one_repository_and_keeps_its_configuration(site: &Site) {
    let other = Repository::start();
    site.declare("Other_2-b", &other);
    other.serve([notice("z")]);
    site.run(&["--harvest", "Other_2-b"]).exits(0);
    let rows = || {
        site.db.dump(|table| {
            table.contains("notice") || table.ends_with("thumbnail") || table.ends_with("rejection")
        })
    };
    let before = rows();
    site.incremental();
    site.night([
        notice("a").app(1).mother("@b", ""),
        notice("b"),
        notice("c").url("x"),
    ]);
    site.run(&["--reset", "pub"])
        .exits(0)
        .says("2 notices removed");
    assert_eq!(rows(), before);
    assert_eq!(site.files("img"), ["Other_2-b/original/1.png"]);
    site.harvest().exits(0).says("2 created");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["z|1", "a|4", "b|5"],
        "ids never come back"
    );
}

#[test]
fn each_run_has_a_log_of_its_own_with_dated_tagged_lines() {
    let site = Site::sqlite();
    site.night([notice("a"), notice("b&#10;forged").url("x")]);
    site.harvest().exits(0);
    let names = site.files("logs");
    let name = regex::Regex::new(r"^moisson-pub-\d{8}-\d{6}(_\d\d)?\.log$").unwrap();
    assert!(
        names.len() == 2 && names.iter().all(|file| name.is_match(file)),
        "{names:?}"
    );
    let log = site.log("moisson-pub");
    let line =
        regex::Regex::new(r"^\d{4}-\d\d-\d\dT\S+ (DEBUG|INFO |WARN |ERROR) \[pub\] ").unwrap();
    assert!(log.lines().all(|text| line.is_match(text)), "{log}");
    log.has("Lancement du module de moissonnage")
        .has("Traitement de l'enregistrement oai:a")
        .has("La ressource est rejetée : ARK:ark:/99999/b forged");
}
