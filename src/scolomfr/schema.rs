//! XSD validation by libxml, against the built-in schema or an official one.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, Once, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use itertools::Itertools;
use libxml::error::{StructuredError, XmlErrorLevel};
use libxml::parser::{Parser, ParserOptions, XmlParseFailure};
use libxml::schemas::{SchemaParserContext, SchemaValidationContext};
use libxml::tree::Document;
use regex::Regex;

use super::tree::{LOM_NAMESPACE, LOMFR_NAMESPACE, SCOLOMFR_NAMESPACE};
use super::{Flaw, schema_messages};
use crate::support::text::digest;
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

const EMBEDDED: &str = "garharvest://schemas/";
const FILES: [(&str, &str); 3] = [
    ("scolomfr.xsd", include_str!("../../schemas/scolomfr.xsd")),
    (
        "lomfr-elements.xsd",
        include_str!("../../schemas/lomfr-elements.xsd"),
    ),
    (
        "scolomfr-elements.xsd",
        include_str!("../../schemas/scolomfr-elements.xsd"),
    ),
];
/// The version that the GAR runs.
const VERSION: &str = "9.0";

pub struct Schema {
    location: String,
    /// Changes whenever the text of any of the schema's files does.
    pub fingerprint: String,
    pub version: String,
}

thread_local! {
    /// libxml's types stay on one thread, so each thread compiles the schema for itself.
    static COMPILED: RefCell<Option<(String, SchemaValidationContext)>> = const { RefCell::new(None) };
}

impl Schema {
    pub fn load(official: Option<&Path>) -> Result<Self> {
        static REGISTER: Once = Once::new();
        REGISTER.call_once(|| {
            let file = |url: &str| {
                FILES
                    .iter()
                    .find(|(name, _)| url.strip_prefix(EMBEDDED) == Some(name))
            };
            // Answering for remote addresses with nothing keeps libxml from fetching them.
            libxml::io::register_input_callback(
                |url| {
                    [EMBEDDED, "http://", "ftp://"]
                        .iter()
                        .any(|start| url.starts_with(start))
                },
                move |url| Some(file(url).map_or(Vec::new(), |(_, text)| text.as_bytes().to_vec())),
            );
        });
        let schema = match official {
            Some(path) => {
                Self::official(path).with_context(|| format!("scolomfr.xsd {}", path.display()))?
            }
            None => Self {
                location: format!("{EMBEDDED}{}", FILES[0].0),
                fingerprint: digest(&FILES.map(|(_, text)| text.as_bytes())),
                version: VERSION.into(),
            },
        };
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _guard = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        schema.with_compiled(|_| ())?;
        Ok(schema)
    }

    fn official(path: &Path) -> Result<Self> {
        static SOURCE: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r#"value="SCOLOMFRv([0-9]+)\.([0-9]+)"#).expect("valid regex")
        });
        let path = path.canonicalize()?;
        let mut texts = BTreeMap::new();
        gather(&path, &mut texts)?;
        // Left to compile it, libxml would print the fault itself, in English.
        if let Err(flaw) = parse(&texts[&path])? {
            bail!("schéma inutilisable, ligne {} : {}", flaw.line, flaw.detail);
        }
        let versions = texts.values().flat_map(|text| SOURCE.captures_iter(text));
        let newest = versions
            .filter_map(|found| {
                found[1]
                    .parse::<u32>()
                    .ok()
                    .zip(found[2].parse::<u32>().ok())
            })
            .max();
        Ok(Self {
            // The path is given as a URL, because libxml resolves includes against it and fails on
            // spaces.
            location: url::Url::from_file_path(&path)
                .map_err(|()| anyhow!("chemin inutilisable"))?
                .into(),
            fingerprint: digest(&texts.values().map(String::as_bytes).collect_vec()),
            version: newest.map_or(VERSION.into(), |(major, minor)| format!("{major}.{minor}")),
        })
    }

    /// Every way in which `xml` is malformed or invalid. It fails only if the schema does.
    pub fn validate(&self, xml: &str) -> Result<Vec<Flaw>> {
        let document = match parse(xml)? {
            Ok(document) => document,
            Err(flaw) => return Ok(vec![flaw]),
        };
        self.with_compiled(|context| {
            let errors = context
                .validate_document(&document)
                .err()
                .unwrap_or_default();
            errors
                .iter()
                .take(limits::FAULTS_PER_NOTICE)
                .map(|error| schema_messages::invalid(error, namespaces_of))
                .dedup()
                .collect()
        })
    }

    fn with_compiled<T>(&self, work: impl FnOnce(&mut SchemaValidationContext) -> T) -> Result<T> {
        COMPILED.with_borrow_mut(|slot| {
            let compiled = match slot.take() {
                Some(compiled) if compiled.0 == self.fingerprint => compiled,
                _ => (self.fingerprint.clone(), self.compile()?),
            };
            Ok(work(&mut slot.insert(compiled).1))
        })
    }

    fn compile(&self) -> Result<SchemaValidationContext> {
        // libxml sets up its catalogues on first use, without a lock. That first use is in `load`,
        // before any other thread has the schema.
        SchemaValidationContext::from_parser(&mut SchemaParserContext::from_file(&self.location))
            .map_err(|errors| {
                let first = errors.iter().find(|error| is_malformation(error));
                anyhow!(
                    "scolomfr.xsd {} n'est pas un schéma utilisable : {}",
                    self.location,
                    first.map_or("?".into(), schema_messages::unusable)
                )
            })
    }
}

/// The namespaces in which the built-in schema has an element of this name.
fn namespaces_of(element: &str) -> Vec<&'static str> {
    let declaration = format!("element name=\"{element}\"");
    let namespaces = [LOM_NAMESPACE, LOMFR_NAMESPACE, SCOLOMFR_NAMESPACE];
    let files = namespaces.into_iter().zip(FILES);
    let having = files.filter(|(_, (_, text))| text.contains(&declaration));
    having.map(|(namespace, _)| namespace).collect()
}

/// The document, or its first syntax error: libxml's later ones follow from it.
fn parse(xml: &str) -> Result<Result<Document, Flaw>> {
    let options = ParserOptions {
        recover: false,
        no_net: true,
        no_error: true,
        no_warning: true,
        // Indentation is half the nodes of a notice.
        no_blanks: true,
        compact: true,
        // The text is decoded already, whatever its declaration says.
        ignore_enc: true,
        ..ParserOptions::default()
    };
    let (document, errors) = match Parser::default().parse_string_with_diagnostics(xml, options) {
        Ok((document, errors)) => (Some(document), errors),
        Err(XmlParseFailure::ParseFailed(errors)) => (None, errors),
        Err(failure) => return Err(anyhow!("libxml : {failure}")),
    };
    let error = errors.iter().find(|error| is_malformation(error));
    let document = document.filter(|_| error.is_none());
    Ok(document.ok_or_else(|| schema_messages::malformed(error)))
}

fn is_malformation(error: &StructuredError) -> bool {
    // XML_WAR_NS_URI: an odd namespace name, which XML allows and libxml rates as an error.
    const ODD_NAMESPACE: i32 = 99;
    matches!(error.level, XmlErrorLevel::Error | XmlErrorLevel::Fatal)
        && error.code != ODD_NAMESPACE
}

/// Reads a schema file and, as far as they can be found, those that it includes or imports.
fn gather(path: &Path, texts: &mut BTreeMap<PathBuf, String>) -> Result<()> {
    static INCLUDED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"schemaLocation\s*=\s*["']([^"']+)"#).expect("valid regex"));
    let text = decode_file(&files::read(path, limits::TABLE_BYTES)?)
        .text
        .into_owned();
    let included = INCLUDED
        .captures_iter(&text)
        .filter_map(|found| path.with_file_name(&found[1]).canonicalize().ok());
    let included = included.collect_vec();
    texts.insert(path.to_owned(), text);
    for path in included {
        if !texts.contains_key(&path) {
            gather(&path, texts)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests;
