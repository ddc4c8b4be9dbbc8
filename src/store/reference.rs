//! The reference tables.

use anyhow::Result;

use crate::rules::{Codes, Reference};
use crate::store::Db;
use crate::support::text::without_spaces;
use crate::support::urls;

impl Db {
    pub fn reference(&mut self) -> Result<Reference> {
        let sirens: Vec<String> = self.rows("SELECT editeur_siren FROM editeur", &[])?;
        let platforms: Vec<(String, String)> =
            self.rows("SELECT client_id, redirect_uri FROM plateforme", &[])?;
        let identifying: Vec<String> =
            self.rows("SELECT code FROM gar_dcp_attribut WHERE type_dcp >= 4", &[])?;
        Ok(Reference {
            identifier_types: self
                .codes("SELECT nom, rang FROM type_id_scolomfr ORDER BY rang, nom")?,
            presentation_types: self
                .codes("SELECT code, 0 FROM gar_type_presentation ORDER BY code")?,
            attributes: self
                .attribute_codes("gar_dcp_attribut")?
                .identifying(&identifying),
            family_attributes: self.attribute_codes("gar_dcp_attribut_famille")?,
            publishers: Some(sirens.iter().map(|siren| without_spaces(siren)).collect()),
            platform_client_ids: platforms
                .iter()
                .map(|(id, _)| id.trim().to_lowercase())
                .collect(),
            platform_redirect_uris: platforms
                .iter()
                .map(|(_, uri)| urls::usual(uri.trim()))
                .collect(),
        })
    }

    /// Those that only the GAR's administrator can grant.
    pub fn extra_attributes(&mut self) -> Result<Codes> {
        self.attribute_codes("gar_dcp_attribut_supplementaire")
    }

    fn attribute_codes(&mut self, table: &str) -> Result<Codes> {
        self.codes(&format!(
            "SELECT code, categorie FROM {table} ORDER BY categorie, code"
        ))
    }

    fn codes(&mut self, sql: &str) -> Result<Codes> {
        Ok(Codes::new(self.rows(sql, &[])?))
    }
}
