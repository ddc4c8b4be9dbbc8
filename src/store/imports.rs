//! The tables that the GAR's administrator fills: publishers, platforms and subscriptions.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use chrono::{NaiveDate, NaiveDateTime};
use itertools::Itertools;

use super::value::{row, values};
use super::{Db, Tx};

#[derive(PartialEq)]
pub struct Publisher {
    pub siren: String,
    pub name: Option<String>,
    pub dtr_name: Option<String>,
}

row! {
    #[derive(Default, PartialEq)]
    pub struct Platform {
        pub id: i64,
        /// `SIREN_ISNI`.
        pub dtr: String,
        /// Two digits.
        pub number: String,
        pub protocol: String,
        pub logout_url: Option<String>,
        pub global_sp: Option<String>,
        pub client_id: Option<String>,
        pub secret: Option<String>,
        pub redirect_uri: Option<String>,
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct Subscription {
    pub resource: String,
    pub start: Option<NaiveDate>,
    pub end: Option<NaiveDate>,
}

const PLATFORM: [&str; 8] = [
    "id_distributeur_tech",
    "id_plateforme",
    "protocole",
    "logout_url",
    "sp_global",
    "client_id",
    "secret",
    "redirect_uri",
];

impl Db {
    pub fn platforms(&mut self) -> Result<Vec<Platform>> {
        self.rows(
            &format!(
                "SELECT id, {} FROM plateforme ORDER BY id",
                PLATFORM.join(", ")
            ),
            &[],
        )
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
            .partition(|publisher| known.contains(&publisher.siren));
        for publisher in old {
            self.execute(
                "UPDATE editeur SET editeur_libelle = COALESCE(?, editeur_libelle), dtr_libelle = COALESCE(?, dtr_libelle) WHERE editeur_siren = ?",
                &values![publisher.name.as_ref(), publisher.dtr_name.as_ref(), &publisher.siren],
            )?;
        }
        let rows = new
            .iter()
            .map(|new| values![&new.siren, new.name.as_ref(), new.dtr_name.as_ref()]);
        self.insert(
            "editeur",
            ["editeur_siren", "editeur_libelle", "dtr_libelle"],
            &rows.collect_vec(),
        )
    }

    /// Adds platforms and updates those already there, which keep their id and `absent` columns.
    pub fn import_platforms(&mut self, platforms: &[Platform], absent: &[&str]) -> Result<()> {
        let known: HashMap<_, _> = self
            .platforms()?
            .into_iter()
            .map(|old| ((old.dtr, old.number), old.id))
            .collect();
        let given = (0..PLATFORM.len())
            .filter(|at| !absent.contains(&PLATFORM[*at]))
            .collect_vec();
        let update = format!(
            "UPDATE plateforme SET {} = ? WHERE id = ?",
            given.iter().map(|at| PLATFORM[*at]).join(" = ?, ")
        );
        let mut new = Vec::new();
        for p in platforms {
            let row = values![
                &p.dtr,
                &p.number,
                &p.protocol,
                p.logout_url.as_ref(),
                p.global_sp.as_ref(),
                p.client_id.as_ref(),
                p.secret.as_ref(),
                p.redirect_uri.as_ref(),
            ];
            match known.get(&(p.dtr.clone(), p.number.clone())) {
                Some(id) => self.execute(
                    &update,
                    &given
                        .iter()
                        .map(|at| row[*at].clone())
                        .chain(values![id])
                        .collect_vec(),
                )?,
                None => new.push(row),
            }
        }
        self.insert("plateforme", PLATFORM, &new)?;
        let clients = "SELECT LOWER(client_id) FROM plateforme WHERE UPPER(protocole) = 'OIDC'
            UNION ALL SELECT LOWER(notice_oidc_client_id) FROM notice_oidc WHERE notice_oidc_deleted = 0";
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

    pub fn remove_subscriptions(&mut self) -> Result<()> {
        self.execute("DELETE FROM abonnement", &[])
    }

    /// Adds the subscriptions that are not there yet.
    pub fn import_subscriptions(&mut self, subscriptions: &[Subscription]) -> Result<()> {
        let rows: Vec<(String, Option<NaiveDateTime>, Option<NaiveDateTime>)> = self.rows_in(
            "SELECT id_ressource, date_debut, date_fin FROM abonnement WHERE id_ressource IN (…)",
            subscriptions
                .iter()
                .map(|subscription| &subscription.resource)
                .unique(),
        )?;
        let day = |time: Option<NaiveDateTime>| time.map(|time| time.date());
        let known: HashSet<_> = rows
            .into_iter()
            .map(|(resource, start, end)| Subscription {
                resource,
                start: day(start),
                end: day(end),
            })
            .collect();
        let new = subscriptions
            .iter()
            .unique()
            .filter(|subscription| !known.contains(subscription));
        let rows = new.map(|new| values![&new.resource, new.start, new.end]);
        self.insert(
            "abonnement",
            ["id_ressource", "date_debut", "date_fin"],
            &rows.collect_vec(),
        )
    }
}
