//! The operator's guide: a new site, then a site that has the Java harvester.

use super::{Reader, page};
use crate::support::database::plain_collations;
use crate::support::{Has, VOCABULARY};

pub const GUIDE: &str = "docs/operator-guide.md";

const TOOLS: &str = "Choose the database tools";
const SWITCH: [&str; 4] = [
    "Prepare the switch from the Java harvester",
    "Rehearse the switch",
    "Switch",
    "Undo the switch",
];

fn operator() -> Reader {
    let mut reader = Reader::with_server();
    reader.run("mkdir -p /srv/scolomfr");
    reader.write("/srv/scolomfr/voc.rdf", &page::read(VOCABULARY));
    reader
}

/// All that the database `gar` and the folders hold.
fn contents(reader: &mut Reader, folders: &str) -> String {
    plain_collations(&reader.run(&format!(
        "mariadb-dump --skip-comments --routines --events --hex-blob --databases gar &&
         find {folders} -type f | sort | xargs sha256sum"
    )))
}

/// With the end of its dump lost, the section's restore must fail.
fn restore_from_a_cut_dump(reader: &mut Reader, section: &str, backup: &str) {
    let mut steps = page::steps(&page::read(GUIDE)).into_iter();
    let restore = steps.find(|step| step.section == section && step.command.contains("< gar.sql"));
    reader.run(&format!(
        "cd {backup} && mv gar.sql whole.sql && head -n 40 whole.sql > gar.sql"
    ));
    let (output, succeeded) = reader.attempt(&restore.unwrap().command);
    assert!(!succeeded, "{output}");
    reader.run("mv whole.sql gar.sql");
}

#[test]
fn a_new_site_on_mariadb_serves_a_resource_and_is_restored() {
    const RESTORE_ON: [&str; 3] = [
        "Restore",
        "Upgrade",
        "Replace the sample with real publishers",
    ];
    let mut reader = operator();
    reader.follow_sections(GUIDE, |section| {
        !SWITCH.contains(&section) && !RESTORE_ON.contains(&section)
    });
    let served = reader.run("garharvest show ark:/99999/maths-5e");
    assert!(served.starts_with("Served"), "{served}");

    let saved = contents(&mut reader, "/var/lib/garharvest");
    restore_from_a_cut_dump(&mut reader, "Restore", "/var/backups/gar-monday");
    assert_eq!(contents(&mut reader, "/var/lib/garharvest"), saved);
    reader.follow_sections(GUIDE, |section| section == "Restore");
    assert_eq!(contents(&mut reader, "/var/lib/garharvest"), saved);
    reader.follow_sections(GUIDE, |section| RESTORE_ON[1..].contains(&section));

    // The guide says that only `migrate` needs these.
    reader.run("mariadb -e 'REVOKE CREATE, ALTER, INDEX ON gar.* FROM garharvest@localhost'");
    reader.run("cd; read URL < <(garharvest demo --serve); garharvest import editeur editeurs.csv");
    reader.run("garharvest repository add preau $URL && garharvest test && garharvest night");
}

/// The Java harvester's site, with the files that the guide says to bring.
fn java_site() -> Reader {
    let mut reader = operator();
    reader.run("read URL < <(garharvest demo --serve)");
    let tables = include_str!("../../fixtures/original.sql");
    let tables = tables.replace("OAI_URL", &reader.run("printf %s $URL"));
    reader.write("/srv/java.sql", &(tables + include_str!("java.sql")));
    reader.run(
        "mariadb -e 'CREATE DATABASE gar CHARACTER SET latin1 COLLATE latin1_general_ci' &&
         mariadb --default-character-set=utf8mb4 gar < /srv/java.sql &&
         mkdir -p /srv/gar/logs /etc/cas/saml/metadata",
    );
    for (file, text) in [
        (
            "/srv/gar/garharvest.properties",
            "db.jdbc.connection.url=jdbc:mysql://localhost:3306/gar\ndb.name=gar\n\
             db.user=moissonneur\ndb.pass=java-s3cret\nmail.host=127.0.0.1\n\
             log.dir=/srv/gar/logs\nimg.root.dir=/srv/gar/vignettes",
        ),
        ("/srv/gar/vignettes/preau/gar/7.png", "The old thumbnail"),
        (
            "/etc/cas/services/ressourceCAS-7.json",
            r#"{"id": 7, "serviceId": "https://editions.example/gar/maths-5e"}"#,
        ),
        (
            "/srv/gar/exports/plateforme.csv",
            "id_distributeur_tech;id_plateforme;protocole\n\
             123456782_0000000000000000;00;CAS\n123456782_0000000000000000;01;CAS",
        ),
        (
            "/srv/gar/exports/abonnement.csv",
            "id_ressource;date_debut;date_fin\nark:/99999/maths-5e;2024-09-01;",
        ),
        (
            "/srv/gar/exports/statut_ressource.csv",
            "id_ressource;diffusable;attributs_dcp\nark:/99999/atelier;1;UAI|IDO|DIV|PRE",
        ),
        (
            "/srv/gar/exports/statut_famille.csv",
            "id_ressource;attributs_famille;membres\nark:/99999/portail;IDC|LRA;",
        ),
    ] {
        reader.write(file, text);
    }
    reader
}

#[test]
fn a_switch_on_mariadb_is_rehearsed_made_and_undone() {
    const FOLDERS: &str = "/srv/gar/vignettes /etc/cas/services";
    let [prepare, rehearse, switch, undo] = SWITCH;
    let mut reader = java_site();
    let original = contents(&mut reader, FOLDERS);
    for kept in ["PROCEDURE `tracer`", "apres_notice", "EVENT `menage`"] {
        original.has(kept);
    }

    reader.follow_sections(GUIDE, |section| {
        [TOOLS, prepare, rehearse].contains(&section)
    });
    assert_eq!(contents(&mut reader, FOLDERS), original);

    reader.follow_sections(GUIDE, |section| section == switch);
    let switched = contents(&mut reader, FOLDERS);
    switched.has("garharvest_migration");
    restore_from_a_cut_dump(&mut reader, undo, "/var/backups/gar-java");
    assert_eq!(contents(&mut reader, FOLDERS), switched);

    reader.follow_sections(GUIDE, |section| section == undo);
    assert_eq!(contents(&mut reader, FOLDERS), original);
    let traced = reader.run(
        "mariadb gar -Ne \"UPDATE notice SET notice_liee = 1; SELECT COUNT(*) FROM portail_trace\"",
    );
    assert_eq!(traced, "3\n", "the trigger calls the routine");
}

#[test]
fn the_reference_pages_commands_run_on_sqlite() {
    let mut reader = Reader::new();
    reader.run("garharvest demo /var/lib/garharvest");
    reader.follow("docs/operating.md");
    reader.run("garharvest --config /var/lib/garharvest/garharvest.properties status --check");
}
