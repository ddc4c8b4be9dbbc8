//! The operator's guide on a new site, and what `switch` shares with it.

use super::switch::SWITCH;
use super::{Reader, page};
use crate::support::VOCABULARY;
use crate::support::database::plain_collations;

pub const GUIDE: &str = "docs/operator-guide.md";

pub fn operator() -> Reader {
    let mut reader = Reader::with_server();
    reader.run("mkdir -p /srv/scolomfr");
    reader.write("/srv/scolomfr/voc.rdf", &page::read(VOCABULARY));
    reader
}

/// All that the database `gar` and the folders hold, and where their links lead.
pub fn contents(reader: &mut Reader, folders: &str) -> String {
    plain_collations(&reader.run(&format!(
        "mariadb-dump --skip-comments --routines --events --hex-blob --databases gar &&
         find -L {folders} -type f | sort | xargs sha256sum &&
         find {folders} -type l -printf '%p -> %l\\n' | sort"
    )))
}

/// With the end of its dump lost, the section's restore must fail.
pub fn restore_from_a_cut_dump(reader: &mut Reader, section: &str, backup: &str) {
    let mut steps = page::steps(&page::read(GUIDE)).into_iter();
    let restore = steps.find(|step| step.section == section && step.command.contains("< gar.sql"));
    reader.run(&format!(
        "cd {backup} && mv gar.sql whole.sql && head -n 40 whole.sql > gar.sql"
    ));
    let (output, succeeded) = reader.attempt(&restore.unwrap().command);
    assert!(!succeeded, "{output}");
    reader.run("mv whole.sql gar.sql");
}

/// The guide's cron line leaves CAS's other services alone, and all of them if the registry is empty.
fn copies_the_registry(reader: &mut Reader) {
    let line = reader.run("cat /etc/cron.d/garharvest-registry");
    reader.write("/srv/line", line.split_once(" garharvest  ").unwrap().1);
    reader.run("touch /srv/cas-services/{portal-1,ressourceCAS-99}.json && sh /srv/line");
    let differences = "diff /var/lib/garharvest/registry/ /srv/cas-services";
    assert_eq!(
        reader.attempt(differences).0,
        "Only in /srv/cas-services: portal-1.json\n"
    );
    reader.run("mv /srv/cas /srv/away && mkdir /srv/cas; sh /srv/line; rmdir /srv/cas && mv /srv/away /srv/cas");
    assert_eq!(reader.attempt(differences).0.lines().count(), 1);
}

#[test]
fn a_new_site_on_mariadb_serves_a_resource_and_is_restored() {
    const RESTORE_ON: [&str; 3] = [
        "Restore",
        "Upgrade",
        "Replace the sample with real publishers",
    ];
    let mut reader = operator();
    reader.run("mkdir /srv/cas && ln -s /srv/cas /var/lib/garharvest/registry");
    reader.follow_sections(GUIDE, |section| {
        !SWITCH.contains(&section) && !RESTORE_ON.contains(&section)
    });
    let served = reader.run("garharvest show ark:/99999/maths-5e");
    assert!(served.starts_with("Served"), "{served}");

    copies_the_registry(&mut reader);

    let saved = contents(&mut reader, "/var/lib/garharvest");
    assert!(saved.contains("registry/ressourceCAS-1.json"), "{saved}");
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

#[test]
fn the_reference_pages_commands_run_on_sqlite() {
    let mut reader = Reader::new();
    reader.run("garharvest demo /var/lib/garharvest");
    reader.follow("docs/operating.md");
    reader.run("garharvest --config /var/lib/garharvest/garharvest.properties status --check");
}
