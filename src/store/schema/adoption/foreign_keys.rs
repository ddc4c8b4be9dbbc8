//! Foreign keys from and to the adopted tables, those of other schemas included.

use anyhow::Result;
use itertools::Itertools;

use super::{AdoptedTable, MigrationPreview, Obstacle, quoted};
use crate::store::Db;
use crate::store::db::row::row;
use crate::store::db::value::{Columns, FromRow};
use crate::store::schema::tables::{self, Fact};

row! {
    "information_schema.KEY_COLUMN_USAGE",
    /// One column of a foreign key.
    struct Part {
        name: String = "CONSTRAINT_NAME",
        from: End = End::columns_of(""),
        to: End = End::columns_of("REFERENCED_"),
    }
}

struct End {
    /// `None` for ours.
    schema: Option<String>,
    table: String,
    column: String,
}

impl FromRow for End {
    fn from_row(row: &mut Columns) -> Result<Self> {
        let (schema, table, column) = FromRow::from_row(row)?;
        Ok(Self {
            schema,
            table,
            column,
        })
    }
}

impl End {
    /// The two ends of a key have the same columns, but for a prefix.
    fn columns_of(end: &str) -> String {
        format!("NULLIF({end}TABLE_SCHEMA, DATABASE()), {end}TABLE_NAME, LOWER({end}COLUMN_NAME)")
    }

    fn case<'a>(&self, cases: &'a [AdoptedTable]) -> Option<&'a AdoptedTable<'a>> {
        cases
            .iter()
            .find(|case| self.schema.is_none() && case.ours.name == self.table)
    }

    fn is_converted(&self, cases: &[AdoptedTable]) -> bool {
        self.case(cases).is_some_and(|case| {
            let modified = format!("MODIFY {} ", self.column);
            let is_numbered = |clause: &String| {
                clause.starts_with(&modified) && clause.ends_with("AUTO_INCREMENT")
            };
            case.found
                .column(&self.column)
                .is_some_and(|column| column.converted)
                || case.changes.clauses.iter().any(is_numbered)
        })
    }

    fn qualified(&self) -> String {
        self.schema
            .iter()
            .chain([&self.table])
            .map(|name| quoted(name))
            .join(".")
    }
}

impl Part {
    /// Whether the rows that we write always satisfy it.
    fn is_always_satisfied(&self) -> bool {
        let Self { from, to, .. } = self;
        let names_a_notice = tables::removed_with_notice()
            .any(|(table, column)| table == from.table && column == from.column);
        let facts = tables::named(&from.table).map_or(&[][..], |table| table.facts);
        let refers = |fact: &Fact| match *fact {
            Fact::RefersTo(ours, target) => ours == from.column && target == to.column,
            _ => false,
        };
        (names_a_notice && to.table == "notice" && to.column == "notice_id_interne")
            || facts.iter().any(refers)
    }

    fn fault(&self, cases: &[AdoptedTable]) -> Option<&'static str> {
        let Self { from, to, .. } = self;
        let is_written = from
            .case(cases)
            .is_some_and(|case| case.is_written && case.ours.has(&from.column));
        if is_written && !self.is_always_satisfied() {
            Some("would refuse rows that garharvest writes")
        } else if to.case(cases).is_some() && tables::has(&to.table, Fact::Rewritten) {
            Some("points to rows that garharvest deletes and writes anew")
        } else if from.is_converted(cases) || to.is_converted(cases) {
            Some(
                "keeps a column from being converted; it can be put back afterwards, between columns of one type and collation",
            )
        } else {
            None
        }
    }
}

impl Db {
    pub(super) fn examine_foreign_keys(
        &mut self,
        cases: &[AdoptedTable],
        preview: &mut MigrationPreview,
    ) -> Result<()> {
        if cases.is_empty() {
            return Ok(());
        }
        let parts: Vec<Part> = self.select(
            "WHERE REFERENCED_TABLE_NAME IS NOT NULL
               AND (TABLE_SCHEMA = DATABASE() OR REFERENCED_TABLE_SCHEMA = DATABASE())
             ORDER BY TABLE_SCHEMA, TABLE_NAME, CONSTRAINT_NAME, ORDINAL_POSITION",
            &[],
        )?;
        for key in parts.chunk_by(|one, other| {
            one.name == other.name && one.from.qualified() == other.from.qualified()
        }) {
            let Part { name, from, to } = &key[0];
            let described = format!(
                "foreign key {name}, from {} ({}) to {} ({}),",
                from.table,
                key.iter().map(|part| &part.from.column).join(", "),
                to.table,
                key.iter().map(|part| &part.to.column).join(", ")
            );
            if let Some(fault) = key.iter().find_map(|part| part.fault(cases)) {
                let removal = format!(
                    "ALTER TABLE {} DROP FOREIGN KEY {}",
                    from.qualified(),
                    quoted(name)
                );
                preview
                    .obstacles
                    .push(Obstacle::new(format!("{described} {fault}"), [removal]));
            } else if to.case(cases).is_some() && to.table == "notice" && from.case(cases).is_none()
            {
                preview.notes.push(format!(
                    "{described} stays, and may refuse a purge or a --reset"
                ));
            }
        }
        Ok(())
    }
}
