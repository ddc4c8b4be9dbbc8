//! A notice's rows as `comparison` takes them: those that are stored, and those that a harvest would write.
//!
//! The stored ones may be in the Java harvester's tables, so no query here names a table of ours. A table
//! or a column that is absent reads as `migrate` would add it.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use itertools::{Itertools, chain};

use crate::admission::flags::Flags;
use crate::comparison::{Row, is_compared};
use crate::registry::Variant;
use crate::rules::resource::Resource;
use crate::store::db::row::Table;
use crate::store::db::value::{Cells, Value};
use crate::store::notices::rows::{AcceptedNotice, ContactRow, DescriptorRow, LinkRow, NoticeRow};
use crate::store::schema::script::{self, statements};
use crate::store::{Db, NoticeId, RepositoryId};
use crate::support::Json;
use crate::support::columns::TABLES;

/// Each table's name, its columns, and the one that names the notice.
const COMPARED: [(&str, &[&str], &str); 5] = [
    of::<NoticeRow>("notice_id_interne"),
    of::<ContactRow>("noticevcard_id_notice"),
    of::<DescriptorRow>("notice_desc_id_notice"),
    of::<LinkRow>("notice_liaison_id_notice"),
    of::<Variant>("notice_oidc_id_notice"),
];

const fn of<T: Table>(notice: &str) -> (&str, &[&str], &str) {
    (T::NAME, T::COLUMNS, notice)
}

/// The rows that a harvest would write.
pub fn expected_rows(
    oai_id: &str,
    resource: &Resource,
    flags: &Flags,
    variants: &[Variant],
) -> Vec<Row> {
    // What is left empty here goes into no compared column.
    let (repository, id) = Default::default();
    let accepted = AcceptedNotice {
        oai_id,
        datestamp: Default::default(),
        xml: "",
        resource,
        stored: None,
        validated_digest: "",
        stored_digest: "",
        warnings: &Json::default(),
    };
    chain!(
        [comparable(&NoticeRow::new(
            repository, id, &accepted, flags
        ))],
        ContactRow::all(id, resource).map(|row| comparable(&row)),
        DescriptorRow::all(id, resource).map(|row| comparable(&row)),
        LinkRow::all(id, resource).map(|row| comparable(&row)),
        variants.iter().map(comparable),
    )
    .collect()
}

fn comparable<T: Table>(row: &T) -> Row {
    let text = |value| match value {
        Value::Null => None,
        Value::Int(number) => Some(number.to_string()),
        Value::Text(text) => Some(text.into_owned()),
        Value::Bytes(bytes) => Some(String::from_utf8_lossy(bytes).into_owned()),
    };
    let cells = T::COLUMNS.iter().zip(row.values());
    let cells = cells.filter(|(column, _)| is_compared(column));
    Row {
        table: T::NAME,
        cells: cells
            .map(|(column, value)| (*column, text(value)))
            .collect(),
    }
}

/// Reads stored notices from the tables as they are.
pub struct StoredRows {
    queries: Vec<Query>,
    /// The compared tables, and the `table.column`, that the database lacks.
    pub absent: Vec<String>,
    is_deleted: String,
    has_xml: bool,
}

struct Query {
    table: &'static str,
    columns: Vec<&'static str>,
    sql: String,
}

/// A table as it is, beside our definition of it.
struct Found<'a> {
    ours: &'a script::Table<'a>,
    present: Vec<String>,
}

impl Found<'_> {
    fn has(&self, column: &str) -> bool {
        self.present.iter().any(|name| name == column)
    }

    /// The expression that gives a column's value as text.
    fn text(&self, column: &str) -> String {
        let ours = self.ours.columns.iter().find(|(name, _)| *name == column);
        let definition = ours.map_or("", |(_, definition)| definition);
        let is_flag = definition.starts_with("BOOLEAN");
        match (self.has(column), is_flag) {
            // The sum makes a number of Hibernate's BIT, and `migrate` makes 0 of a NULL.
            (true, true) => format!("CAST(COALESCE({column} + 0, 0) AS CHAR)"),
            // Hibernate may keep a day in a DATETIME.
            (true, false) if definition == "DATE" => {
                format!("SUBSTR(CAST({column} AS CHAR), 1, 10)")
            }
            (true, false) => format!("CAST({column} AS CHAR)"),
            (false, true) => "'0'".into(),
            (false, false) if definition.contains("''") => "''".into(),
            (false, false) => "NULL".into(),
        }
    }
}

impl StoredRows {
    pub fn new(db: &mut Db) -> Result<Self> {
        let script = statements(TABLES);
        let tables = script.iter().filter_map(|it| script::Table::parse(it));
        let tables: HashMap<_, _> = tables.map(|table| (table.name, table)).collect();
        let mut reader = Self {
            queries: Vec::new(),
            absent: Vec::new(),
            is_deleted: String::new(),
            has_xml: false,
        };
        for (table, columns, notice) in COMPARED {
            let found = Found {
                ours: &tables[table],
                present: db.column_names(table)?,
            };
            if table == NoticeRow::NAME {
                ensure!(
                    found.has(notice),
                    "it has no table notice that this account may read"
                );
                reader.is_deleted = format!("{} + 0 <> 0", found.text("notice_supprime"));
                reader.has_xml = found.has("notice_contenu");
            }
            if found.present.is_empty() {
                reader.absent.push(table.into());
                continue;
            }
            let columns = columns.iter().copied().filter(|it| is_compared(it));
            let columns = columns.collect_vec();
            let absent = columns.iter().filter(|column| !found.has(column));
            reader
                .absent
                .extend(absent.map(|column| format!("{table}.{column}")));
            let list = columns.iter().map(|column| found.text(column)).join(", ");
            // A variant that the notice has dropped stays, flagged, until the next batch.
            let current = match table {
                Variant::NAME => format!("{} + 0 = 0 AND", found.text("notice_oidc_deleted")),
                _ => String::new(),
            };
            let sql =
                format!("SELECT {notice}, {list} FROM {table} WHERE {current} {notice} IN (…)");
            reader.queries.push(Query {
                table,
                columns,
                sql,
            });
        }
        Ok(reader)
    }

    /// Every notice by rising id, with its repository and whether it is deleted.
    pub fn notices(&self, db: &mut Db) -> Result<Vec<(NoticeId, RepositoryId, bool)>> {
        let sql = format!(
            "SELECT notice_id_interne, notice_id_entrepot, {} FROM notice ORDER BY 1",
            self.is_deleted
        );
        db.rows(&sql, &[])
    }

    pub fn rows(&self, db: &mut Db, notices: &[NoticeId]) -> Result<HashMap<NoticeId, Vec<Row>>> {
        let mut found = HashMap::<_, Vec<_>>::new();
        for query in &self.queries {
            for (notice, Cells(values)) in db.rows_in::<(NoticeId, Cells)>(&query.sql, notices)? {
                found.entry(notice).or_default().push(Row {
                    table: query.table,
                    cells: query.columns.iter().copied().zip(values).collect(),
                });
            }
        }
        Ok(found)
    }

    /// A notice whose `notice_contenu` is NULL is left out.
    pub fn xml(&self, db: &mut Db, notices: &[NoticeId]) -> Result<HashMap<NoticeId, String>> {
        let sql =
            "SELECT notice_id_interne, notice_contenu FROM notice WHERE notice_id_interne IN (…)";
        let wanted = notices.iter().filter(|_| self.has_xml);
        let rows = db.rows_in::<(NoticeId, Cells)>(sql, wanted)?.into_iter();
        Ok(rows
            .filter_map(|(id, Cells(mut values))| Some((id, values.pop()??)))
            .collect())
    }
}

impl Db {
    /// Unlike [`Db::repository`], it needs only these two columns.
    pub fn repository_id(&mut self, code: &str) -> Result<Option<RepositoryId>> {
        let sql = "SELECT entrepot_id, entrepot_code FROM entrepot_conf";
        let found = self.rows::<(RepositoryId, String)>(sql, &[])?;
        let exact = found.into_iter().find(|(_, stored)| stored == code);
        Ok(exact.map(|(id, _)| id))
    }
}
