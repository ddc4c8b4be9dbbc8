//! `compare`: on the Java harvester's `tables`, what it finds as `differences` and as `rejections`, and
//! that it finds any one of many random `alterations`.

mod alterations;
mod differences;
mod rejections;
mod tables;

use itertools::Itertools;
use serde_json::Value;

use crate::support::*;

/// Notices of every kind. Their internal ids are 1 to 5.
fn catalogue() -> Vec<Notice> {
    vec![
        notice("a"),
        notice("b"),
        notice("m").mother("@a ; @b", "GAR:AttributsFamille = [LRA]"),
        notice("n").app(1),
        notice("r").rtc("@a"),
    ]
}

/// Leaves only the tables of the harvester's specification, as Hibernate would make them.
fn turn_into_javas(site: &Site) {
    let is_javas =
        |table: &str| table.starts_with("notice") || ["editeur", "entrepot_conf"].contains(&table);
    let tables = site.db.rows("SHOW TABLES");
    let ours = tables.iter().filter(|table| !is_javas(table)).join(", ");
    let flags = "supprime label_gar dcp_modifie liee affichable mere_famille famille_modifiee rtc";
    let flags = flags
        .split(' ')
        .map(|flag| format!("MODIFY notice_{flag} BIT(1)"));
    site.db.execute(&format!(
        "DROP TABLE {ours};
         ALTER TABLE notice {}, MODIFY notice_date_validation_gar DATETIME(6);
         ALTER TABLE notice_oidc MODIFY notice_oidc_updated BIT(1), MODIFY notice_oidc_deleted BIT(1);
         ALTER TABLE notice_descripteur DROP notice_desc_libelle_transforme",
        flags.format(", ")
    ));
    for table in tables.iter().filter(|table| is_javas(table)) {
        site.db.execute(&format!(
            "ALTER TABLE {table} CONVERT TO CHARACTER SET latin1"
        ));
    }
}

fn short(identifier: &Value) -> &str {
    let identifier = identifier.as_str().unwrap();
    identifier.trim_start_matches("ark:/99999/")
}

/// What `compare` found: `NAME CODE…` for each rejected notice, then `FIELD NAME…` for each field. It
/// must exit with `status`.
#[track_caller]
fn found(site: &Site, status: i32) -> Vec<String> {
    let result = site.run(&["compare", "--json"]).exits(status).json();
    let items = |value: &Value| value.as_array().unwrap().clone();
    let rejected = items(&result["rejected"]).into_iter().map(|notice| {
        let diagnostics = items(&notice["diagnostics"]);
        let mut codes = diagnostics.iter().map(|it| it["code"].as_str().unwrap());
        format!("{} {}", short(&notice["identifier"]), codes.join(" "))
    });
    let fields = items(&result["differences"]).into_iter().map(|field| {
        let examples = items(&field["examples"]);
        let names = examples.iter().map(|it| short(&it["identifier"]));
        format!(
            "{} {}",
            field["field"].as_str().unwrap(),
            names.unique().join(" ")
        )
    });
    rejected.chain(fields).collect()
}

#[track_caller]
fn finds_nothing(site: &Site) {
    assert_eq!(found(site, 0), [""; 0]);
}
