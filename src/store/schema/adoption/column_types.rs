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
    let is_text = is_binary || column.collation.is_some();
    // The values pass through a short text, where they are rewritten as `value` says.
    let rewritten = |value: String| {
        let cut = (column.length > 64).then(|| set(format!("LEFT(TRIM({name}), 64)")));
        let steps = [modify("VARCHAR(64)"), set(value), last.clone()];
        cut.into_iter().chain(steps).collect::<Vec<_>>()
    };
    let or_unknown = |zero| if column.nullable { "NULL" } else { zero };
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
        ColumnType::Flag => rewritten(format!(
            "COALESCE(UPPER(TRIM({name})) REGEXP '^(1([.]0+)?|Y|YES|T|TRUE|O|OUI|V|VRAI)$', 0)"
        )),
        ColumnType::Number | ColumnType::Small if is_text => rewritten(format!(
            "IF(TRIM({name}) REGEXP '^-?[0-9]+([.]0+)?$', TRIM({name}), {})",
            or_unknown("0")
        )),
        // Adoption then mends the zero dates.
        ColumnType::Day | ColumnType::Time if is_text => {
            let unknown = or_unknown("'0000-00-00'");
            let mut steps = rewritten(date_in(&format!("TRIM({name})"), unknown));
            // With IGNORE, a day that the calendar lacks gives NULL instead of an error.
            let impossible = format!(
                "UPDATE IGNORE {table} SET {name} = {unknown} WHERE CAST({name} AS DATETIME) IS NULL"
            );
            steps.insert(steps.len() - 1, impossible);
            steps
        }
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
        ColumnType::Day | ColumnType::Time if is_number => rewritten(format!(
            "'1970-01-01 00:00:00' + INTERVAL IF({name} > 1e11, {name} DIV 1000, {name}) SECOND"
        )),
        // Bytes that are not UTF-8 are read as Latin-1, and then take more room.
        ColumnType::Characters(_) | ColumnType::Bytes(_) if is_binary => {
            let room = (column.family == "varbinary")
                .then(|| modify(&format!("VARBINARY({})", 2 * column.length)));
            let recoding = format!(
                "UPDATE IGNORE {table} SET {name} = CONVERT(CONVERT({name} USING latin1) USING utf8mb4) \
                 WHERE NOT HEX(CONVERT({name} USING utf8mb4)) <=> HEX({name})"
            );
            room.into_iter().chain([recoding, last]).collect()
        }
        _ => vec![last],
    }
}

/// The SQL that reads `text` as an ISO or a French date, with its time and without its zone.
fn date_in(text: &str, unknown: &str) -> String {
    const MONTH: &str = "(0[1-9]|1[0-2])";
    const DAY: &str = "(0[1-9]|[12][0-9]|3[01])";
    const TIME: &str = "^.{10}[T ]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]";
    format!(
        "COALESCE(CONCAT(CASE \
           WHEN {text} REGEXP '^[0-9]{{4}}-{MONTH}-{DAY}' THEN LEFT({text}, 10) \
           WHEN {text} REGEXP '^{DAY}/{MONTH}/[0-9]{{4}}' THEN CONCAT_WS('-', MID({text}, 7, 4), MID({text}, 4, 2), LEFT({text}, 2)) END, \
         IF({text} REGEXP '{TIME}', CONCAT(' ', MID({text}, 12, 8)), '')), {unknown})"
    )
}
