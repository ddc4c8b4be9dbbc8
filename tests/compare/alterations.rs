//! One random stored value of a random catalogue is altered. `compare` finds it, and nothing else.
//!
//! The columns come from the database, so a new one is tried without a change here.

use itertools::Itertools;

use super::{finds_nothing, found, turn_into_javas};
use crate::support::dice::Dice;
use crate::support::notice::uuid;
use crate::support::*;

/// Each table with the start of its columns' names, and the column that names the notice.
const TABLES: [(&str, &str, &str); 5] = [
    ("notice", "notice", "notice_id_interne"),
    ("notice_vcard", "noticevcard", "noticevcard_id_notice"),
    ("notice_descripteur", "notice_desc", "notice_desc_id_notice"),
    (
        "notice_liaison",
        "notice_liaison",
        "notice_liaison_id_notice",
    ),
    ("notice_oidc", "notice_oidc", "notice_oidc_id_notice"),
];
/// An alteration of these makes another notice, or none.
const LEFT_ALONE: &str =
    "notice_id_entrepot notice_id_oai notice_supprime notice_contenu notice_oidc_deleted";
const NOT_FROM_THE_NOTICE: &str = "notice_date_modification notice_statut notice_dcp_modifie
    notice_famille_modifiee notice_chemin_vignette notice_oidc_updated notice_desc_libelle_transforme";

fn catalogue(dice: &mut Dice) -> Vec<Notice> {
    let count = 4 + dice.below(4);
    let one = |number: usize| {
        let codes = dice.one_of(&["UAI IDO", "IDO UAI PRO", "UAI IDO NOM DIV"]);
        let domains = (0..=dice.below(4)).map(|at| 900 + at as u32).collect_vec();
        let mut one = notice(&format!("n{number}")).domains(&domains);
        if dice.percent(40) {
            one = one.doubled("contribute", "distributeur commercial");
        }
        let digit = number as u8;
        // The first three make sure that every table has rows.
        match if number < 3 { number } else { dice.below(5) } {
            0 => one.attributes(codes).app(digit),
            1 => one.mother("@n0 ; @absent", "GAR:AttributsFamille = [IDC] ; [LRA]"),
            // An RTC that asks for less has a note, which would be listed with a rejection.
            2 => one.attributes("UAI IDO idENT").rtc("@n0 ; @n1"),
            3 => one.family("GAR:RessourceAffichable = true\nGAR:IdRessourcesAppelees = @n0"),
            _ => one.app(digit).native(
                &uuid(digit).replacen(char::is_numeric, "e", 1),
                &format!("autre{digit}://retour"),
                &format!("Autre {digit}"),
            ),
        }
    };
    (0..count).map(one).collect()
}

/// Each column's name, and its type in lower case.
fn columns(site: &Site, engine: Engine, table: &str) -> Vec<(String, String)> {
    let sql = match engine {
        Engine::Sqlite => format!("SELECT name, LOWER(type) FROM pragma_table_info('{table}')"),
        Engine::MariaDb => format!(
            "SELECT COLUMN_NAME, LOWER(COLUMN_TYPE) FROM information_schema.COLUMNS
             WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = '{table}' ORDER BY ORDINAL_POSITION"
        ),
    };
    let split = |row: &String| row.split('|').map(String::from).collect_tuple().unwrap();
    site.db.rows(&sql).iter().map(split).collect()
}

/// SQL for another value than the text `old`, which is `~` for NULL. Most are equal to it in a collation.
fn altered(dice: &mut Dice, kind: &str, old: &str) -> String {
    if kind.starts_with("date") {
        return format!("'2001-01-{:02}'", 1 + dice.below(28));
    }
    if !kind.contains("char") && !kind.contains("text") {
        return u8::from(old == "0").to_string();
    }
    let mut candidates = vec![String::new(), "x".into()];
    if old != "~" {
        let mut letters = old.chars().collect_vec();
        if !letters.is_empty() {
            let at = dice.below(letters.len());
            letters[at] = '#';
        }
        let respelt = [
            old.to_uppercase(),
            old.to_lowercase(),
            old.replace('é', "e"),
        ];
        candidates.extend(respelt.into_iter().chain([letters.into_iter().collect()]));
        candidates.extend(
            kind.contains("(1024)")
                .then(|| format!("{old} "))
                .filter(|_| kind.starts_with("var")),
        );
    }
    let new = dice.pick(candidates.into_iter().filter(|new| new != old));
    format!("'{}'", new.unwrap().replace('\'', "''"))
}

fn one_catalogue(engine: Engine, seed: u64) {
    println!("seed {seed}");
    let (site, dice) = (Site::new(engine), &mut Dice::new(seed, 0));
    site.serve_and_harvest(catalogue(dice)).says(" 0 rejected");
    if dice.percent(50) {
        site.post_harvest();
    }
    if engine == Engine::MariaDb && seed.is_multiple_of(2) {
        turn_into_javas(&site);
    }
    finds_nothing(&site);
    for (table, start, notice) in TABLES {
        let key = format!("{start}_id_interne");
        site.db
            .execute(&format!("CREATE TABLE kept AS SELECT * FROM {table}"));
        // Alters a random row that meets `condition`, and returns what is found with its notice's name.
        let trial = |dice: &mut Dice,
                     condition: &str,
                     status,
                     alter: &dyn Fn(&mut Dice, &str) -> String| {
            let rows = site.db.rows(&format!(
                "SELECT {key} FROM {table} WHERE {condition} ORDER BY 1"
            ));
            let row = format!("{key} = {}", dice.pick(rows).unwrap());
            let sql = alter(dice, &row);
            println!("{sql:.200}");
            let owner = site
                .db
                .one(&format!("SELECT {notice} FROM kept WHERE {row}"));
            site.db.execute(&sql);
            let name = site.db.one(&format!(
                "SELECT notice_id FROM notice WHERE notice_id_interne = {owner}"
            ));
            let found = found(&site, status);
            site.db.execute(&format!(
                "DELETE FROM {table}; INSERT INTO {table} SELECT * FROM kept"
            ));
            (found, name.trim_start_matches("ark:/99999/").to_owned())
        };
        let all = columns(&site, engine, table);
        for (column, kind) in &all {
            let is_among = |list: &str| list.split_whitespace().contains(&&**column);
            if is_among(LEFT_ALONE) || [&key, notice].contains(&&**column) {
                continue;
            }
            let alter = |dice: &mut Dice, row: &str| {
                let is_number = kind.contains("int") || kind.starts_with('b');
                let value = if is_number {
                    format!("{column} + 0")
                } else {
                    column.clone()
                };
                let old = site
                    .db
                    .one(&format!("SELECT {value} FROM {table} WHERE {row}"));
                let new = altered(dice, kind, &old);
                format!("UPDATE {table} SET {column} = {new} WHERE {row}")
            };
            // Without a family block, this flag is the batch's.
            let condition = match &**column {
                "notice_liee" => "notice_bloc_famille <> ''",
                _ => "1 = 1",
            };
            let is_compared = !is_among(NOT_FROM_THE_NOTICE);
            let (found, name) = trial(dice, condition, is_compared.into(), &alter);
            let rejection = (column == "notice_id").then(|| format!("{name} MM-71"));
            let difference = is_compared.then(|| format!("{table}.{column} {name}"));
            assert_eq!(found, rejection.into_iter().chain(difference).collect_vec());
        }
        let others = all
            .iter()
            .map(|(name, _)| name)
            .filter(|name| **name != key);
        let others = others.format(", ").to_string();
        for sql in [
            format!("DELETE FROM {table}"),
            format!("INSERT INTO {table} ({others}) SELECT {others} FROM kept"),
        ]
        .iter()
        .filter(|_| table != "notice")
        {
            let (found, name) = trial(dice, "1 = 1", 1, &|_, row| format!("{sql} WHERE {row}"));
            assert_eq!(found, [format!("{table} {name}")]);
        }
        site.db.execute("DROP TABLE kept");
    }
}

/// `make soak` tries one catalogue for every ten stories.
fn seeds() -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).map_or(0, |text| text.parse().unwrap());
    let first = number("SOAK_SEED");
    first..first + 1 + number("SOAK_STORIES") / 10
}

#[test]
fn mutants_of_stored_values_are_found_on_sqlite() {
    seeds().for_each(|seed| one_catalogue(Engine::Sqlite, seed + 1));
}

#[test]
fn mutants_of_stored_values_are_found_on_mariadb() {
    seeds().for_each(|seed| one_catalogue(Engine::MariaDb, seed));
}
