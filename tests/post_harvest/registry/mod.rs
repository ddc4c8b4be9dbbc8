//! The files of the CAS service registry. `files` has the ordinary life of a file; the other
//! modules each take one difficulty. [`cas_finds`] picks a service for a URL as CAS would.

mod adopted;
mod examples;
mod files;
mod ids;
mod inheriting;
mod keeping;
mod keys;
mod lost;
mod matching;
mod scopes;
mod short_isni;
mod templates;

use std::os::unix::fs::{MetadataExt, PermissionsExt};

use itertools::Itertools;
use serde_json::Value;

use crate::support::notice::uuid;
use crate::support::*;

const CAS: &str = "ressourceCAS-1.json";
const DTR: &str = "222222222_0000000000000000";
const OIDC: &str = "protocole = 'OIDC', client_id = 'client', secret = 'oidc-s3cret', redirect_uri = 'https://rp.example/retour?a=1'";
/// The class of a CAS service before CAS 6.6.
const OLD: &str = "org.apereo.cas.services.RegexRegisteredService";
const URL: &str = "https://manuels.example/é/(a|b)+[c]*.php?x={1}&y=^$";

fn read(site: &Site, name: &str) -> String {
    std::fs::read_to_string(site.path("registry").join(name)).unwrap()
}

fn service(site: &Site, name: &str) -> Value {
    serde_json::from_str(&read(site, name)).unwrap()
}

/// Every file, with its content.
fn contents(site: &Site) -> Vec<(String, String)> {
    let with_content = |name: String| (name.clone(), read(site, &name));
    site.files("registry")
        .into_iter()
        .map(with_content)
        .collect()
}

fn rpglobal(number: &str) -> String {
    format!("rpglobal-{DTR}-{number}.json")
}

/// The file that CAS picks: a whole match that ignores case, and the lowest `evaluationOrder`.
#[track_caller]
fn cas_finds(site: &Site, url: &str) -> Option<String> {
    let matching = |name: String| {
        let service = service(site, &name);
        let pattern = format!("(?i)^(?:{})$", service["serviceId"].as_str()?);
        let order = service["evaluationOrder"].as_i64()?;
        regex::Regex::new(&pattern)
            .unwrap()
            .is_match(url)
            .then_some((order, name))
    };
    let found = site
        .files("registry")
        .into_iter()
        .filter_map(matching)
        .min_set_by_key(|(order, _)| *order);
    assert!(found.len() <= 1, "{url} is a tie between {found:?}");
    found.into_iter().next().map(|(_, name)| name)
}

#[track_caller]
fn is_settled(site: &Site) {
    let before = contents(site);
    site.post_harvest().says("0 written, 0 removed");
    assert_eq!(contents(site), before);
}

/// A notice that names another platform of the same DTR.
fn on(number: &str, notice: Notice) -> Notice {
    notice.edit("PLATEFORME-ID=01", &format!("PLATEFORME-ID={number}"))
}

fn declare(site: &Site, number: &str, assignments: &str) {
    site.db.execute(&format!(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole) VALUES ('{DTR}', '{number}', 'CAS');
         UPDATE plateforme SET {assignments} WHERE id_plateforme = '{number}'"
    ));
}

#[track_caller]
fn platform(site: &Site, assignments: &str) -> Run {
    site.db
        .execute(&format!("UPDATE plateforme SET {assignments}"));
    site.post_harvest()
}

fn with_isni(notice: Notice) -> Notice {
    notice.edit(
        "NOTE:X-PLATEFORME-ID",
        "NOTE:ISNI=0000000121464380\nNOTE:X-PLATEFORME-ID",
    )
}
