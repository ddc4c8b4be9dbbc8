//! The rows and the files that an upgrade must leave as they are.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::Value;

use super::dump::{self, Schema};
use super::installation::{Files, Installation};
use crate::support::*;

/// How the names begin of the notices that an upgrade is meant to change.
pub const WRONGED: &str = "v2-wronged-";

/// The rows that a night without news leaves as they are, in the tables that the release has. A notice
/// may be written again, which renumbers its contacts, descriptors and links.
pub fn lasting(db: &Database, schema: &Schema) -> BTreeMap<&'static str, Vec<String>> {
    // Each table, the column that names its notice, and the columns that may change.
    let tables: [(&str, &str, &[&str]); _] = [
        ("abonnement", "", &[]),
        (
            "demande_dcp",
            "notice_id_interne",
            &["date_moissonnage_attente"],
        ),
        ("editeur", "", &[]),
        ("entrepot_conf", "", &["entrepot_date_moissonnage"]),
        ("garharvest_evidence", "", &["seen_at"]),
        ("garharvest_history", "notice_id", &[]),
        ("garharvest_pause", "", &[]),
        ("garharvest_recipient", "", &[]),
        ("garharvest_registry_file", "", &[]),
        ("garharvest_registry_use", "", &[]),
        ("garharvest_rejection", "oai_id", &["faults"]),
        ("garharvest_removed", "", &[]),
        ("garharvest_spelling", "", &[]),
        ("garharvest_suspension", "", &[]),
        ("garharvest_transfer", "", &[]),
        ("notice", "notice_id_interne", &[]),
        ("notice_descripteur", "", &["notice_desc_id_interne"]),
        ("notice_liaison", "", &["notice_liaison_id_interne"]),
        (
            "notice_liaison_valide",
            "",
            &["noticeliaisonvalide_id_interne"],
        ),
        ("notice_oidc", "", &[]),
        (
            "notice_vcard",
            "noticevcard_id_notice",
            &["noticevcard_id_interne"],
        ),
        ("plateforme", "", &[]),
        ("statut_famille", "notice_id_interne", &[]),
        ("statut_ressource", "notice_id_interne", &[]),
    ];
    let rows = |(table, notice, moving): (&'static str, &str, &[&str])| {
        let columns = schema.get(table)?.iter();
        let columns = columns.filter(|column| !moving.contains(&column.as_str()));
        let source = match notice {
            "" => table.into(),
            "oai_id" => format!("{table} WHERE oai_id NOT LIKE 'oai:{WRONGED}%'"),
            _ => format!(
                "{table} WHERE {notice} NOT IN (SELECT notice_id_interne FROM notice WHERE notice_id_oai LIKE 'oai:{WRONGED}%')"
            ),
        };
        let rows = dump::rows(db, &source, &columns.collect_vec());
        assert!(!rows.is_empty(), "{table} is empty");
        Some((table, rows))
    };
    tables.into_iter().filter_map(rows).collect()
}

pub fn same_files(gar: &Installation, before: &Files) {
    let after = gar.files();
    assert_eq!(after.keys().collect_vec(), before.keys().collect_vec());
    for (name, old) in before {
        let new = &after[name];
        if name.starts_with("registry/") {
            same_service(gar, name, old, new);
        } else if name.contains("/gar/") {
            let pixels = |bytes| image::load_from_memory(bytes).unwrap().into_rgba8();
            assert!(pixels(old) == pixels(new), "{name} is another picture");
        } else {
            assert!(old == new, "{name} has changed");
        }
    }
}

/// A registry file may be worded anew, as long as CAS finds the same service in it.
fn same_service(gar: &Installation, name: &str, old: &[u8], new: &[u8]) {
    let [old, new] = [old, new].map(|bytes| serde_json::from_slice::<Value>(bytes).unwrap());
    for key in [
        "@class",
        "id",
        "clientId",
        "clientSecret",
        "logoutUrl",
        "metadataLocation",
        "theme",
    ] {
        assert_eq!(new[key], old[key], "{key} of {name}");
    }
    let urls = gar.site.db.rows(
        "SELECT notice_url_acces FROM notice UNION SELECT notice_oidc_redirect_uri FROM notice_oidc
         UNION SELECT redirect_uri FROM plateforme WHERE redirect_uri IS NOT NULL",
    );
    let served = |service: &Value| {
        let pattern = format!("(?i)^(?:{})$", service["serviceId"].as_str().unwrap());
        let pattern = regex::Regex::new(&pattern).unwrap();
        urls.iter()
            .filter(|url| pattern.is_match(url))
            .collect_vec()
    };
    assert_eq!(served(&old).len(), 1, "{name}");
    assert_eq!(served(&new), served(&old), "{name}");
}
