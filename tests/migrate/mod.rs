//! `migrate`, from nothing and from the Java harvester's tables. What our own releases stored is
//! opened in `tests/upgrade/`.

mod adoption;
mod after_adoption;
mod schema;
mod two_databases;

use crate::support::*;

/// The fixture's database, after `changes`.
fn original(changes: &str) -> Site {
    let site = Site::unmigrated(Engine::MariaDb);
    site.db
        .execute(&include_str!("../../fixtures/original.sql").replace("OAI_URL", &site.oai.url()));
    site.db.execute(&format!("SET sql_mode = ''; {changes}"));
    site
}

fn import_subscriptions(site: &Site, rows: &str) {
    site.write("a.csv", format!("id_ressource;date_debut;date_fin\n{rows}"));
    site.run(&["import", "abonnement", "a.csv"]).exits(0);
}
