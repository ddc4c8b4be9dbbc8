//! The publishers' records over OAI-PMH, with the trouble that a step asks for.

use chrono::{Days, NaiveDate};
use itertools::Itertools;

use super::publishers::{Presence, Publishers, Quirk, Record};
use super::step::Trouble;
use crate::support::http::Request;
use crate::support::repository::envelope;
use crate::support::{Reply, picture};

pub struct Stage {
    pub publishers: Publishers,
    pub trouble: Option<Trouble>,
    /// The OAI requests of the present harvest.
    pub requests: usize,
}

fn date(day: u64) -> String {
    (NaiveDate::from_ymd_opt(2024, 1, 1).unwrap() + Days::new(day)).to_string()
}

fn error(code: &str) -> String {
    format!("<error code=\"{code}\"/>")
}

fn xml(record: &Record, host: &str) -> String {
    let header = format!(
        "<identifier>oai:{}</identifier><datestamp>{}</datestamp></header>",
        record.number,
        date(record.day)
    );
    if !record.is_live() {
        return format!("<record><header status=\"deleted\">{header}</record>");
    }
    format!(
        "<record><header>{header}<metadata>{}</metadata></record>",
        record.draft.xml(host)
    )
}

impl Stage {
    /// The path of a repository is its number.
    pub fn reply(&mut self, request: &Request) -> Reply {
        let path = request.target.split('?').next().unwrap();
        let Ok(repository) = path[1..].parse::<usize>() else {
            return match path {
                "/img/true.png" => Reply::ok(picture(image::ImageFormat::Png, 4, 6, [0, 0, 200])),
                _ => Reply::empty(404),
            };
        };
        self.requests += 1;
        if matches!(self.trouble, Some(Trouble::Outage(from)) if self.requests >= from) {
            return Reply::empty(500);
        }
        let habits = self.publishers.repositories[repository];
        let body = match request.argument("verb").as_deref() {
            Some("Identify") => format!(
                "<Identify><deletedRecord>{}</deletedRecord><granularity>YYYY-MM-DD</granularity></Identify>",
                habits.deleted_record
            ),
            Some("ListRecords") => match self.list(repository, request) {
                Some(page) => page,
                None => return Reply::empty(500),
            },
            Some("GetRecord") if habits.has_get_record() => self.get(repository, request),
            _ => error("badVerb"),
        };
        envelope(&format!("{}T12:00:00Z", date(self.publishers.day)), &body)
    }

    fn known(&self, repository: usize) -> impl Iterator<Item = &Record> {
        let records = self.publishers.records.iter();
        records.filter(move |it| it.repository == repository && it.presence != Presence::Absent)
    }

    fn get(&self, repository: usize, request: &Request) -> String {
        let wanted = request.argument("identifier").unwrap();
        match self
            .known(repository)
            .find(|it| format!("oai:{}", it.number) == wanted)
        {
            Some(record) => format!(
                "<GetRecord>{}</GetRecord>",
                xml(record, request.header("host").unwrap())
            ),
            None => error("idDoesNotExist"),
        }
    }

    /// The records of a list, and the size that it announces.
    fn listed(&self, repository: usize, from: &str) -> (Vec<Record>, usize) {
        let recent = self.known(repository).filter(|it| *date(it.day) >= *from);
        let uncut = recent.filter(|it| self.trouble != Some(Trouble::Cut(it.number)));
        let mut records = uncut.cloned().collect_vec();
        if self.publishers.repositories[repository].newest_first {
            records.reverse();
        }
        let size = records.len();
        let old = records.iter().map(Record::stale).collect_vec();
        match self.trouble {
            Some(Trouble::StaleFirst) => return ([old, records].concat(), size * 2),
            Some(Trouble::StaleLast) => return ([records, old].concat(), size * 2),
            Some(Trouble::WrongSize) => return (records, size + 2),
            Some(Trouble::Omits(at)) if size > 1 => _ = records.remove(at % size),
            Some(Trouble::Repeats(at)) if size > 1 => {
                records[(at + 1) % size] = records[at % size].clone()
            }
            _ => {}
        }
        (records, size)
    }

    /// Gives no page where the list breaks off.
    fn list(&mut self, repository: usize, request: &Request) -> Option<String> {
        let first = || format!("0,{}", request.argument("from").unwrap_or_default());
        let token = request.argument("resumptionToken").unwrap_or_else(first);
        let (offset, from) = token.split_once(',').unwrap();
        let offset: usize = offset.parse().unwrap();
        let (records, size) = self.listed(repository, from);
        let habits = self.publishers.repositories[repository];
        let size = size + usize::from(habits.quirk == Some(Quirk::Overstates));
        let end = offset + habits.page_size;
        if end >= records.len() && self.trouble == Some(Trouble::BreaksOff) {
            return None;
        }
        let page = records.iter().take(end).skip(offset);
        let answers = &mut self.publishers.answers[repository];
        answers.listed_all |= from.is_empty() && end >= records.len();
        answers.sent.extend(page.clone().map(|it| it.number));
        if offset >= records.len() {
            return Some(error("noRecordsMatch"));
        }
        let goes_on = end < records.len() || self.trouble == Some(Trouble::TokenPastTheEnd);
        let token = if goes_on {
            format!("{end},{from}")
        } else {
            String::new()
        };
        let host = request.header("host").unwrap();
        let page = page.map(|it| xml(it, host)).join("\n");
        Some(format!(
            "<ListRecords>{page}<resumptionToken completeListSize=\"{size}\">{token}</resumptionToken></ListRecords>"
        ))
    }
}
