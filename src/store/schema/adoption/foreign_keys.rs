//! Foreign keys from and to the adopted tables, those of other schemas included.

use anyhow::Result;
use itertools::Itertools;

use super::{Case, MigrationPreview, Obstacle, quoted};
use crate::store::Db;
use crate::store::db::value::row;
use crate::store::notices::removal::REFERENCES;
use crate::store::notices::writing::PARTS;

/// Besides those to a notice, the references that always hold in what we write.
const HONOURED: [(&str, &str); 3] = [
    ("notice_id_entrepot", "entrepot_id"),
    ("notice_type_presentation_code_gar", "code"),
    ("notice_type_id", "nom"),
];

/// The tables whose rows we delete in the ordinary course of a night or an import.
const REPLACED: [&str; 6] = [
    "notice_descripteur",
    "notice_vcard",
    "notice_liaison",
    "notice_liaison_valide",
    "notice_oidc",
    "abonnement",
];

row! {
    /// One column of a foreign key.
    struct Part {
        name: String,
        from: End,
        to: End,
    }
}

row! {
    struct End {
        /// `None` for ours.
        schema: Option<String>,
        table: String,
        column: String,
    }
}

impl End {
    fn case<'a>(&self, cases: &'a [Case]) -> Option<&'a Case<'a>> {
        cases
            .iter()
            .find(|case| self.schema.is_none() && case.ours.name == self.table)
    }

    fn is_converted(&self, cases: &[Case]) -> bool {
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
    fn is_honoured(&self) -> bool {
        let Self { from, to, .. } = self;
        let names_a_notice = PARTS
            .iter()
            .chain(&REFERENCES)
            .contains(&(&*from.table, &*from.column));
        (names_a_notice && to.table == "notice" && to.column == "notice_id_interne")
            || HONOURED.contains(&(&from.column, &to.column))
    }

    fn fault(&self, cases: &[Case]) -> Option<&'static str> {
        let Self { from, to, .. } = self;
        let is_written = from
            .case(cases)
            .is_some_and(|case| case.is_written && case.ours.has(&from.column));
        if is_written && !self.is_honoured() {
            Some("would refuse rows that garharvest writes")
        } else if to.case(cases).is_some() && REPLACED.contains(&&*to.table) {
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
        cases: &[Case],
        outlook: &mut MigrationPreview,
    ) -> Result<()> {
        if cases.is_empty() {
            return Ok(());
        }
        let parts: Vec<Part> = self.rows(
            "SELECT CONSTRAINT_NAME, NULLIF(TABLE_SCHEMA, DATABASE()), TABLE_NAME, LOWER(COLUMN_NAME),
               NULLIF(REFERENCED_TABLE_SCHEMA, DATABASE()), REFERENCED_TABLE_NAME, LOWER(REFERENCED_COLUMN_NAME)
             FROM information_schema.KEY_COLUMN_USAGE
             WHERE REFERENCED_TABLE_NAME IS NOT NULL AND (TABLE_SCHEMA = DATABASE() OR REFERENCED_TABLE_SCHEMA = DATABASE())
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
                outlook
                    .obstacles
                    .push(Obstacle::new(format!("{described} {fault}"), [removal]));
            } else if to.case(cases).is_some() && to.table == "notice" && from.case(cases).is_none()
            {
                outlook.notes.push(format!(
                    "{described} stays, and may refuse a purge or a --reset"
                ));
            }
        }
        Ok(())
    }
}
