//! The operator's guide on a site that has the Java harvester, with folders that are links.

use super::Reader;
use super::operator::{GUIDE, contents, operator, restore_from_a_cut_dump};
use crate::support::Has;

const TOOLS: &str = "Choose the database tools";
pub const SWITCH: [&str; 7] = [
    "Prepare the switch from the Java harvester",
    "Compare the two harvesters",
    "Settle who keeps the decisions",
    "Rehearse the switch",
    "Switch",
    "Schedule every step",
    "Undo the switch",
];
const FOLDERS: &str = "/srv/gar/vignettes /etc/cas/services";

const FILES: [(&str, &str); 7] = [
    (
        "/srv/gar/garharvest.properties",
        "db.jdbc.connection.url=jdbc:mysql://localhost:3306/gar\ndb.name=gar\n\
         db.user=moissonneur\ndb.pass=java-s3cret\nmail.host=127.0.0.1\n\
         log.dir=/srv/gar/logs\nimg.root.dir=/srv/gar/vignettes",
    ),
    (
        "/srv/sample.properties",
        "db.jdbc.connection.url=jdbc:mysql://localhost:3306/sample\ndb.user=root\n\
         log.dir=/srv/sample\nmail.dir=/srv/sample\nimg.root.dir=/srv/sample\n\
         scolomfr.vocab.dir=/srv/sample",
    ),
    ("/srv/disk/preau/gar/1.png", "The old thumbnail"),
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
        "id_ressource;attributs_famille;membres\n\
         ark:/99999/portail;IDC|LRA;ark:/99999/histoire-5e|ark:/99999/geographie-5e",
    ),
];

/// The Java harvester's site, with the files that the guide says to bring. CAS's folder is a link, and so
/// is a folder among the thumbnails.
fn java_site() -> Reader {
    let mut reader = operator();
    for (file, text) in FILES {
        reader.write(file, text);
    }
    reader.run(
        "mkdir -p /srv/gar/{logs,vignettes} /etc/cas/saml/metadata /srv/share/services &&
         ln -s /srv/share/services /etc/cas/services && ln -s /srv/disk/preau /srv/gar/vignettes/preau",
    );
    // The rows are those of a harvest of the sample, into a database that is then dropped.
    reader.run(
        "read URL < <(garharvest demo --serve); export GARHARVEST_CONF=/srv/sample.properties
         mariadb -e 'CREATE DATABASE sample' && garharvest migrate && garharvest vocab import /srv/scolomfr &&
         mariadb sample -e 'INSERT INTO editeur (editeur_siren) VALUES (123456782)' &&
         garharvest repository add preau $URL && garharvest harvest preau",
    );
    let tables = include_str!("../../fixtures/original.sql");
    let tables = tables.replace("OAI_URL", &reader.run("printf %s $URL"));
    reader.write("/srv/java.sql", &(tables + include_str!("java.sql")));
    reader.run(
        "mariadb -e 'CREATE DATABASE gar CHARACTER SET latin1 COLLATE latin1_general_ci' &&
         mariadb --default-character-set=utf8mb4 gar < /srv/java.sql && mariadb -e 'DROP DATABASE sample'",
    );
    let served =
        "SELECT notice_id_interne, notice_url_acces, notice_id FROM notice WHERE notice_rtc = 0";
    for row in reader.run(&format!("mariadb gar -Ne '{served}'")).lines() {
        let [id, url, name] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}");
        };
        let id: u32 = id.parse().unwrap();
        let service = serde_json::json!({
            "@class": "org.apereo.cas.services.RegexRegisteredService", "id": id, "evaluationOrder": id,
            "name": name, "serviceId": format!(r"^\Q{url}\E.*"),
        });
        let file = format!("/etc/cas/services/ressourceCAS-{id}.json");
        reader.write(&file, &service.to_string());
    }
    reader
}

/// Runs the command of each line of the guide's cron files, as cron would.
fn run_the_cron_lines(reader: &mut Reader) {
    let lines = reader.run("cat /etc/cron.d/garharvest-exchanges /etc/cron.d/garharvest");
    for line in lines.lines() {
        match line.split_once(" garharvest  ") {
            Some((_, command)) => {
                reader.write("/srv/line", command);
                // Cron mails whatever a line prints.
                assert_eq!(reader.run("sh /srv/line"), "", "{line}");
            }
            None => drop(reader.run(&format!("export {line}"))),
        }
    }
}

#[test]
fn a_switch_on_mariadb_is_rehearsed_made_and_undone() {
    let [before @ .., switch, schedule, undo] = SWITCH;
    let mut reader = java_site();
    let original = contents(&mut reader, FOLDERS);
    for kept in ["PROCEDURE `tracer`", "apres_notice", "EVENT `menage`"] {
        original.has(kept);
    }
    // A mount point can be neither moved nor made anew.
    let inodes = format!("stat -L -c %i {FOLDERS}");
    let folders = reader.run(&inodes);

    reader.follow_sections(GUIDE, |it| it == TOOLS || before.contains(&it));
    assert_eq!(contents(&mut reader, FOLDERS), original);

    reader.follow_sections(GUIDE, |it| it == switch || it == schedule);
    let drop_in = reader.run("cat /etc/systemd/system/garharvest-.service.d/local.conf");
    drop_in.has("ReadWritePaths=-/srv/gar/vignettes -/srv/gar/logs -/srv/share/services\n");
    reader.run("rm /srv/gar/logs/*");
    run_the_cron_lines(&mut reader);
    let logs = reader.run("ls /srv/gar/logs | cut -d- -f1 | uniq | xargs");
    assert_eq!(logs, "moisson normalisation notification post\n");
    let exchanged = reader.run("cd /srv/gar/exports && ls abonnement* && cat *.out");
    exchanged
        .has("abonnement.done")
        .lacks("abonnement.csv")
        .has("ark:/99999/atelier;1;")
        .has("ark:/99999/portail;IDC|LRA;");

    let switched = contents(&mut reader, FOLDERS);
    switched.has("garharvest_migration").has("preau/original/");
    restore_from_a_cut_dump(&mut reader, undo, "/var/backups/gar-java");
    assert_eq!(contents(&mut reader, FOLDERS), switched);

    reader.follow_sections(GUIDE, |it| it == undo);
    assert_eq!(contents(&mut reader, FOLDERS), original);
    assert_eq!(reader.run(&inodes), folders);
    let abandoned = reader.run("tar -tf /var/backups/gar-java/abandoned-*.tar");
    abandoned.has("vignettes/preau/original/1.png");
    let traced = reader.run(
        "mariadb gar -Ne \"UPDATE notice SET notice_liee = 1; SELECT COUNT(*) FROM portail_trace\"",
    );
    assert_eq!(traced, "8\n", "the trigger calls the routine");
}
