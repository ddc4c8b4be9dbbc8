//! The indexes of an adopted table: the key that we need, and those that would refuse our rows or
//! no longer fit.

use anyhow::Result;
use itertools::Itertools;

use super::column_types::{self, BINARY};
use super::existing::{Column, Index, Part};
use super::{AdoptedTable, quoted};
use crate::store::Db;
use crate::store::db::server_info::ServerInfo;
use crate::support::columns::TABLES;

const INDEX_BYTES: i64 = 3072;
/// Characters of each text in an index that we suggest; four such fit.
const PREFIX: i64 = 191;

impl AdoptedTable<'_> {
    pub fn examine_indexes(&mut self, db: &mut Db, server: &ServerInfo) -> Result<()> {
        let (key, unique) = (self.ours.key("PRIMARY KEY"), self.ours.key("UNIQUE"));
        let indexes = std::mem::take(&mut self.found.indexes);
        let (has_primary, has_key) = (
            indexes.iter().any(|index| index.name == "PRIMARY"),
            indexes
                .iter()
                .any(|index| index.unique && index.parts.len() == key.len() && covers(index, &key)),
        );
        for index in &indexes {
            let is_ours = covers(index, &key) || covers(index, &unique);
            let columns = index.parts.iter().map(|(name, _)| name).join(", ");
            if index.is_fulltext {
                let parts = index
                    .parts
                    .iter()
                    .filter_map(|(name, _)| self.found.column(name));
                if !parts.map(|column| &column.collation).all_equal() {
                    let problem = format!(
                        "has the full-text index {} ({columns}), whose columns would no longer share a collation",
                        index.name
                    );
                    self.add_obstacle(
                        problem,
                        [self.alter(format!("DROP INDEX {}", quoted(&index.name)))],
                    );
                }
            } else if index.unique && self.is_written && !is_ours && !self.is_always_unique(index) {
                let problem = format!(
                    "has the unique key {} ({columns}), which would refuse rows that garharvest writes",
                    index.name
                );
                self.add_obstacle(problem, [self.plain_index_sql(index, server)]);
            } else if self.is_too_long(&index.parts) {
                let problem = format!(
                    "has the index {} ({columns}), which is too long for utf8mb4",
                    index.name
                );
                self.add_obstacle(problem, [self.plain_index_sql(index, server)]);
            } else if index.unique {
                self.examine_collation_clashes(
                    db,
                    &index.parts.iter().map(|(name, _)| &**name).collect_vec(),
                )?;
            }
        }
        self.found.indexes = indexes;
        self.examine_room_for_our_indexes(&key);
        if key.is_empty() {
            self.add_surrogate_key(db, server)?;
        } else if !(has_key && has_primary) {
            self.add_key(db, &key, has_primary)?;
        }
        Ok(())
    }

    /// Numbers the rows of a table that has no primary key, since two of them may be alike.
    pub fn add_surrogate_key(&mut self, db: &mut Db, server: &ServerInfo) -> Result<()> {
        if self.found.has_primary_key() {
            return Ok(());
        }
        // A table can have only one AUTO_INCREMENT column.
        if let Some(numbered) = self.found.columns.iter().find(|it| it.is_automatic()) {
            let name = numbered.name.clone();
            return self.add_key(db, &[&name], false);
        }
        let addition = format!("ADD COLUMN {}", server.surrogate_key());
        self.changes.clauses.push(addition);
        Ok(())
    }

    /// One of its columns is another service's, and gets NULL or a new number in each of our rows.
    fn is_always_unique(&self, index: &Index) -> bool {
        let columns = index
            .parts
            .iter()
            .filter_map(|(name, _)| self.found.column(name));
        columns
            .filter(|column| !self.ours.has(&column.name))
            .any(|column| {
                let is_surrogate = index.name == "PRIMARY"
                    && index.parts.len() == 1
                    && column.family.ends_with("int");
                is_surrogate
                    || column.is_automatic()
                    || (column.nullable && !column.has_default() && !column.is_generated())
            })
    }

    fn is_too_long(&self, parts: &[Part]) -> bool {
        let columns = parts
            .iter()
            .filter_map(|(name, prefix)| Some((self.found.column(name)?, prefix)));
        let bytes = columns.map(|(column, prefix)| match prefix {
            Some(prefix) => prefix * column.bytes / column.length.max(1),
            None if column.family.ends_with("text") => INDEX_BYTES + 1,
            None => column.bytes.max(8),
        });
        bytes.sum::<i64>() > INDEX_BYTES
    }

    /// An index that serves the same searches, and a foreign key that rests on this one.
    fn plain_index_sql(&self, index: &Index, server: &ServerInfo) -> String {
        let part = |(name, _): &(String, _)| match self.found.column(name) {
            Some(column) if column.length > PREFIX => format!("{}({PREFIX})", quoted(name)),
            _ => quoted(name),
        };
        let (name, parts) = (quoted(&index.name), index.parts.iter().map(part).join(", "));
        self.alter(match &*index.name {
            "PRIMARY" if server.requires_keys => format!(
                "DROP PRIMARY KEY, ADD INDEX ({parts}), ADD COLUMN {}",
                server.surrogate_key()
            ),
            "PRIMARY" => format!("DROP PRIMARY KEY, ADD INDEX ({parts})"),
            // A part that is an expression has no name.
            _ if parts.contains("``") => format!("DROP INDEX {name}"),
            _ => format!("DROP INDEX {name}, ADD INDEX ({parts})"),
        })
    }

    /// Two values that differ in one collation may be equal in another.
    fn examine_collation_clashes(&mut self, db: &mut Db, names: &[&str]) -> Result<()> {
        let columns = names.iter().filter_map(|name| self.found.column(name));
        let converted = columns
            .filter(|column| column.converted && column.collation.is_some())
            .collect_vec();
        if !converted.is_empty() && !self.duplicate_removals(db, names)?.is_empty() {
            let exact = |column: &&Column| {
                format!(
                    "MODIFY {} {} COLLATE {BINARY}{}",
                    column.name, column.full_type, column.options
                )
            };
            let remedy = self.alter(converted.iter().map(exact).join(", "));
            self.add_obstacle(
                format!(
                    "has values of {} that the new collation would take for the same",
                    names.join(", ")
                ),
                [remedy],
            );
        }
        Ok(())
    }

    /// The statements that leave one row for each value, as the columns will compare once converted.
    fn duplicate_removals(&self, db: &mut Db, names: &[&str]) -> Result<Vec<String>> {
        let compared = |name: &&str| match self
            .found
            .column(name)
            .and_then(|column| column.collation.as_ref())
        {
            Some(collation) if collation.starts_with("utf8mb4") => format!(
                "CONVERT({} USING utf8mb4) COLLATE {collation}",
                quoted(name)
            ),
            _ => quoted(name),
        };
        let filled = names
            .iter()
            .map(|name| format!("{} IS NOT NULL", quoted(name)))
            .join(" AND ");
        let (table, key) = (self.ours.name, names.iter().map(compared).join(", "));
        let value = names
            .iter()
            .map(|name| format!("QUOTE(MIN({}))", quoted(name)))
            .join(", ");
        let sql = format!(
            "SELECT CONCAT_WS(', ', {value}), COUNT(*) - 1 FROM {table} WHERE {filled} GROUP BY {key} HAVING COUNT(*) > 1"
        );
        let removal = |(value, count): (String, i64)| {
            format!("DELETE FROM {table} WHERE ({key}) = ({value}) LIMIT {count}")
        };
        Ok(db.rows(&sql, &[])?.into_iter().map(removal).collect())
    }

    /// We index a few short texts whole.
    fn examine_room_for_our_indexes(&mut self, key: &[&str]) {
        let on_table = format!(" ON {} (", self.ours.name);
        let lists = TABLES
            .lines()
            .filter_map(|line| line.split_once(&on_table)?.1.strip_suffix(");"));
        let indexed = lists
            .flat_map(|list| list.split(", "))
            .chain(key.iter().copied())
            .collect_vec();
        for &(name, definition) in self
            .ours
            .columns
            .iter()
            .filter(|(name, _)| indexed.contains(name))
        {
            if self.is_too_long(&[(name.to_owned(), None)]) {
                let ours = column_types::in_collation(column_types::type_of(definition), BINARY);
                self.add_obstacle(
                    format!("has {name} too wide to be indexed"),
                    [self.alter(format!("MODIFY {name} {ours}"))],
                );
            }
        }
    }

    /// Without it, rewriting a row would add a second one.
    fn add_key(&mut self, db: &mut Db, key: &[&str], has_primary: bool) -> Result<()> {
        if key.iter().any(|name| self.found.column(name).is_none()) {
            return Ok(());
        }
        let (table, list) = (self.ours.name, key.join(", "));
        let unnamed = key
            .iter()
            .map(|name| format!("{name} IS NULL"))
            .join(" OR ");
        if !has_primary && db.has_row_where(table, &unnamed)? {
            self.add_obstacle(
                format!("has rows without {list}"),
                [format!("DELETE FROM {table} WHERE {unnamed}")],
            );
        }
        let addition = format!(
            "ADD {} ({list})",
            if has_primary { "UNIQUE" } else { "PRIMARY KEY" }
        );
        let surplus = self.duplicate_removals(db, key)?;
        if !surplus.is_empty() {
            let problem = format!(
                "has several rows for one {list}; this keeps any one of each, so look at them first"
            );
            self.add_obstacle(problem, surplus);
        }
        self.changes.clauses.push(addition);
        // A primary key makes its columns NOT NULL, which a foreign key on them forbids.
        for column in &mut self.found.columns {
            column.converted |= !has_primary && column.nullable && key.contains(&&*column.name);
        }
        Ok(())
    }
}

/// Whether rows that differ in `key` differ in the index.
fn covers(index: &Index, key: &[&str]) -> bool {
    !key.is_empty()
        && key
            .iter()
            .all(|name| index.parts.contains(&((*name).to_owned(), None)))
}
