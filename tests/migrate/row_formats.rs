//! A dry run that passes is followed by a migration that does, whatever the server's defaults are.

use super::{mend_and_migrate, original_on};
use crate::support::database::start_server;
use crate::support::*;

fn migrates(site: &Site) {
    site.run(&["migrate", "--dry-run"]).exits(0);
    site.run(&["migrate"]).exits(0);
    let others = "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND ROW_FORMAT <> 'Dynamic'";
    assert_eq!(site.db.rows(others), [""; 0]);
}

#[test]
fn the_servers_defaults_for_a_session_change_nothing_that_is_adopted() {
    let definitions = |site: &Site| {
        site.run(&["migrate"]).exits(0);
        site.db.execute("SET sql_quote_show_create = 1");
        ["entrepot_conf", "notice"].map(|table| site.db.one(&format!("SHOW CREATE TABLE {table}")))
    };
    let (port, _server) = start_server(&[]);
    let usual = definitions(&original_on(port, "DO 0"));
    let odd = "SET GLOBAL sql_quote_show_create = 0
        /*M! , GLOBAL alter_algorithm = 'INSTANT', GLOBAL max_statement_time = 0.002 */";
    assert_eq!(definitions(&original_on(port, odd)), usual);
}

#[test]
fn the_default_row_format_is_never_relied_on() {
    let (port, _server) = start_server(&[]);
    let default = |format| format!("SET GLOBAL innodb_default_row_format = {format}");
    for format in ["compact", "redundant"] {
        // These tables are DYNAMIC only until they are next rebuilt.
        Site::unmigrated_on(port).db.execute(&default("dynamic"));
        migrates(&original_on(port, &default(format)));

        migrates(&Site::unmigrated_on(port));
        migrates(&original_on(
            port,
            "ALTER TABLE notice ADD INDEX (notice_titre)",
        ));
        // The remedy itself makes this index longer than 767 bytes.
        mend_and_migrate(&original_on(
            port,
            "ALTER TABLE notice MODIFY notice_titre VARBINARY(255), ADD INDEX (notice_titre)",
        ));
    }
}

#[test]
#[ignore = "needs MySQL 5.7, the last with these settings; `make test-mysql` runs it"]
fn short_indexes_are_an_obstacle_with_a_remedy_needs_mysql57() {
    let (port, _server) = start_server(&["--innodb-file-per-table=1"]);
    for setting in ["innodb_large_prefix = 0", "innodb_file_format = Antelope"] {
        mend_and_migrate(&original_on(port, &format!("SET GLOBAL {setting}")));
    }
}

#[test]
fn small_pages_are_an_obstacle() {
    let (port, _server) = start_server(&["--innodb-page-size=8k"]);
    let site = Site::unmigrated_on(port);
    site.run(&["migrate"])
        .exits(1)
        .complains("innodb_page_size");
    assert_eq!(site.db.rows("SHOW TABLES"), [""; 0]);
}
