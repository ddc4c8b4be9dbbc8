//! The Java properties file as a `config` source, with overrides from the environment.

use std::error::Error;
use std::sync::LazyLock;

use anyhow::{Result, anyhow};
use config::{Config, Environment, File, FileStoredFormat, Format, Map, Value};
use itertools::Itertools;
use java_properties::{LineContent, PropertiesIter};
use regex::{Captures, Regex};

pub const KEYS: &[&str] = &[
    "db.hibernate.dialect",
    "db.jdbc.driver.class",
    "db.jdbc.connection.url",
    "db.host",
    "db.name",
    "db.user",
    "db.pass",
    "mail.default.from",
    "mail.host",
    "mail.port",
    "mail.user",
    "mail.pass",
    "mail.dir",
    "mail.tls",
    "mail.helo",
    "mail.header",
    "mail.footer",
    "mail.gestionnaire.administratif",
    "mail.gestionnaire.technique",
    "log.dir",
    "log.level",
    "label.gar.duree.validite",
    "controle.gar.date.validite",
    "notifier.tous",
    "delai.maximal.moisson",
    "orphelines.seuil.pourcent",
    "surveillance.delai.heures",
    "surveillance.echecs",
    "img.root.dir",
    "img.thn.size",
    "img.thn.bb.size",
    "img.thn.bb.pos",
    "img.label.pos",
    "img.mere.pos",
    "pastille.file",
    "pastille_mere.file",
    "scolomfr.xsd",
    "scolomfr.vocab.dir",
    "normalisation.file",
    "http.timeout",
    "http.retries",
    "http.allow.private",
    "oai.pages.max",
    "registry.dir",
    "registry.enforce",
    "registry.metadata.dir",
    "registry.templates.dir",
    "registry.cas.class",
    "registry.oidc.scopes",
    "nbDomainesEnsMax",
    "dcp.categories.auto",
    "purge.delai.jours",
];

/// The variables that override directives, such as `GARHARVEST_DB_PASS` for `db.pass`.
///
/// `config` gets only the exact names of directives. Given the whole environment, it would accept
/// them in any case, and would fail on a value that is not UTF-8 by quoting it, password or not.
pub fn environment() -> Environment {
    const PREFIX: &str = "GARHARVEST";
    let variables = KEYS.iter().filter_map(|key| {
        let name = format!("{PREFIX}_{}", config_key(key).to_uppercase());
        std::env::var(&name).ok().map(|value| (name, value))
    });
    Environment::with_prefix(PREFIX).source(Some(variables.collect()))
}

/// The name that `config` gives to a directive's variable, which the file's value must share.
fn config_key(key: &str) -> String {
    key.to_lowercase().replace('.', "_")
}

pub struct Properties {
    config: Config,
    pub warnings: Vec<String>,
}

impl Properties {
    pub fn parse(text: &str, overrides: Option<Environment>) -> Result<Self> {
        let entries = entries(text)?;
        let unknown = entries.iter().filter(|entry| known(&entry.key).is_none());
        let warnings = unknown.map(unknown_key).chain(repeated(&entries)).collect();
        let config = Config::builder()
            .add_source(File::from_str(text, JavaProperties))
            .add_source(Vec::from_iter(overrides))
            .build()?;
        Ok(Self { config, warnings })
    }

    /// The value as written, which may be empty.
    pub fn raw(&self, key: &str) -> Option<String> {
        debug_assert!(KEYS.contains(&key), "{key} is not in KEYS");
        self.config.get_string(&config_key(key)).ok()
    }

    /// The value, unless it is left empty.
    pub fn text(&self, key: &str) -> Option<String> {
        self.raw(key).filter(|value| !value.is_empty())
    }

    /// Parses the value. The error quotes it and says what was `expected`, so this is not for
    /// secrets.
    pub fn parsed<T>(
        &self,
        key: &str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let parse = |value: String| {
            parse(&value).ok_or_else(|| anyhow!("{key} vaut « {value} » ; attendu : {expected}"))
        };
        self.text(key).map(parse).transpose()
    }

    pub fn flag(&self, key: &str, default: bool) -> Result<bool> {
        let flag = self.parsed(key, "true ou false", |value| {
            value.to_lowercase().parse().ok()
        });
        Ok(flag?.unwrap_or(default))
    }

    pub fn number(
        &self,
        key: &str,
        range: std::ops::RangeInclusive<u32>,
        default: u32,
    ) -> Result<u32> {
        let expected = format!("un nombre entier de {} à {}", range.start(), range.end());
        let number = self.parsed(key, &expected, |value| {
            value.parse().ok().filter(|n| range.contains(n))
        });
        Ok(number?.unwrap_or(default))
    }
}

struct Entry {
    line: usize,
    key: String,
    value: String,
}

fn entries(text: &str) -> Result<Vec<Entry>> {
    let text = join_surrogates(text) + "\n\n";
    PropertiesIter::new_with_encoding(text.as_bytes(), encoding_rs::UTF_8)
        .filter_map(|line| match line {
            Ok(line) => match (line.line_number(), line.consume_content()) {
                (line, LineContent::KVPair(key, value)) => Some(Ok(Entry {
                    line,
                    key: key.trim().to_owned(),
                    value: value.trim().to_owned(),
                })),
                (_, LineContent::Comment(_)) => None,
            },
            Err(error) => Some(Err(anyhow!(
                "ligne {} : séquence \\u mal formée (une barre oblique inverse s'écrit \\\\)",
                error.line_number().unwrap_or(0)
            ))),
        })
        .collect()
}

/// Java writes a character beyond U+FFFF as two `\u` escapes, which java-properties refuses.
fn join_surrogates(text: &str) -> String {
    static ESCAPES: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\\\\|\\u((?i)d[89ab][0-9a-f]{2})\\u((?i)d[c-f][0-9a-f]{2})")
            .expect("valid regex")
    });
    let join = |found: &Captures| {
        let units = found.iter().skip(1).flatten();
        let units: Vec<u16> = units
            .flat_map(|unit| u16::from_str_radix(unit.as_str(), 16))
            .collect();
        if units.is_empty() {
            found[0].to_owned()
        } else {
            String::from_utf16_lossy(&units)
        }
    };
    ESCAPES.replace_all(text, join).into_owned()
}

fn known(key: &str) -> Option<&'static str> {
    KEYS.iter()
        .copied()
        .find(|known| known.eq_ignore_ascii_case(key))
}

/// One warning for each directive that is given more than once. It quotes no value.
fn repeated(entries: &[Entry]) -> impl Iterator<Item = String> {
    KEYS.iter().filter_map(|key| {
        let own = entries.iter().filter(|it| it.key.eq_ignore_ascii_case(key));
        let lines = own.map(|entry| entry.line).collect_vec();
        let (last, earlier) = lines.split_last().filter(|_| lines.len() > 1)?;
        Some(format!(
            "lignes {} et {last} : directive « {key} » répétée ; la dernière l'emporte",
            earlier.iter().join(", ")
        ))
    })
}

fn unknown_key(entry: &Entry) -> String {
    let Entry { line, key, value } = entry;
    let distance =
        |known: &str| strsim::levenshtein(known, &crate::support::text::shorten(key, 60));
    let nearest = KEYS
        .iter()
        .min_by_key(|known| distance(known))
        .unwrap_or(&KEYS[0]);
    // A word that is nothing like a directive may be a password that an editor wrapped.
    if (value.is_empty() || !key.contains('.')) && distance(nearest) > 3 {
        return format!("ligne {line} ignorée : ce n'est pas une directive connue");
    }
    format!(
        "ligne {line} : directive « {key} » inconnue, ignorée ; la plus proche est « {nearest} »"
    )
}

#[derive(Clone, Debug)]
struct JavaProperties;

impl Format for JavaProperties {
    fn parse(
        &self,
        _: Option<&String>,
        text: &str,
    ) -> Result<Map<String, Value>, Box<dyn Error + Send + Sync>> {
        let entries = entries(text)?.into_iter();
        Ok(entries
            .filter_map(|entry| Some((config_key(known(&entry.key)?), entry.value.into())))
            .collect())
    }
}

impl FileStoredFormat for JavaProperties {
    fn file_extensions(&self) -> &'static [&'static str] {
        &["properties"]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::text::encoding::decode_file;
    use crate::testing::{seeded, survives_mutants};

    fn parse(text: &str) -> Properties {
        Properties::parse(text, None).unwrap()
    }

    #[test]
    fn an_unknown_key_names_the_nearest_and_a_stray_word_is_not_repeated() {
        let warnings = parse("db.pasword=x\nhunter2secret==\n").warnings;
        assert!(warnings[0].contains("« db.pasword »") && warnings[0].contains("« db.pass »"));
        assert!(warnings[1].starts_with("ligne 2") && !warnings[1].contains("hunter"));
    }

    #[test]
    fn a_repeated_directive_is_named_with_its_lines_and_the_last_wins() {
        let properties = parse("db.pass=a\r\n#db.user=a\r\ndb.user=b\r\nDB.Pass:b\r\ndb.pass c");
        assert_eq!(
            properties.warnings,
            ["lignes 1, 4 et 5 : directive « db.pass » répétée ; la dernière l'emporte"]
        );
        assert_eq!(properties.text("db.pass").unwrap(), "c");
    }

    #[test]
    fn java_escapes_and_continuations_are_read() {
        let properties =
            parse("mail.footer=\\u00e9 \\uD83D\\uDE00\\n\\\n   fin\\\\uD83D\nDB.Name : gar\\");
        assert_eq!(properties.text("mail.footer").unwrap(), "é 😀\nfin\\uD83D");
        assert_eq!(properties.text("db.name").unwrap(), "gar");
    }

    #[test]
    fn the_docs_and_the_sample_file_name_every_key() {
        for key in KEYS {
            assert!(
                include_str!("../../docs/settings.md").contains(&format!("`{key}`")),
                "{key}"
            );
            assert!(
                include_str!("../../config/garharvest.properties").contains(&format!("{key}=")),
                "{key}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded(128))]

        #[test]
        fn a_value_reads_the_same_however_the_file_was_saved(
            value in "[a-zé€#=:!]([a-zéèœ€ #=:!]{0,20}[a-z])?".prop_filter("a separator", |v| !v.starts_with(['=', ':'])),
            separator in prop::sample::select(&["=", " = ", ":", "\t: ", " "]),
            end in prop::sample::select(&["\n", "\r\n", "\r", " \t\r\n\r\n"]),
            encoding in 0..5,
        ) {
            let text = format!("# été{end}  mail.header{separator}{value}{end}db.name=gar");
            let utf16 = || format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>().into_iter();
            let bytes: Vec<u8> = match encoding {
                0 => text.clone().into(),
                1 => format!("\u{feff}{text}").into(),
                2 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
                3 => utf16().flat_map(u16::to_le_bytes).collect(),
                _ => utf16().flat_map(u16::to_be_bytes).collect(),
            };
            let properties = parse(&decode_file(&bytes).text);
            prop_assert_eq!(properties.text("mail.header"), Some(value));
            prop_assert_eq!(properties.text("db.name").unwrap(), "gar");
            prop_assert!(properties.warnings.is_empty());
        }

        #[test]
        fn any_text_is_read_or_refused_by_line(text in "(db\\.|[a-z=: \\\\u0-9D\n\r\t#é\\[\\]\u{85}\0]){0,60}") {
            if let Err(error) = Properties::parse(&text, None) {
                prop_assert!(error.to_string().starts_with("ligne"), "{error}");
            }
        }
    }

    #[test]
    fn mutants_of_a_file_are_survived() {
        let samples = [
            "# Base\ndb.jdbc.connection.url=jdbc:mysql://base:3306/gar?useSSL=true\ndb.user : gar\r\n! fin\nhttp.timeout 60",
            "mail.footer=\\u00e9 \\uD83D\\uDE00\\n\\\n   été\\\\\ndb.pasword=x\\",
        ];
        survives_mutants(&samples, |bytes| {
            let _ = Properties::parse(&decode_file(bytes).text, None);
        });
    }
}
