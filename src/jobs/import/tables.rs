//! The columns of each table that can be imported, and what makes a row of it sound.

use anyhow::{Context, Result, ensure};

use super::cells::Cells;
use super::rows::{Column, Importable};
use crate::admission::subscriptions::resource_key;
use crate::registry;
use crate::registry::{Platform, Protocol};
use crate::rules::unmatchable::{self, Obstacle};
use crate::store::reference::Publisher;
use crate::store::subscriptions::Subscription;
use crate::support::{WordEnum, contact};

pub const fn required(names: &'static [&'static str]) -> Column {
    Column {
        names,
        required: true,
    }
}

pub const fn optional(names: &'static [&'static str]) -> Column {
    Column {
        names,
        required: false,
    }
}

fn digits(text: &str, count: usize) -> bool {
    text.len() == count && text.bytes().all(|b| b.is_ascii_digit())
}

impl Importable for Publisher {
    const COLUMNS: &[Column] = &[
        required(&["editeur_siren", "siren"]),
        optional(&["editeur_libelle", "libelle", "editeur"]),
        optional(&["dtr_libelle", "dtr"]),
    ];

    fn read(cells: &Cells) -> Result<Self> {
        let expected = "9 digits (format the column as text, or a spreadsheet drops leading zeros)";
        Ok(Self {
            siren: cells.code("editeur_siren", expected, |siren| {
                digits(siren, 9).then(|| siren.into())
            })?,
            name: cells.text("editeur_libelle")?,
            dtr_name: cells.text("dtr_libelle")?,
        })
    }

    fn key(&self) -> String {
        self.siren.clone()
    }
}

impl Importable for Platform {
    const COLUMNS: &[Column] = &[
        required(&["id_distributeur_tech", "dtr"]),
        required(&["id_plateforme", "plateforme"]),
        required(&["protocole"]),
        optional(&["logout_url"]),
        optional(&["sp_global"]),
        optional(&["client_id"]),
        optional(&["secret"]),
        optional(&["redirect_uri"]),
    ];

    fn read(cells: &Cells) -> Result<Self> {
        let platform = Self {
            id: 0,
            dtr: cells.code(
                "id_distributeur_tech",
                "9 digits of SIREN, _ and up to 16 of ISNI (zeros if there is none)",
                contact::parse,
            )?,
            // A spreadsheet turns 01 into 1.
            number: cells.code("id_plateforme", "two digits", |number| {
                (digits(number, 1) || digits(number, 2)).then(|| format!("{number:0>2}"))
            })?,
            protocol: cells.code("protocole", "CAS, SAML or OIDC", |protocol| {
                Protocol::from_name(protocol).map(Some)
            })?,
            logout_url: cells.uri("logout_url")?,
            global_sp: cells.exact("sp_global")?,
            client_id: cells.exact("client_id")?,
            secret: cells.exact("secret")?,
            redirect_uri: cells.uri("redirect_uri")?,
        };
        if platform.protocol == Some(Protocol::Oidc) {
            for (column, value) in [
                ("client_id", &platform.client_id),
                ("secret", &platform.secret),
                ("redirect_uri", &platform.redirect_uri),
            ] {
                ensure!(value.is_some(), "an OIDC platform needs {column}");
            }
        }
        let evaluated =
            registry::literal("secret", platform.secret.as_deref().unwrap_or_default()).is_err();
        ensure!(!evaluated, "secret holds ${{, which CAS would evaluate");
        Ok(platform)
    }

    fn key(&self) -> String {
        format!("platform {} of {}", self.number, self.dtr)
    }

    fn warnings(&self) -> Vec<String> {
        let uri = self.redirect_uri.as_deref();
        let uri = uri.filter(|_| self.protocol == Some(Protocol::Oidc));
        let warning = |obstacle: Obstacle| {
            let (platform, found) = (self.key(), obstacle.english());
            format!("{platform}: redirect_uri has {found}, so CAS will not match it as written")
        };
        let obstacles = uri.into_iter().flat_map(unmatchable::in_redirect_uri);
        obstacles.map(warning).collect()
    }
}

impl Importable for Subscription {
    const COLUMNS: &[Column] = &[
        required(&["id_ressource", "ressource", "ark"]),
        required(&["date_debut", "date de debut", "debut"]),
        required(&["date_fin", "date de fin", "fin"]),
    ];

    fn read(cells: &Cells) -> Result<Self> {
        let resource = cells
            .identifier("id_ressource")?
            .context("id_ressource is empty")?;
        // A row without dates is more likely a title or a total than a subscription for ever.
        let start = cells.date("date_debut")?.context("date_debut is empty")?;
        let end = cells.date("date_fin")?;
        ensure!(
            end.is_none_or(|end| start <= end),
            "date_fin is before date_debut (dates are read day first)"
        );
        Ok(Self {
            resource,
            start: Some(start),
            end,
        })
    }

    fn key(&self) -> String {
        format!(
            "{} {:?} {:?}",
            resource_key(&self.resource),
            self.start,
            self.end
        )
    }
}
