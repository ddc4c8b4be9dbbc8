//! The reference tables: lists of codes, and the publishers and platforms that the
//! GAR's administrator imports.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use itertools::Itertools;

use crate::registry::{Platform, PlatformKey, Protocol};
use crate::rules::{Codes, Reference};
use crate::store::db::row::{row, table, word_column};
use crate::store::db::value::values;
use crate::store::{Db, Tx};
use crate::support::text::without_spaces;
use crate::support::urls;

table! {
    "editeur",
    #[derive(Clone, PartialEq)]
    pub struct Publisher {
        pub siren: String = "editeur_siren",
        pub name: Option<String> = "editeur_libelle",
        pub dtr_name: Option<String> = "dtr_libelle",
    }
}

word_column!(Protocol);

table! {
    "plateforme",
    impl Platform {
        id = "id",
        dtr = "id_distributeur_tech",
        number = "id_plateforme",
        protocol = "protocole",
        logout_url = "logout_url",
        global_sp = "sp_global",
        client_id = "client_id",
        secret = "secret",
        redirect_uri = "redirect_uri",
    }
}

row! {
    impl PlatformKey {
        dtr = "noticevcard_id_contact",
        number = "COALESCE(NULLIF(noticevcard_plateforme_id, ''), '00')",
    }
}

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

    /// The attributes that only the GAR's administrator can grant.
    pub fn extra_attributes(&mut self) -> Result<Codes> {
        self.attribute_codes("gar_dcp_attribut_supplementaire")
    }

    /// The label of each attribute of resources and of families, by code.
    pub fn attribute_labels(&mut self) -> Result<HashMap<String, String>> {
        let mut labels = HashMap::new();
        for table in ["gar_dcp_attribut", "gar_dcp_attribut_famille"] {
            let sql = format!("SELECT TRIM(code), libelle FROM {table}");
            labels.extend(self.rows::<(String, String)>(&sql, &[])?);
        }
        Ok(labels)
    }

    fn attribute_codes(&mut self, table: &str) -> Result<Codes> {
        self.codes(&format!(
            "SELECT code, categorie FROM {table} ORDER BY categorie, code"
        ))
    }

    fn codes(&mut self, sql: &str) -> Result<Codes> {
        Ok(Codes::new(self.rows(sql, &[])?))
    }

    pub fn platforms(&mut self) -> Result<Vec<Platform>> {
        self.select("ORDER BY id", &[])
    }
}

// Rows are matched here rather than by an upsert, since an adopted table may have no unique key.
impl Tx<'_> {
    /// Adds publishers, and renames those already there if the file gives a name.
    pub fn import_publishers(&mut self, publishers: &[Publisher]) -> Result<()> {
        let known =
            HashSet::<String>::from_iter(self.rows("SELECT editeur_siren FROM editeur", &[])?);
        let (old, new): (Vec<_>, Vec<_>) = publishers
            .iter()
            .cloned()
            .partition(|publisher| known.contains(&publisher.siren));
        for publisher in old {
            self.execute(
                "UPDATE editeur SET editeur_libelle = COALESCE(?, editeur_libelle), dtr_libelle = COALESCE(?, dtr_libelle) WHERE editeur_siren = ?",
                &values![publisher.name.as_ref(), publisher.dtr_name.as_ref(), &publisher.siren],
            )?;
        }
        self.insert(&new)
    }

    /// Adds platforms and updates those already there, which keep their id and `absent` columns.
    pub fn import_platforms(&mut self, platforms: &[Platform], absent: &[&str]) -> Result<()> {
        let known: HashMap<_, _> = self
            .platforms()?
            .into_iter()
            .map(|old| ((old.dtr, old.number), old.id))
            .collect();
        let mut new = Vec::new();
        for platform in platforms.iter().cloned() {
            match known.get(&(platform.dtr.clone(), platform.number.clone())) {
                Some(&id) => self.update(&Platform { id, ..platform }, |column| {
                    !absent.contains(&column)
                })?,
                None => new.push(platform),
            }
        }
        self.insert_automatic(&new)?;
        let clients = "SELECT LOWER(client_id) FROM plateforme WHERE UPPER(protocole) = 'OIDC'
            UNION ALL SELECT LOWER(notice_oidc_client_id) FROM notice_oidc
            WHERE notice_oidc_deleted = 0";
        let shared: HashSet<String> = self
            .rows::<String>(clients, &[])?
            .into_iter()
            .duplicates()
            .collect();
        for Platform {
            dtr,
            number,
            client_id,
            ..
        } in platforms
        {
            let taken = client_id
                .as_ref()
                .is_some_and(|id| shared.contains(&id.to_lowercase()));
            ensure!(
                !taken,
                "platform {number} of {dtr}: its client_id is another platform's or a native application's"
            );
        }
        Ok(())
    }
}
