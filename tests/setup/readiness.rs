//! `test` fails when the next night would, and changes nothing.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::*;

/// Root writes anywhere unless it gives up its capabilities.
fn unprivileged(site: &Site, arguments: &[&str]) -> Run {
    let is_root = site.path("").metadata().unwrap().uid() == 0;
    let wrapper: &[_] = if is_root {
        &["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    } else {
        &[]
    };
    Run::of(&mut site.wrapped(wrapper, arguments))
}

fn everything(site: &Site) -> String {
    let script = "find . | sort; find . -type f ! -name '*-shm' -exec cksum {} + | sort";
    Run::of(&mut isolated(&site.path(""), &["sh", "-c", script])).stdout
}
on_both!(nothing_is_changed_or_sent_and_empty_tables_are_named);

fn nothing_is_changed_or_sent_and_empty_tables_are_named(site: &Site) {
    let next_ids = "SELECT TABLE_NAME, AUTO_INCREMENT FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1";
    let state = || {
        let counters = (site.db.engine == Engine::MariaDb).then(|| site.db.rows(next_ids));
        (site.db.dump(|_| true), counters, everything(site))
    };
    let before = state();
    site.run(&["test"])
        .exits(0)
        .says("plateforme is empty")
        .says("abonnement is empty");
    assert_eq!(state(), before);
    site.smtp
        .state()
        .commands
        .join("\n")
        .has("RCPT")
        .lacks("DATA");
    site.add_platform();
    site.run(&["test"]).stdout.lacks("plateforme is empty");
}

#[test]
fn an_sqlite_file_is_neither_created_nor_migrated() {
    let site = Site::sqlite();
    site.db
        .execute("DELETE FROM garharvest_migration WHERE version > 1");
    site.db.execute(&format!(
        "VACUUM INTO '{}'",
        site.path("old.sqlite").display()
    ));
    site.set("db.jdbc.connection.url=jdbc:sqlite:closed.sqlite");
    site.run(&["migrate"]).exits(0);
    for (file, line) in [
        ("absent", "the next job creates it"),
        ("old", "the next job migrates them"),
        ("closed", "up to date"),
    ] {
        site.set(&format!("db.jdbc.connection.url=jdbc:sqlite:{file}.sqlite"));
        let before = everything(&site);
        site.run(&["test"]).exits(0).says(line);
        assert_eq!(everything(&site), before);
    }
}

#[test]
fn what_cannot_be_written_fails() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    fs::create_dir_all(site.path("img/pub/gar")).unwrap();
    for (path, item) in [
        ("gar.sqlite", "database"),
        ("gar.sqlite-mail.lock", "database"),
        ("", "database"),
        ("logs", "log.dir"),
        ("img", "img.root.dir"),
        ("img/pub/gar", "img.root.dir"),
        ("registry", "registry.dir"),
    ] {
        let usual = site.path(path).metadata().unwrap().permissions();
        fs::set_permissions(site.path(path), Permissions::from_mode(0o555)).unwrap();
        let run = unprivileged(&site, &["test"]);
        fs::set_permissions(site.path(path), usual).unwrap();
        run.exits(1).says(&format!("FAIL  {item}: "));
    }
    unprivileged(&site, &["test"]).exits(0);
}

#[test]
fn each_missing_privilege_is_named_and_the_least_ones_serve_a_night_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    site.add_platform();
    let name = &site.db.name;
    site.db
        .execute(&format!("REVOKE ALL ON {name}.* FROM {name}@localhost"));
    for table in site.db.rows("SHOW TABLES") {
        let privileges = match &*table {
            "entrepot_conf" | "garharvest_counter" => "SELECT, UPDATE",
            "editeur" | "plateforme" | "abonnement" | "type_id_scolomfr" => "SELECT",
            _ if table.starts_with("gar_") || table.starts_with("garharvest_migration") => "SELECT",
            _ => "SELECT, INSERT, UPDATE, DELETE",
        };
        site.db.execute(&format!(
            "GRANT {privileges} ON {table} TO {name}@localhost"
        ));
    }
    site.run(&["test"])
        .exits(0)
        .says("warn  privileges")
        .says("INSERT, UPDATE on editeur");
    site.harvest_and_post_harvest([notice("a"), notice("b").url("x")]);
    for privilege in [
        "INSERT on notice",
        "UPDATE on entrepot_conf",
        "DELETE on notice_vcard",
        "SELECT on garharvest_outbox",
    ] {
        site.db
            .execute(&format!("REVOKE {privilege} FROM {name}@localhost"));
        site.run(&["test"])
            .exits(1)
            .says(&format!("refused {privilege}."));
        site.db
            .execute(&format!("GRANT {privilege} TO {name}@localhost"));
    }
}

/// The server's own flag would stop the tests that share it, so it is set for one account's sessions.
#[test]
fn a_read_only_database_fails_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    let account = &site.db.name;
    let flag = match flavour() {
        Flavour::MariaDb => "tx_read_only",
        _ => "transaction_read_only",
    };
    site.db.execute(&format!(
        "SET GLOBAL init_connect = 'SET SESSION {flag} = (USER() LIKE ''{account}@%'')'"
    ));
    let run = site.run(&["test"]);
    site.db.execute("SET GLOBAL init_connect = ''");
    run.exits(1).says("FAIL  privileges").says("READ ONLY");
}

#[test]
fn a_relay_that_would_refuse_our_mails_fails() {
    let site = Site::sqlite();
    site.set("mail.user=gar\nmail.pass=mail-s3cret\nmail.tls=none");
    for (reply, told) in [
        (("AUTH", "535 not mail-s3cret"), "(535)"),
        (
            ("MAIL", "530 5.7.0 sign in first"),
            "the sender gar@gar.example is refused",
        ),
        (
            ("RCPT", "553 5.7.1 Sender address rejected"),
            "Sender address rejected",
        ),
        (
            ("RCPT", "550 5.1.1 unknown"),
            "to pub@manager.example is refused",
        ),
    ] {
        site.smtp.state().replies = vec![reply];
        site.run(&["test"])
            .exits(1)
            .says(told)
            .stdout
            .lacks("s3cret");
    }
    // With nobody to write to yet, the sender stands in, and need not have a mailbox.
    site.db.execute("DELETE FROM entrepot_conf");
    site.run(&["test"]).exits(0).says("warn  SMTP server");
    site.smtp.state().replies = vec![("RCPT", "554 5.7.1 Access denied")];
    site.run(&["test"]).exits(1);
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
