//! Holds the description of the tables against the migrations and against the code.

use std::path::Path;

use itertools::Itertools;
use regex::Regex;

use super::tables::{self, Fact, TABLES, Writer};
use super::version2;
use crate::store::Db;
use crate::store::db::value::values;

/// The name and text of each file of a folder of `src/`, at any depth.
fn sources(folder: &Path) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .join(folder);
    let paths = folder.read_dir().unwrap().map(|file| file.unwrap().path());
    let read = |path: std::path::PathBuf| match std::fs::read_to_string(&path) {
        Ok(text) => vec![(path.display().to_string(), text)],
        Err(_) => sources(&path),
    };
    paths.flat_map(read).collect()
}

#[test]
fn the_description_and_the_migrations_have_the_same_tables_columns_and_keys() {
    let mut db = Db::blank().unwrap();
    let sql = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'";
    let names = TABLES.iter().map(|table| table.name).collect_vec();
    assert_eq!(db.rows::<String>(sql, &[]).unwrap(), names);
    for table in TABLES {
        let name = table.name;
        assert_eq!(
            db.column_names(name).unwrap(),
            table.columns().collect_vec()
        );
        let sql = "SELECT name FROM pragma_table_info(?) WHERE pk > 0";
        let key: Vec<String> = db.rows(sql, &values![name]).unwrap();
        assert_eq!(key, table.key().collect_vec(), "{name}");
        let is_filled = db.has_rows(name).unwrap() && !name.starts_with("garharvest_");
        assert_eq!(is_filled, table.writer == Writer::Administrator, "{name}");
    }
}

#[test]
fn facts_name_real_columns_and_cover_those_that_name_a_notice_or_a_repository() {
    let is_link = Regex::new("^notice_id(_interne)?$|_id_notice$|^repository_id$").unwrap();
    for table in TABLES {
        let named = table.facts.iter().filter_map(|fact| match *fact {
            Fact::PartOfNotice(column)
            | Fact::RemovedWithNotice(column)
            | Fact::RemovedByReset(column)
            | Fact::Outlives(column)
            | Fact::RefersTo(column, _)
            | Fact::CopiedEmpty(column) => Some(column),
            Fact::CountedIds | Fact::Rewritten | Fact::ReadByRules | Fact::NotCopied => None,
        });
        let (name, named) = (table.name, named.collect_vec());
        for column in &named {
            assert!(table.columns().contains(column), "no {name}.{column}");
        }
        for column in table.columns().filter(|column| is_link.is_match(column)) {
            let is_settled = name == "notice" || named.contains(&column);
            assert!(is_settled, "say what a removal does to {name}.{column}");
        }
    }
}

#[test]
fn every_row_struct_names_described_columns() {
    let row = Regex::new(r#"(?s)\ntable! \{\s*"(\w+)",(.*?)\n\}"#).unwrap();
    let field = Regex::new(r#"= "(\w+)""#).unwrap();
    for (file, text) in sources(Path::new("store")) {
        let rows = row.captures_iter(&text).collect_vec();
        assert_eq!(rows.len(), text.matches("\ntable!").count(), "{file}");
        for row in rows {
            let table = tables::named(&row[1]).expect(&row[1]);
            assert!(field.is_match(&row[2]), "{file}: {}", table.name);
            for field in field.captures_iter(&row[2]) {
                let is_described = table.columns().any(|column| column == &field[1]);
                assert!(is_described, "{file}: {}.{}", table.name, &field[1]);
            }
        }
    }
}

#[test]
fn the_driver_names_no_table() {
    let word = Regex::new(r"//.*|\w+").unwrap();
    for (file, text) in sources(Path::new("store/db")) {
        let code = text.split("#[cfg(test)]").next().unwrap();
        for word in word.find_iter(code).map(|word| word.as_str()) {
            assert!(tables::named(word).is_none(), "{file} names {word}");
        }
    }
}

/// Version 2's migration calls `Claim::key` and `urls::usual`, which must go on giving these keys.
/// The release of format 2 made them all, and its fixture holds the first.
#[test]
fn version_2_makes_the_keys_that_its_release_made() {
    const URLS: [(&str, &str); 4] = [
        (
            "https://Manuels.example:443/v2-spelt",
            "57ba3aba3d12c49a022d030ab6f75c24",
        ),
        (
            "HTTP://Élève@Été.example:080/A?B#C",
            "2557bdba972186cbc2dddcc80170f9b4",
        ),
        (
            "https://manuels.example:/a",
            "f5c50d1d19046651c11ba80175bf2b08",
        ),
        ("https://manuels.example:8443/A", ""),
    ];
    const REDIRECT: (&str, &str) = (
        "Fr.Example.App://Retour/A",
        "03081679d60d8d7f20a75b6af7614f53",
    );
    let release = include_str!("../../../fixtures/releases/format-2/sqlite.sql");
    let (url, key) = URLS[0];
    let notice = release
        .lines()
        .find(|line| line.contains("INTO notice VALUES (13,"));
    assert!(notice.unwrap().contains(url));
    assert!(release.contains(&format!("garharvest_spelling VALUES (13, '{key}')")));

    let mut db = Db::in_memory().unwrap();
    let rows = (1..)
        .zip(URLS)
        .map(|(id, (url, _))| format!("({id}, '{url}')"))
        .join(",");
    db.command(&format!(
        "CREATE TABLE notice (notice_id_interne, notice_url_acces);
         CREATE TABLE notice_oidc
           (notice_oidc_id_notice, notice_oidc_redirect_uri, notice_oidc_deleted);
         CREATE TABLE garharvest_spelling (notice_id, url_key);
         INSERT INTO notice VALUES {rows};
         INSERT INTO notice_oidc VALUES (5, '{}', 0)",
        REDIRECT.0
    ))
    .unwrap();
    db.write(version2::note_spellings).unwrap();
    let sql = "SELECT url_key FROM garharvest_spelling ORDER BY notice_id";
    let keys: Vec<String> = db.rows(sql, &[]).unwrap();
    assert_eq!(keys, [URLS[0].1, URLS[1].1, URLS[2].1, REDIRECT.1]);
}
