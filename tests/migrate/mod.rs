//! `migrate`, from nothing and from the Java harvester's tables. What our own releases stored is
//! opened in `tests/upgrade/`.

mod adoption;
mod after_adoption;
mod remedies;
mod row_formats;
mod schema;
mod two_databases;

use crate::support::*;

/// The fixture's database, after `changes`.
fn original(changes: &str) -> Site {
    original_on(Database::port(), changes)
}

pub fn original_on(port: u16, changes: &str) -> Site {
    let site = Site::unmigrated_on(port);
    // A strict MariaDB would not make so wide a table as `notice` in an old row format.
    site.db.execute("SET innodb_strict_mode = 0");
    site.db
        .execute(&include_str!("../../fixtures/original.sql").replace("OAI_URL", &site.oai.url()));
    site.db.execute(&format!("SET sql_mode = ''; {changes}"));
    site.db.execute("SET innodb_strict_mode = DEFAULT");
    site
}

/// Runs what a refused `migrate` printed, in a session that has MySQL's default mode.
fn paste(site: &Site, printed: &str) {
    site.db.execute(
        "SET sql_mode = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION'",
    );
    site.db.execute(printed.rsplit_once("\n\n").unwrap().0);
}

/// Pastes the remedies of a dry run. The next passes, and so does the migration.
pub fn mend_and_migrate(site: &Site) {
    paste(site, &site.run(&["migrate", "--dry-run"]).exits(1).stderr);
    site.run(&["migrate", "--dry-run"]).exits(0);
    site.run(&["migrate"]).exits(0);
}

fn import_subscriptions(site: &Site, rows: &str) {
    site.write("a.csv", format!("id_ressource;date_debut;date_fin\n{rows}"));
    site.run(&["import", "abonnement", "a.csv"]).exits(0);
}
