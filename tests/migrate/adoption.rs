//! The switch from the Java harvester: `migrate` adopts a database that then works, or changes
//! nothing and prints SQL after which it does.

use super::{import_subscriptions, original, paste};
use crate::support::*;

const NO_KEY: &str = "CREATE TABLE statut_ressource (notice_id_interne INT, diffusable BIT, attributs_dcp VARCHAR(255)) CHARSET=latin1";

#[test]
fn the_originals_tables_and_rows_are_adopted() {
    let site = Site::unmigrated(Engine::MariaDb);
    site.db
        .execute(&include_str!("../../fixtures/original.sql").replace("OAI_URL", &site.oai.url()));
    let printed = site
        .run(&["migrate"])
        .exits(0)
        .says("adopted notice_descripteur: ADD COLUMN notice_desc_libelle_transforme")
        .says("adopted notice_liaison_valide: MODIFY noticeliaisonvalide_type VARCHAR(9)")
        .says("adopted collations: 6 tables converted to utf8mb4, 36 columns to utf8mb4_")
        .stdout;
    printed.lacks("COLLATE").lacks("notice_titre");
    site.run(&["test"]).exits(0);
    assert_eq!(site.db.rows("SELECT nom FROM type_id_scolomfr"), ["ARK"]);
    assert_eq!(site.notices("notice_titre"), ["a|Été", "gone|Parti"]);
    let types = "SELECT COLUMN_TYPE FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE()
        AND COLUMN_NAME IN ('notice_contenu', 'notice_description', 'noticeliaisonvalide_type') ORDER BY 1";
    assert_eq!(site.db.rows(types), ["mediumtext", "text", "varchar(9)"]);

    // The adopted collation ignores case; identifiers and URLs must not.
    site.serve_and_harvest([
        notice("a").title("Œuvre 😀"),
        notice("A"),
        notice("rival").url_of("gone"),
    ])
    .says("1 created, 1 updated")
    .says("1 rejected; 1 missing");
    assert_eq!(
        site.notices("notice_id_interne, notice_titre, notice_statut, notice_dcp_modifie + 0"),
        [
            "a|7|Œuvre 😀|CREATED|0",
            "gone|8|Parti|MISSING|0",
            "A|50|Manuel A|CREATED|1"
        ]
    );
    site.harvest().exits(0).says("2 unchanged");
    site.post_harvest().says("2 approved automatically");
    site.post_harvest().says("0 processed");
    site.run(&["--reset", "pub"]).exits(0).says("3 notices");
}

#[test]
fn a_table_that_cannot_be_adopted_is_named_with_its_column() {
    let site = Site::unmigrated(Engine::MariaDb);
    site.db.execute(
        &include_str!("../../fixtures/original.sql")
            .replace("notice_url_image", "notifce_url_image"),
    );
    site.run(&["migrate"])
        .exits(1)
        .complains("table notice has notifce_url_image where notice_url_image is expected");
    site.db
        .execute("ALTER TABLE notice CHANGE notifce_url_image notice_url_image VARCHAR(1024)");
    site.run(&["migrate"]).exits(0);
}

fn everything(site: &Site) -> Vec<String> {
    let of = |table: &String| {
        let queries = [
            format!("SHOW CREATE TABLE {table}"),
            format!("CHECKSUM TABLE {table}"),
        ];
        queries.map(|sql| site.db.one(&sql))
    };
    site.db.rows("SHOW TABLES").iter().flat_map(of).collect()
}

/// Every table is written, then written again.
fn nights_run(site: &Site) {
    site.write(
        "p.csv",
        "id_distributeur_tech;id_plateforme;protocole\n222222222_0000000000000000;01;CAS",
    );
    site.run(&["import", "plateforme", "p.csv"]).exits(0);
    import_subscriptions(
        site,
        "ark:/99999/a;01/09/2024;\nark:/99999/a;01/09/2025;31/08/2040",
    );
    for title in ["Œuvre 😀", "Autre"] {
        let mother = notice("m").mother("@a ; @later", "GAR:AttributsFamille = [LRA]");
        let asking = notice("A").title(title).attributes("UAI IDO NOM");
        site.serve_and_harvest([notice("a").title(title).app(1), asking, mother])
            .says("0 rejected");
        site.post_harvest();
        assert_eq!(site.count(&format!("notice_titre = '{title}'")), 2);
    }
    assert!(
        site.files("registry")
            .contains(&"ressourceCAS-7.json".into())
    );
    assert_eq!(site.family(), "LRA|a");
    assert_eq!(site.pending().len(), 1);
    assert_eq!(
        site.db
            .one("SELECT COUNT(*) FROM statut_ressource WHERE notice_id_interne = 7"),
        "1"
    );
}

/// Both kinds of run name each obstacle and change nothing. What they print then mends it.
fn mended(changes: &str, named: &[&str]) -> Site {
    let site = original(&format!(
        "UPDATE notice SET notice_date_validation_gar = '0000-00-00'; {changes}"
    ));
    let before = everything(&site);
    let [dry, real] = [&["migrate", "--dry-run"][..], &["migrate"]]
        .map(|arguments| site.run(arguments).exits(1).stderr);
    assert_eq!((&dry, everything(&site)), (&real, before));
    for name in named {
        real.has(name);
    }
    paste(&site, &real);
    site.run(&["migrate"]).exits(0);
    site
}

#[test]
fn a_dry_run_says_what_migrate_then_does() {
    let site = original("DO 0");
    let before = everything(&site);
    let dry = site
        .run(&["migrate", "--dry-run"])
        .exits(0)
        .says("would create abonnement");
    assert_eq!(everything(&site), before);
    let real = site
        .run(&["migrate"])
        .exits(0)
        .says("adopted editeur: ADD PRIMARY KEY");
    itertools::assert_equal(
        dry.stdout
            .lines()
            .filter_map(|line| line.strip_prefix("would adopt ")),
        real.stdout
            .lines()
            .filter_map(|line| line.strip_prefix("adopted ")),
    );
    site.run(&["migrate", "--dry-run"])
        .exits(0)
        .says("already up to date");
}

#[test]
fn sqlite_is_examined_too() {
    let site = Site::unmigrated(Engine::Sqlite);
    site.db
        .execute("CREATE TABLE editeur (editeur_sirene TEXT)");
    for arguments in [&["migrate", "--dry-run"][..], &["migrate"]] {
        site.run(arguments)
            .exits(1)
            .complains("RENAME COLUMN `editeur_sirene` TO editeur_siren");
    }
    assert_eq!(site.db.rows("SELECT name FROM sqlite_master"), ["editeur"]);
    site.set("db.jdbc.connection.url=jdbc:sqlite:new.sqlite");
    site.run(&["migrate", "--dry-run"])
        .exits(0)
        .says("would create notice");
    assert!(!site.path("new.sqlite").exists());
}

#[test]
fn what_only_widens_is_done_unasked() {
    // Aria is MariaDB's.
    let engine = if flavour() == Flavour::MariaDb {
        "Aria"
    } else {
        "MyISAM"
    };
    let site = original(&format!(
        "ALTER TABLE notice MODIFY notice_statut ENUM('DONE', 'CREATED') DEFAULT 'DONE' COMMENT 'l''état, CHECK (x', MODIFY notice_titre VARCHAR(10),
           MODIFY notice_date_modification TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
           MODIFY notice_id_entrepot TINYINT UNSIGNED, MODIFY notice_contenu TEXT, MODIFY notice_supprime BIT,
           MODIFY notice_chemin_vignette VARCHAR(99) NOT NULL, ADD portail VARCHAR(9) UNIQUE, ADD vues INT NOT NULL DEFAULT 0 CHECK (vues >= 0);
         UPDATE notice SET notice_supprime = NULL, notice_description = REPEAT('é', 40000);
         ALTER TABLE entrepot_conf MODIFY entrepot_id INT UNSIGNED NOT NULL, MODIFY entrepot_statut_moissonnage ENUM('FREE', 'PENDING');
         ALTER TABLE editeur CONVERT TO CHARSET utf8mb4 COLLATE utf8mb4_unicode_ci;
         CREATE TABLE plateforme (id SMALLINT PRIMARY KEY, id_distributeur_tech CHAR(26), id_plateforme CHAR(2), protocole ENUM('CAS'), client_id TINYTEXT) ENGINE={engine} COLLATE=utf8mb4_swedish_ci;
         CREATE TABLE abonnement (id_ressource VARCHAR(99), date_debut DATETIME, date_fin TIMESTAMP NOT NULL DEFAULT 0) ENGINE=MEMORY; {NO_KEY}"
    ));
    site.run(&["migrate"]).exits(0);
    site.db
        .one("SHOW CREATE TABLE notice")
        .has("DEFAULT 'DONE' COMMENT 'l''état, CHECK (x'")
        .lacks("ON UPDATE");
    assert_eq!(
        site.count("notice_supprime = 0 AND CHAR_LENGTH(notice_description) = 40000"),
        2
    );
    nights_run(&site);
    site.run(&["repository", "add", "new", &site.oai.url()])
        .exits(0);
}

#[test]
fn types_that_need_reading_come_with_their_conversion() {
    let site = mended(
        "CREATE TABLE notice_oidc (notice_oidc_id_interne INT PRIMARY KEY, notice_oidc_id_notice INT, notice_oidc_client_id BINARY(255),
           notice_oidc_redirect_uri BLOB, notice_oidc_client_name TEXT, notice_oidc_updated CHAR(1), notice_oidc_deleted ENUM('true', 'false'));
         INSERT INTO notice_oidc VALUES (1, 8, UNHEX('f47ac10b58cc4372a5670e02b2c3d479'), 'fr.app://cb', 'App', 'Y', 'false');
         ALTER TABLE editeur MODIFY editeur_siren INT; INSERT INTO editeur (editeur_siren) VALUES (12345678);
         ALTER TABLE notice MODIFY notice_date_modification BIGINT NOT NULL, ADD version INT NOT NULL, CHANGE notice_url_image notifce_url_image TEXT;
         UPDATE notice SET notice_date_modification = 1704067200000;
         RENAME TABLE type_id_scolomfr TO TYPE_ID_SCOLOMFR",
        &["9 obstacles", "notice_oidc_client_id as binary(255)", "requires a value in version"],
    );
    assert_eq!(
        site.db.one("SELECT notice_oidc_client_id, notice_oidc_updated, notice_oidc_deleted FROM notice_oidc"),
        "f47ac10b-58cc-4372-a567-0e02b2c3d479|1|0"
    );
    assert_eq!(
        site.db.one("SELECT MIN(editeur_siren) FROM editeur"),
        "012345678"
    );
    assert_eq!(site.count("notice_date_modification = '2024-01-01'"), 2);
    nights_run(&site);
}

#[test]
fn keys_and_constraints_in_the_way_are_named() {
    let site = mended(
        &format!(
            "ALTER TABLE notice ADD UNIQUE one_id (notice_id), ADD INDEX wide (notice_id_entrepot, notice_id_oai);
             CREATE TABLE affectation (ark VARCHAR(1024), d INT, CONSTRAINT to_ark FOREIGN KEY (ark) REFERENCES notice (notice_id),
               CONSTRAINT to_descriptor FOREIGN KEY (d) REFERENCES notice_descripteur (notice_desc_id_interne)) CHARSET=latin1;
             CREATE TABLE abonnement (id_ressource VARCHAR(200) PRIMARY KEY, date_debut DATE, date_fin DATE);
             ALTER TABLE editeur ADD mots TEXT, ADD FULLTEXT words (editeur_libelle, mots);
             CREATE TABLE portail (id INT PRIMARY KEY);
             ALTER TABLE entrepot_conf ADD UNIQUE (entrepot_code);
             INSERT INTO entrepot_conf (entrepot_code) VALUES ('a'), ('ä');
             {NO_KEY}; INSERT INTO statut_ressource VALUES (7, 1, 'UAI'), (7, 1, 'UAI'), (NULL, 1, '');
             CREATE TABLE statut_famille (notice_id_interne INT PRIMARY KEY, membres TEXT, CONSTRAINT to_portal FOREIGN KEY (notice_id_interne) REFERENCES portail (id))"
        ),
        &[
            "unique key one_id", "index wide", "index words", "to_ark", "to_descriptor", "to_portal",
            "unique key PRIMARY", "values of entrepot_code", "several rows for one", "rows without",
        ],
    );
    assert_eq!(
        site.db.rows("SELECT attributs_dcp FROM statut_ressource"),
        ["UAI"]
    );
    nights_run(&site);
}

/// MySQL 5.7 keeps no CHECK.
#[test]
fn checks_in_the_way_are_named_but_not_on_mysql57() {
    let removal = match flavour() {
        Flavour::MariaDb => "DROP CONSTRAINT `states`",
        _ => "DROP CHECK `states`",
    };
    let site = mended(
        "ALTER TABLE notice ADD CONSTRAINT states CHECK (notice_statut IN ('DONE', 'CREATED')),
           MODIFY notice_titre VARCHAR(255) CHECK (notice_titre <> 'Autre')",
        &[removal, "'Autre'"],
    );
    nights_run(&site);
}

#[test]
fn an_account_that_could_not_finish_does_not_begin() {
    mended(
        "SET @sql = CONCAT('REVOKE CREATE, INDEX ON ', DATABASE(), '.* FROM ', DATABASE(), '@localhost'); PREPARE revocation FROM @sql; EXECUTE revocation",
        &["lacks CREATE, INDEX"],
    );
}

#[test]
fn zero_dates_and_a_lock_in_local_time_stop_nothing() {
    let site = original(
        "UPDATE notice SET notice_date_modification = 0, notice_date_validation_gar = '2020-00-00', notice_supprime = notice_id_interne = 8;
         UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'PENDING', entrepot_date_moissonnage = UTC_TIMESTAMP() + INTERVAL 2 HOUR",
    );
    site.run(&["migrate"])
        .exits(0)
        .says("SET notice_date_validation_gar = NULL");
    site.set("delai.maximal.moisson=0");
    nights_run(&site);
    assert_eq!(site.count("notice_supprime = 1"), 1);
    site.db
        .execute("UPDATE notice SET notice_date_modification = 0");
    site.night_after(7).says("1 purged");
}
