//! The database as the Java harvester would have left it.

use crate::support::{Database, Engine};

pub fn leave(db: &Database) {
    for table in super::backup::tables(db) {
        if table.starts_with("garharvest_") {
            db.execute(&format!("DROP TABLE {table}"));
        } else if db.engine == Engine::MariaDb {
            db.execute(&format!("ALTER TABLE {table} CONVERT TO CHARSET utf8mb3"));
        }
    }
    db.execute(
        "UPDATE notice SET notice_statut = 'DONE' WHERE notice_statut <> 'MISSING';
         UPDATE notice SET notice_dcp_modifie = 0, notice_famille_modifiee = 0;
         UPDATE notice_oidc SET notice_oidc_updated = 0",
    );
}
