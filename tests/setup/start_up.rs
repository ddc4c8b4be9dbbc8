//! Settings, and the errors that stop a command before it starts.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::database::PASSWORD;
use crate::support::*;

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
fn only_a_variable_with_the_exact_name_and_a_utf8_value_overrides_the_file() {
    let site = Site::sqlite();
    let with = |name: &str, value: &[u8]| {
        Run::of(
            site.command(&["--harvest", "pub"])
                .env(name, OsStr::from_bytes(value)),
        )
    };
    with("GARHARVEST_PASTILLE_MERE_FILE", b"\xff").exits(0);
    with("garharvest_log_level", b"?").exits(0);
    with("GARHARVEST_LOG", b"?").exits(0);
    site.set("nbDomainesEnsMax=many");
    with("GARHARVEST_NBDOMAINESENSMAX", b"3").exits(0);
    with("GARHARVEST_NBDOMAINESENSMAX", b"").exits(0);
    with("GARHARVEST_NBDOMAINESENSMAX", b"\xff")
        .exits(3)
        .complains("nbDomainesEnsMax vaut « many »");
}

#[test]
fn a_database_that_refuses_or_lacks_tables_is_mm_03_on_mariadb() {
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
fn an_oversized_settings_file_is_refused() {
    let site = Site::sqlite();
    site.set(&"#".repeat(2 << 20));
    capped(&site, &["--harvest", "pub"])
        .exits(3)
        .complains("MM-01")
        .complains("1 Mio");
}
