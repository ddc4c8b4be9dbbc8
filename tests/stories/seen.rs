//! What the GAR's other services would read: the specification's tables and the CAS registry.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use crate::support::Site;

/// `notice_id_interne`.
pub type Id = usize;
pub type Codes = BTreeSet<String>;
/// From, type and to.
pub type Link = (Id, String, Id);

#[derive(Clone, Debug)]
pub struct Row {
    pub repository: usize,
    pub record: usize,
    pub identifier: usize,
    pub version: usize,
    pub away: bool,
    /// It is away without a tombstone.
    pub missing: bool,
    /// Whether `notice_chemin_vignette` names a file that is there.
    pub picture: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub distributable: bool,
    pub attributes: Codes,
    pub extras: Codes,
}

#[derive(Clone, Debug, Default)]
pub struct Family {
    pub attributes: Codes,
    /// Identifiers.
    pub members: BTreeSet<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Service {
    pub id: u64,
    pub order: i64,
    pub pattern: String,
    /// The identifier in the operator's key.
    pub key: Option<usize>,
    pub is_closed: bool,
    /// What its release policy allows, if it has one.
    pub released: Option<Codes>,
}

#[derive(Clone, Default)]
pub struct Seen {
    pub rows: BTreeMap<Id, Row>,
    pub statuses: BTreeMap<Id, Status>,
    pub families: BTreeMap<Id, Family>,
    /// The ids of pending requests, by notice and by whether they are its family's.
    pub pending: BTreeMap<(Id, bool), u64>,
    pub links: BTreeSet<Link>,
    pub files: BTreeMap<String, Service>,
    /// The id of each notice's native variant.
    pub variants: BTreeMap<Id, usize>,
    /// The ids in the names of registry files and pictures.
    pub ids_in_names: BTreeSet<Id>,
}

/// The notice that a registry file is named for. A shared file has none.
pub fn notice_of(name: &str) -> Option<Id> {
    let rest = name.strip_prefix("ressource")?;
    rest.split(['-', '.']).nth(1)?.parse().ok()
}

/// The last number in a text.
fn number(text: &str) -> usize {
    let digits = text
        .rsplit(|c: char| !c.is_ascii_digit())
        .find(|part| !part.is_empty());
    digits.unwrap().parse().unwrap()
}

fn codes(text: &str) -> Codes {
    text.split_whitespace().map(Into::into).collect()
}

fn select<const N: usize>(site: &Site, sql: &str) -> Vec<[String; N]> {
    let cells = |row: String| row.split('|').map(String::from).collect_array().unwrap();
    site.db.rows(sql).into_iter().map(cells).collect()
}

impl Seen {
    pub fn at(site: &Site) -> Result<Self> {
        let mut seen = Self::default();
        let notices = "SELECT notice_id_interne, entrepot_code, notice_id_oai, notice_id, notice_description, notice_supprime, notice_statut, notice_chemin_vignette
             FROM notice JOIN entrepot_conf ON entrepot_id = notice_id_entrepot";
        for [
            id,
            code,
            record,
            identifier,
            description,
            away,
            status,
            picture,
        ] in select(site, notices)
        {
            let row = Row {
                repository: number(&code),
                record: number(&record),
                identifier: number(&identifier),
                version: number(&description),
                away: away == "1",
                missing: status == "MISSING",
                picture: site.path("img").join(picture).is_file(),
            };
            seen.rows.insert(number(&id), row);
        }
        for [id, distributable, attributes, extras] in select(
            site,
            "SELECT notice_id_interne, diffusable, REPLACE(attributs_dcp, '|', ' '), REPLACE(attributs_dcp_supplementaires, '|', ' ') FROM statut_ressource",
        ) {
            let status = Status {
                distributable: distributable == "1",
                attributes: codes(&attributes),
                extras: codes(&extras),
            };
            seen.statuses.insert(number(&id), status);
        }
        for [id, attributes, members] in select(
            site,
            "SELECT notice_id_interne, REPLACE(attributs_famille, '|', ' '), REPLACE(membres, ';', ' ') FROM statut_famille",
        ) {
            let family = Family {
                attributes: codes(&attributes),
                members: members.split_whitespace().map(number).collect(),
            };
            seen.families.insert(number(&id), family);
        }
        for [request, id, family] in select(
            site,
            "SELECT id, notice_id_interne, famille FROM demande_dcp WHERE statut = 'EN_COURS'",
        ) {
            let other = seen
                .pending
                .insert((number(&id), family == "1"), request.parse()?);
            ensure!(other.is_none(), "notice {id} has two pending requests");
        }
        for [from, kind, to] in select(
            site,
            "SELECT noticeliaisonvalide_id_notice, noticeliaisonvalide_type, noticeliaisonvalide_id_lie FROM notice_liaison_valide",
        ) {
            seen.links.insert((number(&from), kind, number(&to)));
        }
        for name in site
            .files("registry")
            .into_iter()
            .filter(|name| name.ends_with(".json"))
        {
            let text = std::fs::read(site.path("registry").join(&name))?;
            let service =
                Service::read(&text).with_context(|| format!("CAS cannot read {name}"))?;
            seen.files.insert(name, service);
        }
        let variants = "SELECT notice_oidc_id_notice, notice_oidc_id_interne FROM notice_oidc WHERE notice_oidc_deleted = 0";
        for [id, variant] in select(site, variants) {
            seen.variants.insert(number(&id), number(&variant));
        }
        let pictures = site.files("img").into_iter();
        let pictures = pictures.filter_map(|path| path.rsplit(['/', '.']).nth(1)?.parse().ok());
        let files = seen.files.keys().filter_map(|name| notice_of(name));
        seen.ids_in_names = files.chain(pictures).collect();
        Ok(seen)
    }

    pub fn status(&self, id: Id) -> Status {
        self.statuses.get(&id).cloned().unwrap_or_default()
    }

    pub fn family(&self, id: Id) -> Family {
        self.families.get(&id).cloned().unwrap_or_default()
    }
}

impl Service {
    fn read(text: &[u8]) -> Option<Self> {
        let json: serde_json::Value = serde_json::from_slice(text).ok()?;
        Some(Self {
            id: json["id"].as_u64()?,
            order: json["evaluationOrder"].as_i64()?,
            pattern: json["serviceId"].as_str()?.into(),
            key: json["theme"].as_str().map(number),
            is_closed: json["accessStrategy"]["enabled"] == false,
            released: serde_json::from_value(
                json["attributeReleasePolicy"]["allowedAttributes"][1].clone(),
            )
            .ok()?,
        })
    }
}

impl fmt::Display for Seen {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (id, row) in &self.rows {
            writeln!(f, "notice {id}: {row:?} {:?}", self.status(*id))?;
        }
        for (name, service) in &self.files {
            writeln!(f, "{name}: {service:?}")?;
        }
        writeln!(
            f,
            "families: {:?}\npending: {:?}\nlinks: {:?}",
            self.families, self.pending, self.links
        )
    }
}
