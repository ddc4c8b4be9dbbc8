//! What only MySQL 8 and later do.

use super::point;
use crate::migrate::{mend_and_migrate, original_on};
use crate::support::database::start_server;
use crate::support::gate::held_midway;
use crate::support::*;

#[test]
#[ignore = "needs MySQL 8; `make test-mysql` runs it"]
fn a_server_in_offline_mode_is_waited_for_or_skipped() {
    let (port, _server) = start_server(&[]);
    let site = Site::on(port);
    let (harvest, gate) = held_midway(&site);
    site.db.execute("SET GLOBAL offline_mode = ON");
    drop(gate);
    wait_until(|| site.log("moisson-pub").contains("attente du retour"));
    site.run(&["status"]).exits(3).complains("offline mode");

    let next = Site::new(Engine::MariaDb);
    site.db.create_schema(&next.db.name);
    point(&next, &[port, next.db.port]);
    next.serve_and_harvest(notices(1)).says("1 created");

    site.db.execute("SET GLOBAL offline_mode = OFF");
    Run::finish(harvest).exits(0).says("5 created");
}

#[test]
#[ignore = "needs MySQL 8; `make test-mysql` runs it"]
fn adoption_sees_hidden_keys_and_partial_revokes() {
    let (port, _server) = start_server(&[
        "--sql-generate-invisible-primary-key=ON",
        "--show-gipk-in-create-table-and-information-schema=OFF",
        "--partial-revokes=ON",
    ]);
    let site = original_on(port, "CREATE TABLE abonnement (id_ressource TEXT)");
    let (name, account) = (&site.db.name, format!("{}@localhost", site.db.name));
    site.db.execute(&format!(
        "REVOKE ALL ON {name}.* FROM {account};
         GRANT SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER, INDEX ON *.* TO {account};
         REVOKE INDEX ON {name}.* FROM {account}; REVOKE ALTER ON mysql.* FROM {account}"
    ));
    site.run(&["migrate"]).exits(1).complains("lacks INDEX\n");
    site.db.one("SHOW CREATE TABLE editeur").lacks("utf8mb4");
    mend_and_migrate(&site);
    site.serve_and_harvest([notice("new")]).says("1 created");
    site.post_harvest();
}
