//! The tables that `compare` reads, as they are before `migrate`.

use super::{catalogue, finds_nothing, found, turn_into_javas};
use crate::support::*;

fn java_site() -> Site {
    let site = Site::new(Engine::MariaDb);
    site.harvest_and_post_harvest(catalogue());
    turn_into_javas(&site);
    site
}

#[test]
fn on_mariadb_it_needs_only_select_and_asks_no_repository() {
    let site = java_site();
    let name = site.db.one("SELECT DATABASE()");
    site.db.execute(&format!(
        "REVOKE ALL ON {name}.* FROM {name}@localhost; GRANT SELECT ON {name}.* TO {name}@localhost"
    ));
    site.configure("entrepot_url = 'not a URL'");
    site.smtp.take();
    let state = || (site.db.rows("SHOW TABLES"), site.files("."));
    let before = state();
    finds_nothing(&site);
    site.run(&["compare", "pub"]).exits(0).says(
        "5 notices compared, 0 not compared; 0 would be rejected; 0 fields unexplained, 0 explained",
    );
    assert_eq!(state(), before);
    assert!(site.smtp.take().is_empty());
    site.run(&["compare", "PUB"]).exits(3).complains("MM-04");
}

#[test]
fn on_mariadb_a_reference_table_counts_as_migrate_would_leave_it() {
    let site = java_site();
    site.db
        .execute("CREATE TABLE gar_type_presentation (code VARCHAR(10))");
    finds_nothing(&site);
    site.db.execute(
        "CREATE TABLE plateforme (nom VARCHAR(10)); INSERT INTO plateforme VALUES ('x');
         CREATE TABLE type_id_scolomfr (rang INT, nom VARCHAR(9)); INSERT INTO type_id_scolomfr VALUES (1, 'Ark')",
    );
    assert_eq!(found(&site, 1), ["notice.notice_type_id a b m n r"]);
    site.db
        .execute("INSERT INTO gar_type_presentation VALUES ('DOC')");
    assert_eq!(found(&site, 1)[0], "a MM-77");
    site.db.execute("DROP TABLE editeur");
    site.run(&["compare"])
        .exits(1)
        .complains("editeur is absent or empty");
}

#[test]
fn on_mariadb_an_absent_table_or_column_is_named_and_read_as_empty() {
    let site = java_site();
    site.db.execute(
        "DROP TABLE notice_oidc; ALTER TABLE notice DROP notice_rtc, DROP notice_attributs_famille,
           CHANGE notice_url_image notifce_url_image VARCHAR(1024)",
    );
    assert_eq!(
        found(&site, 1),
        [
            "notice.notice_attributs_famille m",
            "notice.notice_rtc r",
            "notice.notice_url_image a b m n r",
            "notice_oidc n"
        ]
    );
    site.run(&["compare"]).complains(
        "notice.notice_url_image, notice.notice_attributs_famille, notice.notice_rtc, notice_oidc",
    );

    site.db.execute("ALTER TABLE notice DROP notice_contenu");
    site.run(&["compare"])
        .exits(1)
        .says("0 notices compared, 5 not compared");
    site.db.execute("DROP TABLE notice");
    site.run(&["compare"]).exits(3).complains("no table notice");
}

#[test]
fn a_database_with_nothing_to_compare_says_so() {
    let site = Site::unmigrated(Engine::Sqlite);
    site.run(&["compare"]).exits(3).complains("no table notice");
    site.set("db.jdbc.connection.url=jdbc:sqlite:typo.sqlite");
    site.run(&["compare"]).exits(3);
    assert!(!site.path("typo.sqlite").exists());
    Site::sqlite()
        .run(&["compare"])
        .exits(0)
        .complains("no live notice");
}
on_both!(only_the_live_notices_of_the_repository_count);

fn only_the_live_notices_of_the_repository_count(site: &Site) {
    let other = site.other();
    other.serve([notice("x")]);
    site.run(&["--harvest", "other"]).exits(0);
    site.serve_and_harvest([notice("a"), notice("b"), notice("c")]);
    site.serve_and_harvest([notice("a"), notice("b").deleted()]);
    site.db
        .execute("UPDATE notice SET notice_titre = 'Autre' WHERE notice_id_oai <> 'oai:a'");
    assert_eq!(found(site, 1), ["notice.notice_titre x"]);
    site.run(&["compare", "pub"])
        .exits(0)
        .says("1 notice compared");
}
on_both!(a_notice_without_its_xml_is_not_compared);

fn a_notice_without_its_xml_is_not_compared(site: &Site) {
    site.serve_and_harvest(catalogue());
    let declared = format!(
        "\u{feff}\n<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\r\n{}",
        site.oai.state().notices[0]
            .xml
            .replace('\n', "\r\n")
            .replace('\'', "''")
    );
    site.db.execute(&format!(
        "UPDATE notice SET notice_contenu = '{declared}' WHERE notice_id_interne = 1"
    ));
    finds_nothing(site);
    site.db.execute(
        "UPDATE notice SET notice_contenu = NULL WHERE notice_id_interne = 2;
         UPDATE notice SET notice_contenu = ' ' WHERE notice_id_interne = 3",
    );
    assert_eq!(found(site, 1), [""; 0]);
    let result = site.run(&["compare", "--json"]).json();
    assert_eq!([&result["compared"], &result["not_compared"]], [3, 2]);
    site.run(&["compare"]).says("ark:/99999/b, ark:/99999/m");
}

#[test]
fn bytes_that_are_not_text_stop_nothing() {
    let site = Site::sqlite();
    site.serve_and_harvest(catalogue());
    site.db.execute(
        "UPDATE notice SET notice_titre = CAST(x'e9' AS TEXT) WHERE notice_id_interne = 1;
         UPDATE notice SET notice_contenu = x'3cff00' WHERE notice_id_interne = 2",
    );
    assert_eq!(found(&site, 1), ["b MM-21", "notice.notice_titre a"]);
}
