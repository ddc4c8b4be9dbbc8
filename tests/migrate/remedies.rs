//! The SQL that `migrate` prints runs under MySQL's default mode, whatever the columns hold.

use super::{mend_and_migrate, original};

/// The two notices' values once their column has been of another type and held `values`.
fn converted(column: &str, former_type: &str, values: [&str; 2]) -> Vec<String> {
    let [first, second] = values;
    let site = original(&format!(
        "UPDATE notice SET notice_date_modification = '0000-00-00';
         ALTER TABLE notice DROP {column}; ALTER TABLE notice ADD {column} {former_type};
         UPDATE notice SET {column} = {first} WHERE notice_id_interne = 7;
         UPDATE notice SET {column} = {second} WHERE notice_id_interne = 8"
    ));
    mend_and_migrate(&site);
    site.db.rows(&format!(
        "SELECT {column} FROM notice ORDER BY notice_id_interne"
    ))
}

#[test]
fn texts_are_read_as_dates() {
    let day = "notice_date_validation_gar";
    for (former_type, values, expected) in [
        ("CHAR(10)", ["'31/08/2024'", "''"], ["2024-08-31", "~"]),
        (
            "TEXT NOT NULL",
            ["'2024-02-29'", "'2023-02-29'"],
            ["2024-02-29", "~"],
        ),
        (
            "VARCHAR(99)",
            ["'0000-00-00'", "REPEAT('x', 99)"],
            ["~", "~"],
        ),
    ] {
        assert_eq!(converted(day, former_type, values), expected);
    }
    let times = ["'2024-01-02T03:04:05Z'", "'02/01/2024 03:04:05'"];
    assert_eq!(
        converted("notice_date_modification", "VARCHAR(30) NOT NULL", times),
        ["2024-01-02 03:04:05"; 2]
    );
}

#[test]
fn texts_are_read_as_flags_and_numbers() {
    let (flag, number) = ("notice_label_gar", "notice_categorie_gar_calcule");
    for (column, former_type, values, expected) in [
        (flag, "TEXT", ["' oui'", "REPEAT('non ', 30)"], ["1", "0"]),
        (flag, "DECIMAL(3, 2)", ["1", "0"], ["1", "0"]),
        (number, "VARCHAR(9)", ["' 3'", "'n/a'"], ["3", "~"]),
        (number, "ENUM('4', '') NOT NULL", ["'4'", "''"], ["4", "0"]),
    ] {
        assert_eq!(converted(column, former_type, values), expected);
    }
}

#[test]
fn bytes_are_read_as_utf8_or_else_as_latin1() {
    for former_type in ["BLOB", "VARBINARY(5)"] {
        let values = ["0xC389", "0xC974E974E9"];
        assert_eq!(
            converted("notice_titre", former_type, values),
            ["É", "Étété"]
        );
    }
}

#[test]
fn a_required_date_can_be_added_and_a_row_numbered_0_keeps_its_number() {
    let site = original(
        "ALTER TABLE notice DROP notice_date_modification;
         CREATE TABLE abonnement (n INT PRIMARY KEY, id_ressource TEXT);
         INSERT INTO abonnement VALUES (0, 'a'), (1, 'b')",
    );
    mend_and_migrate(&site);
    assert_eq!(site.count("notice_date_modification > '2024-01-01'"), 2);
    assert_eq!(
        site.db.rows("SELECT n FROM abonnement ORDER BY n"),
        ["0", "1"]
    );
}
