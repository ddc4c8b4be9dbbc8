//! Whether a column's type can hold what we write in it and give back what we read.

use super::existing::Column;

pub const BINARY: &str = "utf8mb4_bin";
pub const TEXT_BYTES: i64 = 65_535;
const MEDIUMTEXT_BYTES: i64 = 16_777_215;

/// The types of the first migration.
#[derive(Clone, Copy, PartialEq)]
pub enum ColumnType {
    Flag,
    Small,
    Number,
    Characters(i64),
    Bytes(i64),
    Day,
    Time,
}

pub enum Fit {
    Holds,
    /// Into this type, with no loss.
    Widens(String),
    /// Its values would have to be interpreted.
    Differs,
}

/// `VARCHAR(50)`, of `VARCHAR(50) NOT NULL`.
pub fn type_of(definition: &str) -> &str {
    definition.split(' ').next().unwrap_or(definition)
}

pub fn in_collation(definition: &str, collation: &str) -> String {
    let name = type_of(definition);
    match ColumnType::of(definition) {
        ColumnType::Characters(_) | ColumnType::Bytes(_) => {
            definition.replacen(name, &format!("{name} COLLATE {collation}"), 1)
        }
        _ => definition.to_owned(),
    }
}

impl ColumnType {
    pub fn of(definition: &str) -> Self {
        match type_of(definition) {
            "BOOLEAN" => Self::Flag,
            "TINYINT" => Self::Small,
            "TEXT" => Self::Bytes(TEXT_BYTES),
            "MEDIUMTEXT" => Self::Bytes(MEDIUMTEXT_BYTES),
            "DATE" => Self::Day,
            "DATETIME" => Self::Time,
            other => other
                .trim_matches(|c: char| !c.is_ascii_digit())
                .parse()
                .map_or(Self::Number, Self::Characters),
        }
    }
}

pub fn fit(column: &Column, definition: &str) -> Fit {
    let ours = || Fit::Widens(type_of(definition).to_owned());
    let family = &*column.family;
    let (is_integer, is_text) = (
        family.ends_with("int") && family != "point",
        family.ends_with("text"),
    );
    let is_word = matches!(family, "char" | "varchar" | "enum" | "set");
    match ColumnType::of(definition) {
        _ if column.is_generated() => Fit::Differs,
        ColumnType::Flag if family == "bit" => Fit::Holds,
        ColumnType::Flag | ColumnType::Small if is_integer => Fit::Holds,
        ColumnType::Number if matches!(family, "int" | "bigint") => Fit::Holds,
        ColumnType::Number if is_integer => ours(),
        ColumnType::Characters(most) if family.ends_with("char") && column.length >= most => {
            Fit::Holds
        }
        ColumnType::Characters(most) if is_text && column.bytes >= 4 * most => Fit::Holds,
        ColumnType::Characters(most) if is_word || is_text => {
            Fit::Widens(format!("VARCHAR({})", most.max(column.length)))
        }
        ColumnType::Bytes(most) if is_text && column.bytes >= most => Fit::Holds,
        ColumnType::Bytes(_) if is_word || is_text => ours(),
        ColumnType::Day if family == "date" => Fit::Holds,
        ColumnType::Day | ColumnType::Time if family == "datetime" => Fit::Holds,
        // A TIMESTAMP holds nothing before 1970 or after 2038, and datestamps and subscriptions go there.
        ColumnType::Day | ColumnType::Time if matches!(family, "date" | "timestamp") => {
            let precision = column
                .full_type
                .find('(')
                .and_then(|at| column.full_type.get(at..at + 3));
            Fit::Widens(format!("DATETIME{}", precision.unwrap_or_default()))
        }
        _ => Fit::Differs,
    }
}

/// The statements that give a column that [`Fit::Differs`] our type, reading its values the usual way.
pub fn conversion(table: &str, column: &Column, definition: &str) -> Vec<String> {
    let name = &column.name;
    let modify = |to: &str| format!("ALTER TABLE {table} MODIFY {name} {to}");
    let set = |value: String| format!("UPDATE {table} SET {name} = {value}");
    let nullity = if column.nullable { "" } else { " NOT NULL" };
    let last = modify(&format!(
        "{}{nullity}",
        in_collation(type_of(definition), BINARY)
    ));
    let is_binary = column.family.ends_with("binary") || column.family.ends_with("blob");
    let is_number = column.family.ends_with("int") || column.family == "decimal";
    match ColumnType::of(definition) {
        _ if column.is_generated() => vec![
            format!(
                "ALTER TABLE {table} CHANGE {name} {name}_generated {}{}",
                column.typed(),
                column.options
            ),
            format!(
                "ALTER TABLE {table} ADD COLUMN {name} {}",
                type_of(definition)
            ),
            set(format!("{name}_generated")),
        ],
        ColumnType::Flag => vec![
            modify("VARCHAR(10)"),
            set(format!(
                "COALESCE(UPPER({name}) IN ('1', 'Y', 'YES', 'T', 'TRUE', 'O', 'OUI', 'V', 'VRAI'), 0)"
            )),
            last,
        ],
        // Hibernate stores a UUID as its 16 bytes, padded with zeros in a longer BINARY.
        ColumnType::Characters(36) if is_binary => {
            let hyphenate = |hex, at| format!("INSERT({hex}, {at}, 0, '-')");
            let uuid = [9, 14, 19, 24]
                .into_iter()
                .fold(format!("HEX(LEFT({name}, 16))"), hyphenate);
            let value = format!(
                "IF({name} LIKE '________-____-____-____-%', LEFT({name}, 36), LOWER({uuid}))"
            );
            vec![modify("VARBINARY(255)"), set(value), last]
        }
        // A number has lost the zeros that begin a platform's id or a SIREN.
        ColumnType::Characters(width @ (2 | 9))
            if is_number && (name.contains("plateforme") || name.contains("siren")) =>
        {
            vec![last, set(format!("LPAD({name}, {width}, '0')"))]
        }
        ColumnType::Characters(_) if column.family == "binary" => vec![
            modify(&format!("VARBINARY({})", column.length)),
            set(format!("TRIM(TRAILING 0x00 FROM {name})")),
            last,
        ],
        // Java counts milliseconds.
        ColumnType::Day | ColumnType::Time if is_number => vec![
            modify("VARCHAR(30)"),
            set(format!(
                "'1970-01-01 00:00:00' + INTERVAL IF({name} > 1e11, {name} DIV 1000, {name}) SECOND"
            )),
            last,
        ],
        _ => vec![last],
    }
}
