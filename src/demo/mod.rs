//! The sample repository that `garharvest demo` serves on loopback.

mod catalogue;
mod covers;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use askama::Template;
use itertools::Itertools;
use tiny_http::{Response, Server};

pub use self::catalogue::SIREN;

const PAGE: usize = 5;

/// Serves until dropped.
pub struct SampleRepository {
    server: Arc<Server>,
    pub url: String,
}

impl SampleRepository {
    pub fn start() -> Result<Self> {
        let server = Arc::new(
            Server::http("127.0.0.1:0")
                .map_err(|error| anyhow!("cannot listen on loopback: {error}"))?,
        );
        let origin = format!("http://{}", server.server_addr());
        let responses = responses(&origin)?;
        let serving = server.clone();
        std::thread::spawn(move || {
            for request in serving.incoming_requests() {
                let response = match responses.get(request.url()) {
                    Some(body) => Response::from_data(body.clone()),
                    None => Response::from_data("").with_status_code(404),
                };
                let _ = request.respond(response);
            }
        });
        Ok(Self {
            server,
            url: format!("{origin}/oai"),
        })
    }
}

impl Drop for SampleRepository {
    fn drop(&mut self) {
        self.server.unblock();
    }
}

/// The body for each request that a harvest makes.
fn responses(origin: &str) -> Result<HashMap<String, Vec<u8>>> {
    let now = chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ");
    let envelope = |body: &str| {
        format!(r#"<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>{now}</responseDate>{body}</OAI-PMH>"#).into_bytes()
    };
    let header = |name, status| {
        format!(
            "<header{status}><identifier>oai:editions.example:{name}</identifier><datestamp>{now}</datestamp></header>"
        )
    };
    let identify = "<Identify><repositoryName>Éditions du Préau</repositoryName><deletedRecord>transient</deletedRecord></Identify>";
    let mut responses = HashMap::from([("/oai?verb=Identify".to_owned(), envelope(identify))]);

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
