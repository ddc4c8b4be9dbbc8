//! The reference tables: lists of codes, and the publishers and platforms that the
//! GAR's administrator imports.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use itertools::Itertools;

use crate::registry::{Platform, PlatformKey, Protocol};
use crate::rules::{Codes, Reference};
use crate::store::db::row::{row, table, word_column};
use crate::store::db::value::{FromRow, values};
use crate::store::{Db, Tx};
use crate::support::text::without_spaces;
use crate::support::{contact, urls};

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
        dtr = "noticevcard_id_contact" => contact::padded,
        number = "COALESCE(NULLIF(noticevcard_plateforme_id, ''), '00')",
    }
}

/// Reads the reference tables.
struct Tables<'a> {
    db: &'a mut Db,
    /// For a database that may not be migrated: the rows that `migrate` puts in an empty table.
    initial: Option<Db>,
}

impl Tables<'_> {
    fn rows<T: FromRow>(
        &mut self,
        table: &'static str,
        list: &[&str],
        rest: &str,
    ) -> Result<Vec<T>> {
        let (mut db, mut list) = (&mut *self.db, list.to_vec());
        if let Some(initial) = &mut self.initial {
            let present = db.column_names(table)?;
            if present.is_empty() || !db.has_rows(table)? {
                db = initial;
            } else {
                let is_absent = |column: &str| !present.iter().any(|name| name == column);
                let absent = list.iter_mut().filter(|column| is_absent(column));
                absent.for_each(|column| *column = "NULL");
            }
        }
        db.rows(
            &format!("SELECT {} FROM {table} {rest}", list.join(", ")),
            &[],
        )
    }

    /// `columns` are the code and its rank or category.
    fn codes(&mut self, table: &'static str, columns: [&str; 2]) -> Result<Codes> {
        Ok(Codes::new(self.rows(table, &columns, "ORDER BY 2, 1")?))
    }

    fn reference(mut self) -> Result<Reference> {
        let sirens: Vec<String> = self.rows("editeur", &["editeur_siren"], "")?;
        let platforms: Vec<(String, String)> =
            self.rows("plateforme", &["client_id", "redirect_uri"], "")?;
        let types: Vec<(String, i64)> = self.rows("gar_dcp_attribut", &["code", "type_dcp"], "")?;
        let identifying = types.into_iter().filter(|(_, kind)| *kind >= 4);
        let presentations: Vec<String> =
            self.rows("gar_type_presentation", &["code"], "ORDER BY 1")?;
        Ok(Reference {
            identifier_types: self.codes("type_id_scolomfr", ["nom", "rang"])?,
            presentation_types: Codes::new(presentations.into_iter().map(|it| (it, 0)).collect()),
            attributes: self
                .codes("gar_dcp_attribut", ATTRIBUTE)?
                .identifying(&identifying.map(|(code, _)| code).collect_vec()),
            family_attributes: self.codes("gar_dcp_attribut_famille", ATTRIBUTE)?,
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
}

const ATTRIBUTE: [&str; 2] = ["code", "categorie"];

impl Db {
    fn tables(&mut self, initial: Option<Db>) -> Tables<'_> {
        Tables { db: self, initial }
    }

    pub fn reference(&mut self) -> Result<Reference> {
        self.tables(None).reference()
    }

    /// What [`Db::reference`] would read after `migrate`.
    pub fn reference_once_migrated(&mut self) -> Result<Reference> {
        self.tables(Some(Db::initial_reference_tables()?))
            .reference()
    }

    /// The attributes that only the GAR's administrator can grant.
    pub fn extra_attributes(&mut self) -> Result<Codes> {
        self.tables(None)
            .codes("gar_dcp_attribut_supplementaire", ATTRIBUTE)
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

    /// A short ISNI is padded. Of two rows that then name one platform, that with the whole ISNI comes
    /// last, and is the one that counts.
    pub fn platforms(&mut self) -> Result<Vec<Platform>> {
        let rows = self.select("ORDER BY LENGTH(id_distributeur_tech), id", &[])?;
        let padded = |row: Platform| Platform {
            dtr: contact::padded(row.dtr),
            ..row
        };
        Ok(rows.into_iter().map(padded).collect())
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
