//! Settings that name two databases stop an adoption, and only draw a warning otherwise.

use super::original;
use crate::support::database::PASSWORD;
use crate::support::*;

#[test]
fn an_adoption_waits_until_the_settings_name_one_database() {
    let site = original("DO 0");
    let before = site.db.dump(|_| true);
    let refuses = |variable: &str, value: &str| {
        for arguments in [&["migrate"][..], &["migrate", "--dry-run"]] {
            let run = Run::of(site.command(arguments).env(variable, value)).exits(3);
            let error = run.stderr.lines().last().unwrap();
            error.has("MM-02").has(&site.db.name).has(value);
            run.stderr.lacks(PASSWORD);
        }
    };
    refuses("GARHARVEST_DB_NAME", "gar_trial");
    refuses("GARHARVEST_DB_HOST", "127.0.0.1:1");
    site.set("db.name=gar_trial");
    site.run(&["migrate"]).exits(3);
    site.run(&["test"]).exits(1).says("MM-02");
    assert_eq!(site.db.dump(|_| true), before);

    site.set(&format!("db.name={}\ndb.host=localhost", site.db.name));
    assert_eq!(site.run(&["migrate"]).exits(0).stderr, "");
    site.set("db.name=gar_trial");
    for command in ["migrate", "status"] {
        site.run(&[command]).exits(0).complains("« gar_trial »");
    }
}

#[test]
fn no_command_adopts_an_sqlite_file_that_db_name_does_not_name() {
    let site = Site::unmigrated(Engine::Sqlite);
    site.set("db.name=trial");
    site.db
        .execute("CREATE TABLE notice (notice_id_interne INTEGER PRIMARY KEY)");
    for command in ["migrate", "night"] {
        site.run(&[command]).exits(3).complains("MM-02");
    }
    site.run(&["status"]).exits(3).complains("« trial »");
    assert_eq!(site.db.rows("SELECT name FROM sqlite_master"), ["notice"]);
    site.db.execute("DROP TABLE notice");
    site.run(&["migrate"]).exits(0).complains("« trial »");
}
