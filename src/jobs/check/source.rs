//! Where `check` gets its notices: a notice or an OAI-PMH response in a file, or a repository.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::{Result, bail, ensure};
use regex::{Captures, Regex};

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::{self, Address, Failure};
use crate::jobs::runtime::discovery;
use crate::jobs::runtime::list_faults::{self, SetDoubt};
use crate::oai::saved::{self, Kind};
use crate::oai::{self, Client, Content, Event, Query, Record};
use crate::rules::claims::Owner;
use crate::settings::HttpSettings;
use crate::store::repositories::declared::Repository;
use crate::support::file_error::Action;
use crate::support::text::encoding::{Decoded, decode_file};
use crate::support::text::plural::fr;
use crate::support::text::shorten;
use crate::support::{RepositoryId, files, limits, urls};

pub enum Input {
    File(PathBuf),
    Repository(Address),
}

pub struct Item {
    pub record: Record,
    /// The id of the declared repository that it comes from; else a number of its own, below 1.
    pub repository: RepositoryId,
    /// This is `None` for a record that a repository sent.
    pub file: Option<String>,
    /// The line of the file on which the record's XML begins, or 1.
    pub first_line: u32,
}

/// What was found of an input as a whole, even of one that could not be read to its end.
#[derive(Default)]
pub struct Reading {
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// A repository, and the client that listed it.
    pub client: Option<(RepositoryId, http::Client)>,
}

type Visit<'a> = &'a mut dyn FnMut(Item) -> Result<()>;

impl Item {
    fn in_file(name: &str, record: Record, first_line: u32) -> Self {
        Self {
            record,
            repository: RepositoryId(0),
            file: Some(name.to_owned()),
            first_line,
        }
    }

    pub fn owner(&self) -> Owner {
        Owner::new(
            self.repository,
            self.record.identifier.as_deref().unwrap_or_default(),
        )
    }

    pub fn is_declared(&self) -> bool {
        self.repository.0 > 0
    }
}

impl Input {
    /// A folder stands for the `.xml` files below it.
    pub fn expand(argument: &Path) -> Result<Vec<Self>> {
        let text = argument.to_string_lossy();
        if is_url(&text) {
            return Ok(vec![Self::Repository(Address::parse(&text)?)]);
        }
        let found = files::find(argument, &["xml"])?;
        ensure!(
            !found.is_empty(),
            "le dossier {text} ne contient aucun fichier .xml"
        );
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

    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Repository(address) => urls::shown(address.url.as_str()),
        }
    }

    /// An argument as it may be shown, without a URL's secrets.
    pub fn shown(argument: &Path) -> String {
        let text = argument.to_string_lossy();
        if is_url(&text) {
            urls::shown(&text)
        } else {
            text.into_owned()
        }
    }

    pub(super) fn each(
        &self,
        http: &HttpSettings,
        declared: &[Repository],
        reading: &mut Reading,
        visit: Visit,
    ) -> Result<()> {
        match self {
            Self::File(path) => file(path, visit).map(|notes| reading.notes = notes),
            Self::Repository(address) => {
                let http = http::Client::new(address.clone(), http)?;
                let repository = Listed::at(address, declared);
                let read = list(&Client::new(&http), &repository, reading, visit);
                reading.client = Some((repository.id, http));
                read
            }
        }
    }
}

fn is_url(text: &str) -> bool {
    ["http://", "https://"]
        .iter()
        .any(|scheme| text.to_lowercase().starts_with(scheme))
}

fn file(path: &Path, visit: Visit) -> Result<Vec<String>> {
    let name = path.display().to_string();
    let unreadable = Action::Read.failed_on(path);
    // The file is opened once, since it may be a pipe.
    let file = File::open(path).map_err(&unreadable)?;
    let mut bytes = Vec::new();
    let read = |bytes: &mut Vec<u8>, limit: u64| {
        let mut rest = (&file).take(limit + 1 - bytes.len() as u64);
        rest.read_to_end(bytes).map_err(&unreadable)
    };
    read(&mut bytes, limits::RECORD_BYTES as u64)?;
    match saved::kind(&bytes) {
        Kind::Response => {
            read(&mut bytes, limits::PAGE_BYTES)?;
            response(&name, &bytes, visit)
        }
        Kind::Html => bail!(
            "{name} est une page HTML, et non une notice ou une réponse OAI-PMH ; \
             enregistrez le XML tel que l'entrepôt l'envoie, ou donnez l'URL de l'entrepôt"
        ),
        Kind::Other => {
            let record = Record {
                identifier: Some(name.clone()),
                datestamp: None,
                sets: Vec::new(),
                content: notice(&bytes),
            };
            visit(Item::in_file(&name, record, 1)).map(|()| Vec::new())
        }
    }
}

fn notice(bytes: &[u8]) -> Content {
    static DECLARATION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^\s*<\?xml\s[^>]*\?>").expect("valid regex"));
    if bytes.len() > limits::RECORD_BYTES {
        return Content::TooLarge;
    }
    let Decoded { text, repaired } = decode_file(bytes);
    // A harvest never sees the declaration, nor blank lines before it. Line numbers stay.
    let text = DECLARATION.replace(&text, |found: &Captures| {
        "\n".repeat(found[0].matches('\n').count())
    });
    Content::Xml {
        text: text.into_owned(),
        repaired,
    }
}

fn response(name: &str, bytes: &[u8], visit: Visit) -> Result<Vec<String>> {
    let (mut visited, mut deleted) = (Ok(()), 0);
    let read = if bytes.len() as u64 > limits::PAGE_BYTES {
        Err(Failure::TooLarge(limits::PAGE_BYTES / limits::MIB as u64).into())
    } else {
        saved::read(bytes, &mut |record, line| {
            deleted += usize::from(record.content == Content::Deleted);
            visited = visit(Item::in_file(name, record, line));
            visited.is_ok()
        })
    };
    visited?;
    let saved = read.map_err(|fault| {
        let url = name.to_owned();
        Fatal(discovery::diagnose("", &oai::Error { url, fault }))
    })?;
    let notes = [
        (!saved.preamble.is_empty()).then(|| {
            let text = shorten(&saved.preamble, 100);
            format!("texte ignoré avant la réponse : « {text} »")
        }),
        (deleted > 0).then(|| {
            let records = fr(deleted, "enregistrement~ supprimé~");
            format!("{records}, sans notice à vérifier")
        }),
        saved.goes_on.then(|| {
            "la liste continue après cette page (resumptionToken) ; \
             pour tout vérifier, donnez toutes les pages ou l'URL de l'entrepôt"
                .into()
        }),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// A repository to list. `metadataPrefix` and `set` come from its URL, else from its declaration.
struct Listed {
    id: RepositoryId,
    url: String,
    prefix: Option<String>,
    set: Option<String>,
}

impl Listed {
    fn at(address: &Address, declared: &[Repository]) -> Self {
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
        let own_number = crate::support::text::key(&[address.url.as_str().as_bytes()]) as u32;
        Self {
            id: known.map_or(RepositoryId(-i64::from(own_number)), |it| it.id),
            url: urls::shown(address.url.as_str()),
            prefix: argument("metadataPrefix").or(known.map(Repository::metadata_prefix)),
            set: set.or(known.and_then(Repository::set)),
        }
    }
}

/// Sends a first harvest's requests, in their order. Without a prefix, it takes the one that the
/// repository offers for LOM.
fn list(client: &Client, repository: &Listed, reading: &mut Reading, visit: Visit) -> Result<()> {
    let failed = |error| Fatal(discovery::diagnose("", &error));
    reading.notes = list_faults::identify(client).map_err(failed)?.1;
    let prefix = match repository.prefix.clone() {
        Some(prefix) => prefix,
        None => discovery::prefix(client).map_err(|error| match error.downcast_ref() {
            Some(Fatal(Diagnostic {
                code: Code::Network,
                ..
            })) => error,
            _ => error.context("format des notices inconnu (ajoutez ?metadataPrefix=… à l'URL)"),
        })?,
    };
    let query = Query {
        prefix,
        set: repository.set.clone(),
        from: None,
        seconds: false,
    };
    let (mut visited, mut unidentified) = (Ok(()), 0);
    let listed = client.list(&query, &mut |event| {
        if let Event::Record(record) = event {
            unidentified += usize::from(record.may_hide_another());
            visited = visit(Item {
                record,
                repository: repository.id,
                file: None,
                first_line: 1,
            });
        }
        visited.is_ok()
    });
    visited?;
    reading
        .warnings
        .extend(listed.as_ref().ok().and_then(list_faults::defect));
    if let Some((doubt, set)) = SetDoubt::of(&listed).zip(query.set) {
        reading.warnings.extend(doubt.warning(client, &set));
    }
    ensure!(
        listed.map_err(failed)?.received > 0,
        "{} ne donne aucun enregistrement au format {}",
        repository.url,
        query.prefix
    );
    list_faults::unidentified(unidentified).map_or(Ok(()), |error| Err(Fatal(error).into()))
}
