//! The sample repository that `garharvest demo` serves on loopback.
//!
//! [`serve`] builds every response in advance, from the notices of `catalogue` and the pictures of
//! `covers`, and answers from a thread. `site` makes the folder, settings and database in which the
//! ordinary jobs then run.

mod catalogue;
mod covers;
pub mod site;

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;

use anyhow::{Context, Result};
use askama::Template;
use itertools::Itertools;

pub use self::catalogue::SIREN;
use crate::scolomfr::tree::LOM_NAMESPACE;

pub const NAME: &str = "Éditions du Préau";
pub const ADMIN_EMAIL: &str = "entrepot@editions.example";
const PAGE: usize = 5;
const REQUEST_BYTES: u64 = 16 * 1024;

/// Starts a server that runs until the process ends. Returns its base URL.
pub fn serve() -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0").context("cannot listen on loopback")?;
    let origin = format!("http://{}", listener.local_addr()?);
    let responses = Arc::new(responses(&origin)?);
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let responses = responses.clone();
            thread::spawn(move || answer(&stream, &responses));
        }
    });
    Ok(format!("{origin}/oai"))
}

/// Answers one request, after which the connection is closed.
fn answer(mut stream: &TcpStream, responses: &HashMap<String, Vec<u8>>) -> io::Result<()> {
    let lines = BufReader::new(stream.take(REQUEST_BYTES)).lines();
    let head = lines
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .join("\n");
    let (status, body) = match head
        .split(' ')
        .nth(1)
        .and_then(|target| responses.get(target))
    {
        Some(body) => ("200 OK", body.as_slice()),
        None => ("404 Not Found", &[][..]),
    };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.write_all(&[head.as_bytes(), body].concat())
}

/// The body for each request that `repository add` or a harvest makes.
fn responses(origin: &str) -> Result<HashMap<String, Vec<u8>>> {
    let now = chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ");
    let envelope = |body: &str| {
        let root = r#"<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">"#;
        format!("{root}<responseDate>{now}</responseDate>{body}</OAI-PMH>").into_bytes()
    };
    let header = |name, status| {
        format!(
            "<header{status}><identifier>oai:editions.example:{name}</identifier><datestamp>{now}</datestamp></header>"
        )
    };
    let identify = format!(
        "<Identify><repositoryName>{NAME}</repositoryName><adminEmail>{ADMIN_EMAIL}</adminEmail>\
         <deletedRecord>transient</deletedRecord></Identify>"
    );
    let formats = format!(
        "<ListMetadataFormats><metadataFormat><metadataPrefix>lom</metadataPrefix>\
         <metadataNamespace>{LOM_NAMESPACE}</metadataNamespace></metadataFormat></ListMetadataFormats>"
    );
    let mut responses = HashMap::from([
        ("/oai?verb=Identify".to_owned(), envelope(&identify)),
        (
            "/oai?verb=ListMetadataFormats".to_owned(),
            envelope(&formats),
        ),
    ]);

    let mut records = Vec::new();
    for (number, sample) in catalogue::samples(origin).iter().enumerate() {
        records.push(format!(
            "<record>{}<metadata>{}</metadata></record>",
            header(sample.name, ""),
            sample.render()?
        ));
        responses.insert(
            format!("/couvertures/{}.png", sample.name),
            covers::png(number)?,
        );
    }
    records.push(format!(
        "<record>{}</record>",
        header(catalogue::WITHDRAWN, r#" status="deleted""#)
    ));

    for (number, page) in records.chunks(PAGE).enumerate() {
        let argument = if number == 0 {
            "metadataPrefix=lom".into()
        } else {
            format!("resumptionToken={number}")
        };
        let next = if (number + 1) * PAGE < records.len() {
            (number + 1).to_string()
        } else {
            String::new()
        };
        let token = format!(
            r#"<resumptionToken completeListSize="{}">{next}</resumptionToken>"#,
            records.len()
        );
        let body = format!(
            "<ListRecords>{}{token}</ListRecords>",
            page.iter().join("\n")
        );
        responses.insert(format!("/oai?verb=ListRecords&{argument}"), envelope(&body));
    }
    Ok(responses)
}
