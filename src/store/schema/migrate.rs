//! Brings a database to this version's tables: from nothing, from the Java harvester's, or from
//! those of an earlier version.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use crate::rules::Reference;
use crate::store::db::value::values;
use crate::store::schema::migration_steps::Step;
use crate::store::schema::script::{is_structural, statements, table_of};
use crate::store::schema::tables::{self, Fact, TABLES};
use crate::store::schema::{version2, version5, version6};
use crate::store::{Db, MigrationPreview, Tx, now};

struct Migration {
    script: &'static str,
    /// Run after the script.
    rows: &'static [fn(&mut Tx) -> Result<()>],
}

/// From version 2 on. A released migration is never edited.
const LATER_MIGRATIONS: [Migration; 7] = [
    Migration {
        script: include_str!("../../../migrations/0002_identity.sql"),
        rows: &[version2::note_spellings, version2::drop_unlinked_members],
    },
    Migration {
        script: include_str!("../../../migrations/0003_evidence.sql"),
        rows: &[],
    },
    Migration {
        script: include_str!("../../../migrations/0004_registry.sql"),
        rows: &[],
    },
    Migration {
        script: include_str!("../../../migrations/0005_absence.sql"),
        rows: &[version5::note_subscriptions],
    },
    Migration {
        script: include_str!("../../../migrations/0006_decisions.sql"),
        rows: &[version6::note_requests, version6::note_suspensions],
    },
    Migration {
        script: include_str!("../../../migrations/0007_rejected_publisher.sql"),
        rows: &[],
    },
    Migration {
        script: include_str!("../../../migrations/0008_withdrawn_index.sql"),
        rows: &[],
    },
];
const VERSION: i64 = 1 + LATER_MIGRATIONS.len() as i64;

const VERSION_TABLES: [&str; 2] = [
    "CREATE TABLE garharvest_migration (version INT NOT NULL PRIMARY KEY, applied_at DATETIME NOT NULL)",
    "CREATE TABLE garharvest_migration_step (version INT NOT NULL PRIMARY KEY, done INT NOT NULL, shape CHAR(32))",
];

impl Db {
    /// Fails unless the database is at this version.
    pub fn require_tables(&mut self) -> Result<()> {
        match self.version()? {
            VERSION => Ok(()),
            0 => bail!("il manque des tables de cette version ; lancez garharvest migrate"),
            older => bail!(
                "la base est en version {older}, et ce programme attend la version {VERSION} ; lancez garharvest migrate"
            ),
        }
    }

    /// A database of nothing but the reference rows, in memory.
    pub fn blank() -> Result<Self> {
        let mut db = Self::in_memory()?;
        db.upgrade(&MigrationPreview::default())?;
        Ok(db)
    }

    /// The reference rows as the rules read them. It is quicker than [`Db::blank`].
    pub fn initial_reference() -> Result<Reference> {
        Self::initial_reference_tables()?.reference()
    }

    /// The tables that the rules read, in memory, as `migrate` fills them.
    pub(in crate::store) fn initial_reference_tables() -> Result<Self> {
        let mut db = Self::in_memory()?;
        let is_read = |table: &str| tables::has(table, Fact::ReadByRules);
        for statement in statements(crate::support::columns::TABLES) {
            if table_of(&statement).is_some_and(is_read) {
                db.run_statement(&statement)?;
            }
        }
        Ok(db)
    }

    /// 0 before any migration.
    fn stored_version(&mut self) -> Result<i64> {
        if self.column_names("garharvest_migration")?.is_empty() {
            return Ok(0);
        }
        self.number("SELECT MAX(version) FROM garharvest_migration", &[])
    }

    /// Fails on a database of a later version.
    fn version(&mut self) -> Result<i64> {
        let version = self.stored_version()?;
        ensure!(
            version <= VERSION,
            "la base a été migrée par une version plus récente de garharvest"
        );
        Ok(version)
    }

    /// The version of an SQLite file that the next job will migrate by itself; 0 without tables.
    pub fn outdated_sqlite(&mut self) -> Result<Option<i64>> {
        if !self.is_sqlite() {
            return Ok(None);
        }
        Ok(Some(self.stored_version()?).filter(|version| *version < VERSION))
    }

    /// Whether these are the Java harvester's tables, which a migration would take over.
    pub fn would_adopt(&mut self) -> Result<bool> {
        // A first migration that was killed leaves a version table, and no notice.
        Ok(self.stored_version()? == 0
            && !self.column_names("notice")?.is_empty()
            && (self.column_names("garharvest_migration_step")?.is_empty()
                || self.has_rows("notice")?))
    }

    /// What `migrate` would do or meet.
    pub fn preview(&mut self) -> Result<MigrationPreview> {
        let mut preview = MigrationPreview::default();
        if !self.is_sqlite() {
            self.server.require_recent()?;
        }
        let (current, missing) = (self.version()?, self.missing_by_table()?);
        preview.versions = (current + 1..=VERSION).collect();
        if preview.versions.is_empty() && missing.is_empty() {
            return Ok(preview);
        }
        self.examine(
            |table| current == 0 || missing.contains_key(table),
            &mut preview,
        )?;
        self.examine_keyless(&mut preview)?;
        preview.adopts = self.would_adopt()?;
        preview.has_work = true;
        let absent = missing
            .into_iter()
            .filter(|(table, lacking)| lacking[0] == *table);
        preview.new_tables = absent.map(|(table, _)| table).collect();
        Ok(preview)
    }

    /// Looks first, and changes nothing if the preview that it returns has obstacles.
    pub fn migrate(&mut self) -> Result<MigrationPreview> {
        let _lock = self
            .named_lock("migrate", Duration::from_secs(120))?
            .context("another migration is running")?;
        let preview = self.preview()?;
        if preview.is_up_to_date() || !preview.obstacles.is_empty() {
            return Ok(preview);
        }
        let both = |db: &mut Db| db.upgrade(&preview).and_then(|()| db.restore());
        if self.is_sqlite() {
            self.transaction(|tx| both(tx))?;
        } else {
            both(self)?;
        }
        Ok(preview)
    }

    fn upgrade(&mut self, preview: &MigrationPreview) -> Result<()> {
        self.adopt(preview)?;
        for statement in VERSION_TABLES {
            if self
                .column_names(table_of(statement).unwrap_or_default())?
                .is_empty()
            {
                self.run_statement(statement)?;
            }
        }
        let current = self.version()?;
        if current == 0 {
            self.create_version1_tables(|_| true)?;
            if preview.adopts {
                self.write(|tx| tx.await_subscriptions())?;
            }
            self.record_version(1)?;
        } else if current == 1 {
            // What was dropped must be there to be altered.
            let missing = self.missing_by_table()?;
            self.create_version1_tables(|table| {
                missing
                    .get(table)
                    .is_some_and(|lacking| lacking == &[table])
            })?;
        }
        for (version, migration) in (2..)
            .zip(LATER_MIGRATIONS)
            .filter(|(version, _)| *version > current)
        {
            let script = statements(migration.script)
                .into_iter()
                .map(Step::Statement);
            let steps = script.chain(migration.rows.iter().copied().map(Step::Rows));
            for (number, step) in (0..).zip(steps) {
                self.run_step(version, number, &step)
                    .with_context(|| format!("migration {version}, step {}", number + 1))?;
            }
            self.record_version(version)?;
        }
        Ok(())
    }

    fn record_version(&mut self, version: i64) -> Result<()> {
        self.write(|tx| {
            if tx.version()? >= version {
                return Ok(());
            }
            tx.execute(
                "INSERT INTO garharvest_migration (version, applied_at) VALUES (?, ?)",
                &values![version, now()],
            )
        })
    }

    /// Puts back a table or a column that was dropped.
    fn restore(&mut self) -> Result<()> {
        let damaged = self.missing_by_table()?;
        self.create_version1_tables(|table| damaged.contains_key(table))?;
        for statement in LATER_MIGRATIONS
            .iter()
            .flat_map(|migration| statements(migration.script))
        {
            if is_structural(&statement)
                && table_of(&statement).is_some_and(|table| damaged.contains_key(table))
            {
                // It fails where its work is still there, and the result is checked below.
                let _ = self.run_statement(&statement);
            }
        }
        let lacking = self.lacking()?;
        ensure!(lacking.is_empty(), "cannot put back {}", lacking.join(", "));
        Ok(())
    }

    /// The tables and columns of this version that the database lacks.
    pub fn lacking(&mut self) -> Result<Vec<String>> {
        Ok(self.missing_by_table()?.into_values().concat())
    }

    /// What each table lacks: its own name if it is absent, else `table.column` for each column.
    fn missing_by_table(&mut self) -> Result<BTreeMap<String, Vec<String>>> {
        let mut missing = BTreeMap::new();
        for table in TABLES {
            let (name, present) = (table.name, self.column_names(table.name)?);
            let absent = table
                .columns()
                .filter(|column| !present.iter().any(|it| it == column));
            let names = if present.is_empty() {
                vec![name.to_owned()]
            } else {
                absent.map(|column| format!("{name}.{column}")).collect()
            };
            missing.extend((!names.is_empty()).then(|| (name.to_owned(), names)));
        }
        Ok(missing)
    }
}
