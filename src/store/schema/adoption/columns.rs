//! The columns of an adopted table: ours that it lacks, ours that it has, and those of other services.

use std::sync::LazyLock;

use anyhow::Result;
use itertools::Itertools;
use regex::Regex;

use super::column_types::{self, BINARY, ColumnType, Fit, TEXT_BYTES};
use super::existing::Column;
use super::{AdoptedTable, quoted};
use crate::store::Db;
use crate::store::schema::tables::{self, Fact};

/// What the columns of a row may add up to, less a margin for those of fixed size.
const ROW_BYTES: i64 = 65_000;

impl AdoptedTable<'_> {
    /// `adapted` gives a definition the form that this server takes.
    pub fn add_columns(&mut self, adapted: impl Fn(&str) -> String) {
        for &(name, definition) in &self.ours.columns {
            if self.found.column(name).is_some() {
                continue;
            }
            let addition = format!("ADD COLUMN {name} {}", adapted(definition));
            // An added column would be empty where the misprinted one has the data.
            if let Some(misprinted) = self.misprint_of(name) {
                // MySQL 5.7 has no RENAME COLUMN.
                let renaming = match &*misprinted.full_type {
                    "" => format!("RENAME COLUMN {} TO {name}", quoted(&misprinted.name)),
                    _ => format!(
                        "CHANGE {} {name} {}{}",
                        quoted(&misprinted.name),
                        misprinted.typed(),
                        misprinted.options
                    ),
                };
                self.add_obstacle(
                    format!("has {} where {name} is expected", misprinted.name),
                    [self.alter(renaming)],
                );
            } else if definition.contains("NOT NULL") && !definition.contains("DEFAULT") {
                let problem = format!(
                    "has no column {name}: rename the one that holds it, or add it and fill it"
                );
                self.add_obstacle(problem, [self.alter(addition)]);
            } else {
                self.changes.clauses.push(addition);
            }
        }
    }

    fn misprint_of(&self, name: &str) -> Option<&Column> {
        self.found
            .columns
            .iter()
            .find(|Column { name: other, .. }| {
                let near = strsim::levenshtein(other, name) <= 2
                    || (other.ends_with('_') && name.starts_with(other));
                near && name.len() > 10 && !self.ours.has(other)
            })
    }

    /// Makes room in our columns for any character, for our longest values and for NULL.
    pub fn convert_columns(&mut self, db: &mut Db, collation: &str) -> Result<()> {
        let table = self.ours.name;
        for &(name, definition) in &self.ours.columns {
            let Some(at) = self
                .found
                .columns
                .iter()
                .position(|column| column.name == name)
            else {
                continue;
            };
            let old = self.found.columns[at].clone();
            let mut new = old.clone();
            match column_types::fit(&old, definition) {
                Fit::Holds => {}
                Fit::Widens(wider) => retype(&mut new, &wider),
                Fit::Differs => {
                    let found = if old.is_generated() {
                        "a generated column"
                    } else {
                        &old.full_type
                    };
                    let problem = format!(
                        "has {name} as {found}, where {} is expected",
                        column_types::type_of(definition)
                    );
                    self.add_obstacle(problem, column_types::conversion(table, &old, definition));
                    self.found.columns[at].converted = true;
                    continue;
                }
            }
            if let Some(former) = &old.collation {
                let target = if former.ends_with("_bin") {
                    BINARY
                } else {
                    collation
                };
                // A letter that took one byte may take up to three.
                let overflows = format!("LENGTH(CONVERT({name} USING utf8mb4)) > {TEXT_BYTES}");
                if new.family == "text"
                    && !former.starts_with("utf8")
                    && db.has_row_where(table, &overflows)?
                {
                    retype(&mut new, "MEDIUMTEXT");
                }
                if new.family.ends_with("char") {
                    new.bytes = 4 * new.length;
                }
                new.collation = Some(target.to_owned());
            }
            new.converted = new.typed() != old.typed();
            new.options = self.options(&new, definition);
            if new.converted || new.options != old.options {
                let clause = format!("MODIFY {name} {}{}", new.typed(), new.options);
                if (&new.full_type, &new.options) == (&old.full_type, &old.options) {
                    self.changes.conversions.push(clause.clone());
                }
                self.changes.clauses.push(clause);
            }
            if new.collation != old.collation {
                self.changes.collations.extend(new.collation.clone());
            }
            self.found.columns[at] = new;
        }
        self.examine_row_size();
        Ok(())
    }

    /// The column's own options, less those that would refuse or alter what we write.
    fn options(&self, column: &Column, definition: &str) -> String {
        static SELF_DATING: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"(?i) ON UPDATE current_timestamp(\(\d?\))?| DEFAULT '0000-00-00[^']*'")
                .expect("valid regex")
        });
        static LITERAL_DEFAULT: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r" DEFAULT ('[^']*')+").expect("valid regex"));
        let mut options = SELF_DATING.replace_all(&column.options, "").into_owned();
        // MySQL takes none on a TEXT.
        if column.converted && column.family.ends_with("text") {
            options = LITERAL_DEFAULT.replace(&options, "").into_owned();
        }
        // MySQL refuses a primary key on a column that the same statement declares nullable.
        let becomes_key =
            self.ours.key("PRIMARY KEY").contains(&&*column.name) && !self.found.has_primary_key();
        if becomes_key && column.nullable {
            options = format!(" NOT NULL{}", options.replacen(" DEFAULT NULL", "", 1));
        }
        if !self.is_written {
            return options;
        }
        if !definition.contains("NOT NULL") {
            options = options.replacen(" NOT NULL", " NULL", 1);
        } else if let Some((_, default)) = definition.split_once(" DEFAULT ")
            && ColumnType::of(definition) == ColumnType::Flag
            && !column.nullable
            && !column.has_default()
        {
            options += &format!(" DEFAULT {default}");
        }
        if definition.contains("AUTO_INCREMENT")
            && !tables::has(self.ours.name, Fact::CountedIds)
            && !self.found.columns.iter().any(Column::is_automatic)
        {
            options = " NOT NULL AUTO_INCREMENT".into();
        }
        options
    }

    fn examine_row_size(&mut self) {
        let inline = self
            .found
            .columns
            .iter()
            .filter(|column| column.family.ends_with("char"));
        let mut inline = inline.sorted_by_key(|column| column.bytes).collect_vec();
        let mut clauses = Vec::new();
        while inline.iter().map(|column| column.bytes).sum::<i64>() > ROW_BYTES
            && let Some(Column {
                name,
                nullable,
                collation,
                ..
            }) = inline.pop()
        {
            let collation = collation.as_deref().unwrap_or(BINARY);
            let nullity = if *nullable { "" } else { " NOT NULL" };
            clauses.push(format!(
                "MODIFY {} TEXT COLLATE {collation}{nullity}",
                quoted(name)
            ));
        }
        if !clauses.is_empty() {
            self.add_obstacle(
                "would have rows too wide in utf8mb4".into(),
                [self.alter(clauses.join(", "))],
            );
        }
    }

    /// We give no value to a column that we do not know.
    pub fn examine_other_columns(&mut self) {
        let absent = self
            .ours
            .columns
            .iter()
            .filter(|(name, _)| self.found.column(name).is_none());
        let misprints = absent
            .filter_map(|(name, _)| Some(self.misprint_of(name)?.name.clone()))
            .collect_vec();
        for column in self.found.columns.clone() {
            let is_filled = column.nullable
                || column.has_default()
                || column.is_automatic()
                || column.is_generated();
            if !self.is_written
                || is_filled
                || self.ours.has(&column.name)
                || misprints.contains(&column.name)
            {
                continue;
            }
            let options = if self.is_surrogate(&column) {
                "NOT NULL AUTO_INCREMENT"
            } else {
                "NULL"
            };
            self.add_obstacle(
                format!(
                    "requires a value in {}, which garharvest does not write",
                    column.name
                ),
                [self.alter(format!(
                    "MODIFY {} {} {options}",
                    quoted(&column.name),
                    column.typed()
                ))],
            );
        }
    }

    /// A number of another service's that is the whole primary key.
    pub fn is_surrogate(&self, column: &Column) -> bool {
        let mut indexes = self.found.indexes.iter();
        column.family.ends_with("int")
            && !self.ours.has(&column.name)
            && indexes.any(|index| {
                index.name == "PRIMARY" && index.parts == [(column.name.clone(), None)]
            })
    }
}

fn retype(column: &mut Column, to: &str) {
    column.full_type = to.to_owned();
    column.family = to.split('(').next().unwrap_or(to).to_lowercase();
    if let ColumnType::Characters(length) = ColumnType::of(to) {
        column.length = length;
    }
}
