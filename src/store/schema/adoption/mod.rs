//! Takes over tables that another program made.
//!
//! `Db::examine` reads each table that is there (`existing`) and compares it with the first
//! migration: its `columns`, `indexes`, `checks`, `foreign_keys` and `rows`, and the account's
//! `privileges`. It only fills a [`MigrationPreview`]. `Db::adopt` then makes the changes.
//!
//! What only adds or widens is done for the operator. What would drop a constraint, or guess what a
//! value means, is an obstacle: it comes with the SQL that mends it, and the operator decides.

mod checks;
mod column_types;
mod columns;
mod existing;
mod foreign_keys;
mod indexes;
mod privileges;
mod rows;

use std::fmt;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use itertools::Itertools;
use regex::Regex;

use self::existing::Existing;
use crate::store::Db;
use crate::store::db::server_info::ServerInfo;
use crate::store::schema::script::{TABLE_OPTIONS, Table, statements};
use crate::store::schema::tables::{self, Writer};
use crate::support::columns::TABLES;
use crate::support::text::plural::en;

/// The session that remedies are written for. MySQL's default mode refuses to alter a table that
/// holds a zero date. This one is still strict, so that no value is cut short.
const REMEDY_SESSION: &str = "SET SESSION sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION', sql_safe_updates = 0, NAMES utf8mb4";
/// With smaller pages, InnoDB's indexes are too short for ours.
const PAGE_BYTES: i64 = 16_384;

/// What a migration has to do, and what is in its way.
#[derive(Default)]
pub struct MigrationPreview {
    pub obstacles: Vec<Obstacle>,
    /// What stops nothing, and that the operator should know.
    pub notes: Vec<String>,
    pub new_tables: Vec<String>,
    pub versions: Vec<i64>,
    /// The notices' table is another program's.
    pub adopts: bool,
    pub(in crate::store) has_work: bool,
    changes: Vec<Changes>,
    is_of_server: bool,
}

pub struct Obstacle {
    problem: String,
    remedy: Vec<String>,
}

/// What adoption changes in one table.
#[derive(Default)]
struct Changes {
    table: String,
    /// They make one `ALTER TABLE`, so that the table is copied once and is never half converted.
    clauses: Vec<String>,
    /// Each is what follows `UPDATE table` in a statement.
    updates: Vec<String>,
    /// The collation that each converted column gets.
    collations: Vec<String>,
    /// Those of the clauses that change nothing but a collation.
    conversions: Vec<String>,
}

/// A table that is there, beside our definition of it.
struct AdoptedTable<'a> {
    ours: &'a Table<'a>,
    /// Its columns take the types that they will have, as the examination goes on.
    found: Existing,
    /// Whether garharvest writes to it. It does not to a reference table that has rows.
    is_written: bool,
    changes: Changes,
    obstacles: Vec<Obstacle>,
}

impl MigrationPreview {
    pub fn is_up_to_date(&self) -> bool {
        !self.has_work
    }

    fn include(&mut self, cases: Vec<AdoptedTable>) {
        for case in cases {
            self.obstacles.extend(case.obstacles);
            self.changes.push(case.changes);
        }
    }

    /// The obstacles as SQL, to be pasted into a client.
    pub fn remedies(&self) -> String {
        let session = self.is_of_server.then(|| {
            let reason = "run this first, in the same session as what follows";
            Obstacle::new(reason.into(), [REMEDY_SESSION.into()])
        });
        session.iter().chain(&self.obstacles).join("\n\n")
    }

    /// A line for each change to a table that was already there, then one for all the collations.
    pub fn changes(&self) -> impl Iterator<Item = String> {
        static COLLATION: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r" COLLATE \w+").expect("valid regex"));
        let lines = self.changes.iter().flat_map(|changes| {
            let parts = changes.clauses.iter().chain(&changes.updates);
            let parts = parts.filter(|part| !changes.conversions.contains(part));
            parts.map(|part| format!("{}: {}", changes.table, COLLATION.replace(part, "")))
        });
        lines.chain(self.collation_changes())
    }

    fn collation_changes(&self) -> Option<String> {
        let is_converted = |it: &&Changes| !it.conversions.is_empty() || !it.collations.is_empty();
        let tables = self.changes.iter().filter(is_converted).collect_vec();
        let collations = tables.iter().flat_map(|changes| &changes.collations);
        let counts = collations.counts().into_iter().sorted();
        let counts = counts.map(|(name, count)| format!(", {} to {name}", en(count, "column~")));
        let counts: String = counts.collect();
        (!tables.is_empty()).then(|| {
            let tables = en(tables.len(), "table~");
            format!("collations: {tables} converted to utf8mb4{counts}")
        })
    }
}

impl Obstacle {
    fn new(problem: String, remedy: impl IntoIterator<Item = String>) -> Self {
        Self {
            problem,
            remedy: remedy.into_iter().collect(),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "-- {}", self.problem)?;
        self.remedy.iter().try_for_each(|sql| write!(f, "\n{sql};"))
    }
}

impl AdoptedTable<'_> {
    /// `problem` follows the table's name.
    fn add_obstacle(&mut self, problem: String, remedy: impl IntoIterator<Item = String>) {
        let problem = format!("table {} {problem}", self.ours.name);
        self.obstacles.push(Obstacle::new(problem, remedy));
    }

    /// An obstacle's SQL may lengthen an index too, so the first that alters the table begins with this.
    fn set_row_format(&mut self) {
        if self.found.takes_long_indexes {
            return;
        }
        self.changes.clauses.push(TABLE_OPTIONS.into());
        let conversion = self.alter(TABLE_OPTIONS);
        let mut remedies = self.obstacles.iter_mut().map(|it| &mut it.remedy);
        if let Some(remedy) = remedies.find(|it| it.iter().any(|sql| sql.starts_with("ALTER"))) {
            remedy.insert(0, conversion);
        }
    }

    fn alter(&self, clause: impl fmt::Display) -> String {
        format!("ALTER TABLE {} {clause}", self.ours.name)
    }
}

fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

impl Db {
    /// Looks at those of the first migration's tables that pass `wanted`. It only reads.
    pub(in crate::store) fn examine(
        &mut self,
        wanted: impl Fn(&str) -> bool,
        preview: &mut MigrationPreview,
    ) -> Result<()> {
        let script = statements(TABLES);
        let tables = script
            .iter()
            .filter_map(|statement| Table::parse(statement));
        let tables = tables.filter(|table| wanted(table.name)).collect_vec();
        let mut cases = self.cases(&tables, preview)?;
        if self.is_sqlite() {
            cases
                .iter_mut()
                .for_each(|case| case.add_columns(str::to_owned));
        } else {
            self.examine_mysql(&self.server.clone(), &mut cases, preview)?;
        }
        preview.include(cases);
        Ok(())
    }

    /// Releases before version 3 left a table without a primary key. This adds the key alone, to a
    /// table that [`Db::examine`] has passed over.
    pub(in crate::store) fn examine_keyless(
        &mut self,
        preview: &mut MigrationPreview,
    ) -> Result<()> {
        if self.is_sqlite() {
            return Ok(());
        }
        let script = statements(TABLES);
        let is_examined = |name| preview.changes.iter().any(|it| it.table == name);
        let tables = script.iter().filter_map(|it| Table::parse(it));
        let tables = tables
            .filter(|table| table.key("PRIMARY KEY").is_empty() && !is_examined(table.name))
            .collect_vec();
        // A table that is absent, or is a view, is no concern of this step.
        let mut cases = self.cases(&tables, &mut MigrationPreview::default())?;
        let server = self.server.clone();
        for case in &mut cases {
            case.add_surrogate_key(self, &server)?;
            if !case.changes.clauses.is_empty() {
                case.set_row_format();
            }
        }
        preview.include(cases);
        Ok(())
    }

    fn cases<'a>(
        &mut self,
        tables: &'a [Table],
        preview: &mut MigrationPreview,
    ) -> Result<Vec<AdoptedTable<'a>>> {
        let mut cases = Vec::new();
        for ours in tables {
            let name = ours.name;
            let Some(found) = self.existing(name)? else {
                // We would make an empty table beside the one that has the rows.
                preview
                    .obstacles
                    .extend(self.name_in_other_case(name)?.map(|other| {
                        let problem = format!("table {other} is expected in lower case");
                        Obstacle::new(
                            problem,
                            [format!("RENAME TABLE {} TO {name}", quoted(&other))],
                        )
                    }));
                continue;
            };
            if found.is_view {
                preview.obstacles.push(Obstacle::new(
                    format!("{name} is a view, where a table is expected"),
                    [
                        format!("RENAME TABLE {name} TO {name}_view"),
                        format!("CREATE TABLE {name} AS SELECT * FROM {name}_view"),
                    ],
                ));
                continue;
            }
            let is_reference =
                tables::named(name).is_some_and(|table| table.writer == Writer::Administrator);
            cases.push(AdoptedTable {
                ours,
                found,
                is_written: !is_reference || !self.has_row_where(name, "1 = 1")?,
                changes: Changes {
                    table: name.into(),
                    ..Changes::default()
                },
                obstacles: Vec::new(),
            });
        }
        Ok(cases)
    }

    fn examine_mysql(
        &mut self,
        server: &ServerInfo,
        cases: &mut [AdoptedTable],
        preview: &mut MigrationPreview,
    ) -> Result<()> {
        preview.is_of_server = true;
        preview.obstacles.extend(self.lacking_privileges()?);
        if self.number("SELECT @@innodb_page_size", &[])? < PAGE_BYTES {
            let problem = "the server's innodb_page_size is below 16k, too small for our indexes; move the database to a server with the default";
            preview.obstacles.push(Obstacle::new(problem.into(), []));
        }
        if server.has_short_indexes {
            preview.obstacles.push(Obstacle::new(
                "the server limits indexes to 767 bytes; set this in its configuration file too"
                    .into(),
                [
                    "SET GLOBAL innodb_file_format = Barracuda, GLOBAL innodb_large_prefix = ON"
                        .into(),
                ],
            ));
        }
        let collation = self.common_collation(cases)?;
        for case in cases.iter_mut() {
            case.examine_checks(server);
            case.convert_columns(self, &collation)?;
            case.examine_indexes(self, server)?;
            case.add_columns(|definition| {
                column_types::in_collation(&server.adapted(definition), &collation)
            });
            case.examine_other_columns();
            case.mend_rows(self)?;
            case.set_row_format();
            if !case.found.collation.starts_with("utf8mb4") {
                let clause = format!("DEFAULT CHARSET=utf8mb4 COLLATE={collation}");
                case.changes.conversions.push(clause.clone());
                case.changes.clauses.push(clause);
            }
            let table = case.ours.name;
            preview
                .notes
                .extend(self.triggers(table)?.iter().map(|name| {
                    format!(
                        "trigger {name} on {table} stays, and will run on what garharvest writes"
                    )
                }));
        }
        // Before the tables' own obstacles: a foreign key would refuse the SQL that mends those.
        self.examine_foreign_keys(cases, preview)
    }

    /// Columns of two collations cannot be compared, unless one is binary as those of our new tables
    /// are. Other services count on theirs, so the one most used is kept.
    fn common_collation(&mut self, cases: &[AdoptedTable]) -> Result<String> {
        let columns = cases.iter().flat_map(|case| &case.found.columns);
        let used = columns.filter_map(|column| column.collation.as_deref());
        let used = used.filter(|name| name.starts_with("utf8mb4") && *name != column_types::BINARY);
        if let Some((name, _)) = used
            .counts()
            .into_iter()
            .max_by_key(|(name, count)| (*count, *name))
        {
            return Ok(name.to_owned());
        }
        self.first("SELECT COLLATION(CONVERT('' USING utf8mb4))", &[])?
            .context("the server has no utf8mb4")
    }

    /// Makes the changes that [`Db::examine`] found. After a kill, it finds those that are left.
    pub(in crate::store) fn adopt(&mut self, preview: &MigrationPreview) -> Result<()> {
        for changes in &preview.changes {
            self.change(changes)
                .with_context(|| format!("adopting {}", changes.table))?;
        }
        Ok(())
    }

    fn change(&mut self, changes: &Changes) -> Result<()> {
        let (table, clauses, updates) = (&changes.table, &changes.clauses, &changes.updates);
        if self.is_sqlite() {
            return clauses
                .iter()
                .try_for_each(|clause| self.command(&format!("ALTER TABLE {table} {clause}")));
        }
        if !clauses.is_empty() {
            self.command(&format!("ALTER TABLE {table} {}", clauses.join(", ")))?;
        }
        updates
            .iter()
            .try_for_each(|update| self.command(&format!("UPDATE {table} {update}")))
    }
}
