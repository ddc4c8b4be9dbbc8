//! Whether the database would take the jobs' statements, found out without changing it.

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

use crate::store::Db;
use crate::store::schema::tables::{TABLES, Writer};

/// Privileges that the account lacks, each as `INSERT, DELETE on notice`.
#[derive(Default)]
pub struct Denied {
    pub nightly: Vec<String>,
    pub by_hand: Vec<String>,
}

impl Db {
    /// Tries each kind of statement on each table, on no row. That leaves roles, wildcards and
    /// column grants to the server, which reading `SHOW GRANTS` would not. Fails if the server
    /// refuses every table alike, as a read-only one does.
    pub fn denied(&mut self) -> Result<Denied> {
        let mut denied = Denied::default();
        if self.is_sqlite() {
            return Ok(denied);
        }
        let mut causes = Vec::<(&str, String)>::new();
        for described in TABLES {
            let (table, columns) = (described.name, described.columns().collect_vec());
            let (nightly, by_hand): (&[&str], &[&str]) = match described.writer {
                Writer::Jobs => (&["INSERT", "UPDATE", "DELETE"], &[]),
                Writer::Only { nightly, by_hand } => (nightly, by_hand),
                Writer::Administrator | Writer::Migrate => (&[], &[]),
            };
            let nightly = [&["SELECT"], nightly].concat();
            for (verbs, list) in [
                (&nightly[..], &mut denied.nightly),
                (by_hand, &mut denied.by_hand),
            ] {
                let mut refused = Vec::new();
                for verb in verbs {
                    let Err(error) = self.try_statement(&statement(verb, table, &columns)) else {
                        continue;
                    };
                    // A missing privilege names its table, so it never reads the same for two.
                    let cause = format!("{error:#}");
                    if causes
                        .iter()
                        .any(|(on, seen)| *on != table && *seen == cause)
                    {
                        bail!(cause);
                    }
                    causes.push((table, cause));
                    refused.push(*verb);
                }
                if !refused.is_empty() {
                    list.push(format!("{} on {table}", refused.join(", ")));
                }
            }
        }
        ensure!(
            !self.server.is_read_only,
            "the server is read-only, and so may be a replica, though this account can write on it"
        );
        Ok(denied)
    }

    /// The statement is rolled back, so that even a statement-based binary log keeps nothing.
    fn try_statement(&mut self, sql: &str) -> Result<()> {
        self.command("START TRANSACTION")?;
        let done = self.command(sql);
        self.command("ROLLBACK").and(done)
    }
}

/// It needs no privilege but its own, and matches no row, so AUTO_INCREMENT stays.
fn statement(verb: &str, table: &str, columns: &[&str]) -> String {
    let names = columns.join(", ");
    match verb {
        "SELECT" => format!("SELECT {names} FROM {table} WHERE 1 = 0"),
        "INSERT" => {
            let nulls = columns.iter().map(|_| "NULL").join(", ");
            format!("INSERT INTO {table} ({names}) SELECT {nulls} FROM DUAL WHERE 1 = 0")
        }
        "UPDATE" => format!(
            "UPDATE {table} SET {} = NULL WHERE 1 = 0",
            columns.join(" = NULL, ")
        ),
        _ => format!("DELETE FROM {table} WHERE 1 = 0"),
    }
}
