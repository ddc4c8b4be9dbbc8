//! Where `check` gets its notices: a file as people save it, or an OAI-PMH repository.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use regex::{Captures, Regex};

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::{self, Address};
use crate::jobs::common::discovery;
use crate::jobs::common::logging::complain;
use crate::oai::{Client, Content, Event, Query, Record};
use crate::settings::HttpSettings;
use crate::store::repositories::declared::Repository;
use crate::support::text::encoding::{Decoded, decode_file};
use crate::support::{RepositoryId, files, limits, urls};

pub enum Input {
    File(PathBuf),
    Repository(Address),
}

pub struct Item {
    pub record: Record,
    /// The id of the declared repository that it comes from; else a number of its own, below 1.
    pub repository: RepositoryId,
}

impl Item {
    pub fn is_declared(&self) -> bool {
        self.repository.0 > 0
    }
}

impl Input {
    /// A folder stands for the `.xml` files below it.
    pub fn expand(argument: &Path) -> Result<Vec<Self>> {
        let text = argument.to_string_lossy();
        if ["http://", "https://"]
            .iter()
            .any(|scheme| text.to_lowercase().starts_with(scheme))
        {
            return Ok(vec![Self::Repository(Address::parse(&text)?)]);
        }
        let found = files::find(argument, &["xml"])?;
        ensure!(!found.is_empty(), "{text} holds no .xml file");
        Ok(found.into_iter().map(Self::File).collect())
    }

    /// The same for two spellings of one input, which would otherwise clash with itself.
    pub fn identity(&self) -> String {
        match self {
            Self::File(path) => path
                .canonicalize()
                .as_deref()
                .unwrap_or(path)
                .display()
                .to_string(),
            Self::Repository(address) => address.url.to_string(),
        }
    }

    pub fn each(
        &self,
        http: &HttpSettings,
        declared: &[Repository],
        visit: &mut dyn FnMut(Item) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::File(path) => visit(Item {
                record: file(path)?,
                repository: RepositoryId(0),
            }),
            Self::Repository(address) => list(address, http, declared, visit),
        }
    }
}

fn file(path: &Path) -> Result<Record> {
    static DECLARATION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^\s*<\?xml\s[^>]*\?>").expect("valid regex"));
    let content = match files::read(path, limits::RECORD_BYTES) {
        Err(error) if error.kind() == ErrorKind::FileTooLarge => Content::TooLarge,
        read => {
            let Decoded { text, repaired } =
                decode_file(&read.with_context(|| format!("cannot read {}", path.display()))?);
            // A harvest never sees the declaration, nor blank lines before it. Line numbers stay.
            let text = DECLARATION.replace(&text, |found: &Captures| {
                "\n".repeat(found[0].matches('\n').count())
            });
            Content::Xml {
                text: text.into_owned(),
                repaired,
            }
        }
    };
    Ok(Record {
        identifier: Some(path.display().to_string()),
        datestamp: None,
        sets: Vec::new(),
        content,
    })
}

/// `metadataPrefix` and `set` come from the URL, else from the repository's declaration, else the
/// prefix is the one that the repository offers for LOM.
fn list(
    address: &Address,
    http: &HttpSettings,
    declared: &[Repository],
    visit: &mut dyn FnMut(Item) -> Result<()>,
) -> Result<()> {
    let http = http::Client::new(address.clone(), http)?;
    let client = Client::new(&http);
    let argument = |name| urls::pasted(address.url.as_str(), name);
    let set = argument("set");
    let same_place = |other: Address| {
        other.url[..url::Position::AfterPath] == address.url[..url::Position::AfterPath]
    };
    let known = declared.iter().find(|repository| {
        Address::parse(&repository.url).is_ok_and(same_place)
            && set
                .as_deref()
                .is_none_or(|set| repository.set().as_deref() == Some(set))
    });
    let prefix = match argument("metadataPrefix").or(known.map(Repository::metadata_prefix)) {
        Some(prefix) => prefix,
        None => discovery::prefix(&client).context("add ?metadataPrefix=PREFIX to the URL")?,
    };
    let query = Query {
        prefix,
        set: set.or(known.and_then(Repository::set)),
        from: None,
        seconds: false,
    };
    let repository = known.map_or(
        RepositoryId(-i64::from(
            crate::support::text::key(&[address.url.as_str().as_bytes()]) as u32,
        )),
        |repository| repository.id,
    );
    let mut visited = Ok(());
    let listing = client.list(&query, &mut |event| {
        if let Event::Record(record) = event {
            visited = visit(Item { record, repository });
        }
        visited.is_ok()
    });
    visited?;
    let listing = listing.map_err(|error| Fatal(discovery::diagnose("", &error)))?;
    if listing.is_doubtful() {
        complain("warning", Diagnostic::new(Code::DoubtfulList, &listing));
    }
    ensure!(
        listing.received > 0,
        "{} lists no record in the format {}",
        urls::shown(address.url.as_str()),
        query.prefix
    );
    Ok(())
}
