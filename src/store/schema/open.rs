//! The one way to open a database.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::settings::Database;
use crate::store::{Db, Patience};

/// What a database is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// It must have this version's tables. A replica will do.
    ReadOnly,
    /// The same, on the server that the jobs write to, which alone has their locks and last rows.
    ReadPrimary,
    /// It must have this version's tables. An SQLite file is created or migrated to get them.
    ReadWrite,
    /// It may have any tables, or none.
    Migrate,
    /// The same, but an SQLite file is left as it is. One that is not there counts as empty.
    Inspect,
}

impl Db {
    pub fn open(database: &Database, mode: Mode, patience: Patience) -> Result<Self> {
        let writes = match (database, mode) {
            (Database::Sqlite(path), Mode::Inspect) if !path.exists() => return Self::in_memory(),
            (Database::Sqlite(path), Mode::ReadOnly | Mode::ReadPrimary)
                if matches!(path.try_exists(), Ok(false)) =>
            {
                bail!(
                    "ce fichier n'existe pas ; corrigez son chemin, ou lancez garharvest migrate pour le créer"
                )
            }
            // Only a writer removes the `-wal` and `-shm` files that opening such a file makes.
            (Database::Sqlite(path), Mode::Inspect | Mode::ReadPrimary) => is_in_wal_mode(path),
            _ => mode != Mode::ReadOnly,
        };
        let mut db = Self::connect(database, writes, patience)?;
        if mode == Mode::ReadWrite && db.outdated_sqlite()?.is_some() {
            ensure!(
                db.migrate()?.obstacles.is_empty(),
                "les tables ne peuvent être reprises telles quelles ; lancez garharvest migrate"
            );
        } else if !matches!(mode, Mode::Migrate | Mode::Inspect) {
            db.require_tables()?;
        }
        Ok(db)
    }
}

/// The file's header has a byte for it.
fn is_in_wal_mode(path: &Path) -> bool {
    let mut header = [0; 20];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut header));
    read.is_ok() && header[19] == 2
}
