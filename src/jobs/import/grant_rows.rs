//! The rows of `statut_ressource` and `statut_famille`, which name resources by identifier.

use anyhow::{Context, Result, ensure};

use super::cells::Cells;
use super::rows::{Column, Importable};
use super::tables::{optional, required};
use crate::support::text::shorten;

pub const EXTRA: &str = "attributs_dcp_supplementaires";

#[rustfmt::skip]
const IDENTIFIER: Column = required(&[
    "id_ressource", "notice_id", "ressource", "identifiant", "identifier", "ark", "mere", "id_mere",
]);

/// A row of either table, as it is written.
#[derive(Clone, PartialEq)]
pub struct GrantRow {
    pub identifier: String,
    pub distributable: bool,
    pub attributes: Vec<String>,
    pub extra: Vec<String>,
    pub members: Vec<String>,
}

#[derive(PartialEq)]
pub struct ResourceRow(pub GrantRow);

#[derive(PartialEq)]
pub struct FamilyRow(pub GrantRow);

impl GrantRow {
    /// A column that the table does not have reads as empty.
    fn read(cells: &Cells, attributes: &str, distributable: bool) -> Result<Self> {
        let members = cells.raw("membres").split([';', '\n']).map(str::trim);
        Ok(Self {
            identifier: cells
                .identifier("id_ressource")?
                .context("id_ressource is empty")?,
            distributable,
            attributes: codes(cells, attributes)?,
            extra: codes(cells, EXTRA)?,
            members: members
                .filter(|it| !it.is_empty())
                .map(Into::into)
                .collect(),
        })
    }
}

/// In upper case. An export writes `NULL` or `\N` for an empty list.
fn codes(cells: &Cells, column: &str) -> Result<Vec<String>> {
    let value = cells.raw(column);
    let codes = value
        .split(|c: char| c.is_whitespace() || "|,;[]".contains(c))
        .filter(|code| !["", "NULL", "\\N"].contains(code));
    let is_code = |code: &str| {
        code.chars()
            .all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    ensure!(
        codes.clone().all(is_code),
        "{column} is \"{}\"; expected codes such as UAI|IDO",
        shorten(value, 60)
    );
    Ok(codes.map(str::to_uppercase).collect())
}

impl Importable for ResourceRow {
    const COLUMNS: &[Column] = &[
        IDENTIFIER,
        required(&["diffusable"]),
        required(&["attributs_dcp", "attributs"]),
        optional(&[EXTRA, "attributs supplementaires"]),
    ];

    fn read(cells: &Cells) -> Result<Self> {
        let distributable =
            cells.code("diffusable", "1 or 0", |word| match &*word.to_lowercase() {
                "1" | "true" | "vrai" | "oui" | "yes" => Some(true),
                "0" | "false" | "faux" | "non" | "no" => Some(false),
                _ => None,
            })?;
        GrantRow::read(cells, "attributs_dcp", distributable).map(Self)
    }

    fn key(&self) -> String {
        self.0.identifier.clone()
    }
}

impl Importable for FamilyRow {
    const COLUMNS: &[Column] = &[
        IDENTIFIER,
        required(&["attributs_famille", "attributs"]),
        required(&["membres"]),
    ];

    fn read(cells: &Cells) -> Result<Self> {
        GrantRow::read(cells, "attributs_famille", true).map(Self)
    }

    fn key(&self) -> String {
        self.0.identifier.clone()
    }

    fn may_be_a_title(&self) -> bool {
        let Self(row) = self;
        row.identifier.contains(' ') || row.attributes.is_empty() && row.members.is_empty()
    }
}
