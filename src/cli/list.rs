//! `list [WORD...] [--repository CODE] [--publisher SIREN] [--dtr SIREN] [--attribute CODE [--at DATE]]
//! [--not-served] [--since DATE] [--json | --csv]`

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use chrono::{DateTime, Datelike, Days, Local, NaiveDate, NaiveDateTime, TimeDelta};
use itertools::Itertools;
use rayon::prelude::*;

use super::{Exit, complain, selection};
use crate::jobs::list::{self, Filters, Line, Origin, Words};
use crate::jobs::runtime::start;
use crate::jobs::views::history::local_minute;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::table::{for_spreadsheet, text_cell};
use crate::support::text::{json, one_line};

/// A table cuts longer titles. A longer cell of another column shifts only its own line.
const WIDEST: usize = 50;
/// How many rejected notices are named.
const REJECTED: usize = 10;

#[derive(clap::Args)]
pub struct Options {
    /// Words to find in the title, identifier, publisher's name or URL, whatever their case and accents
    #[arg(value_name = "WORD")]
    pub words: Vec<String>,

    #[command(flatten)]
    filters: selection::Filters,

    /// Only those that receive this attribute, with since when and on whose decision
    #[arg(long, value_name = "CODE")]
    pub attribute: Option<String>,

    /// With --attribute: those that received it on this day or at this time, purged ones included
    #[arg(long, value_name = "DATE", value_parser = period, requires = "attribute", conflicts_with = "since")]
    pub at: Option<Range<NaiveDateTime>>,

    /// Only those that are not served
    #[arg(long)]
    pub not_served: bool,

    /// Only those that have changed since this day or time, with their changes
    #[arg(long, value_name = "DATE", value_parser = moment)]
    pub since: Option<NaiveDateTime>,

    /// Print a JSON array
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,

    /// Print CSV for a French spreadsheet
    #[arg(long)]
    pub csv: bool,
}

/// A whole day, or the second that a time names.
fn period(text: &str) -> Result<Range<NaiveDateTime>, &'static str> {
    let start = moment(text)?;
    let local = start.and_utc().with_timezone(&Local);
    let next_day = local
        .checked_add_days(Days::new(1))
        .filter(|_| !text.contains(':'));
    Ok(start..next_day.map_or(start + TimeDelta::seconds(1), |time| time.naive_utc()))
}

/// Returns the time in UTC. One without a zone is local, and a day starts at midnight.
fn moment(text: &str) -> Result<NaiveDateTime, &'static str> {
    let text = text.trim();
    let local = || {
        let times = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"].into_iter();
        let times = times.map(|form| NaiveDateTime::parse_from_str(&text.replace('T', " "), form));
        let days = ["%Y-%m-%d", "%d/%m/%Y"].into_iter();
        let days = days.map(|form| NaiveDate::parse_from_str(text, form).map(NaiveDateTime::from));
        let time = times.chain(days).flatten().next()?;
        Some(time.and_local_timezone(Local).earliest()?.naive_utc())
    };
    let zoned = DateTime::parse_from_rfc3339(text).map(|time| time.naive_utc());
    let time = zoned.ok().or_else(local);
    time.filter(|time| (1900..=9999).contains(&time.year()))
        .ok_or("write a day as 2025-09-01 or 01/09/2025, or a time as \"2025-09-01 08:30\"")
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadPrimary)?;
    let attribute = options.attribute.as_deref();
    let filters = Filters {
        words: Words::of(&options.words.join(" ")),
        selection: options.filters.read(settings, &mut db)?,
        at: options.at.clone(),
        attribute: attribute.map(|code| code.trim_matches([' ', '[', ']'])),
        not_served: options.not_served,
        since: options.since,
    };
    let lines = list::select(&mut db, settings, &filters)?;
    if options.json {
        let objects: Vec<_> = lines.par_iter().map(json).collect();
        writeln!(std::io::stdout(), "[{}]", objects.join(",\n"))?;
    } else if options.csv {
        std::io::stdout().write_all(&for_spreadsheet(&cells(options, &lines))?)?;
    } else if lines.is_empty() {
        say!("no resource matches");
    } else {
        std::io::stdout().write_all(aligned(&cells(options, &lines)).as_bytes())?;
    }
    // Freeing them one by one takes time, and the process is about to end.
    std::mem::forget(lines);
    let rejected = list::rejected(&mut db, &filters)?;
    for (code, record) in rejected.iter().take(REJECTED) {
        let name = record.identifier.as_ref().unwrap_or(&record.oai_id);
        let title = String::from_iter(record.title.iter().map(|title| format!(" ({title})")));
        let text = format!(
            "a rejected notice of {code} matches: {name}{title}; see `garharvest show {name}`"
        );
        complain("note", one_line(&text));
    }
    if let more @ 1.. = rejected.len().saturating_sub(REJECTED) {
        complain(
            "note",
            format!("so do {more} more; see `garharvest status CODE`"),
        );
    }
    Ok(Exit::Done)
}

/// Cuts a long title in the middle, since editions differ at the end.
fn abridged(title: &str) -> String {
    let title = Vec::from_iter(one_line(title).chars());
    let (head, tail) = (WIDEST / 2, WIDEST - WIDEST / 2 - 1);
    match title.len() {
        ..=WIDEST => String::from_iter(title),
        length => String::from_iter([&title[..head], &['…'], &title[length - tail..]].concat()),
    }
}

/// How the table shows each title. Two that would look alike are left whole.
fn shown_titles(lines: &[Line]) -> HashMap<&str, String> {
    let titles = lines
        .iter()
        .filter_map(|line| line.title.as_deref())
        .unique();
    let mut shown = HashMap::new();
    for (short, alike) in titles.into_group_map_by(|title| abridged(title)) {
        match alike[..] {
            [only] => _ = shown.insert(only, short),
            _ => shown.extend(alike.into_iter().map(|it| (it, one_line(it).into_owned()))),
        }
    }
    shown
}

type Cell = fn(&Line) -> Option<String>;

/// The row of headings, then a row for each line.
fn cells(options: &Options, lines: &[Line]) -> Vec<Vec<String>> {
    let (wide, traced) = (options.csv, options.attribute.is_some());
    let columns: [(&str, bool, Cell); 12] = [
        ("identifier", true, |it| Some(it.identifier.clone())),
        ("title", true, |it| it.title.clone()),
        ("repository", true, |it| it.repository.clone()),
        ("publisher", wide || options.at.is_some(), |it| {
            let party = it.publisher.as_ref()?;
            Some(std::iter::once(&party.id).chain(&party.name).join(" "))
        }),
        ("url", wide, |it| it.url.clone()),
        ("served", true, |it| {
            Some(if it.served { "yes" } else { "no" }.into())
        }),
        ("attributes", true, |it| Some(it.attributes.join(" "))),
        ("since", traced, |it| {
            let since = it.attribute.as_ref()?.since;
            Some(since.map_or("unknown".into(), local_minute))
        }),
        ("decided by", traced, |it| it.attribute.as_ref().map(author)),
        ("source", traced, |it| {
            let Origin { source, mother, .. } = it.attribute.as_ref()?;
            let mother = String::from_iter(mother.iter().map(|it| format!(" of {it}")));
            Some(format!("{source}{mother}"))
        }),
        ("reason", true, |it| it.reason.clone()),
        ("changes", options.since.is_some(), |it| {
            let changes = it.changes.iter();
            let mut changes = changes.map(|event| format!("{} {event}", local_minute(event.at)));
            Some(changes.join(" | "))
        }),
    ];
    let columns = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
    let titles = shown_titles(if options.csv { &[] } else { lines });
    let written = |name: &str, text: String| match (options.csv, name) {
        // This one is a date.
        (true, "since") => text,
        (true, _) => text_cell(&text),
        (false, "title") => titles.get(&*text).cloned().unwrap_or_default(),
        (false, _) => one_line(&text).into_owned(),
    };
    let rows = lines.par_iter().map(|line| {
        let cells = columns().map(|(name, _, cell)| written(name, cell(line).unwrap_or_default()));
        cells.collect_vec()
    });
    let headings = columns().map(|(name, ..)| name.to_string()).collect_vec();
    rayon::iter::once(headings).chain(rows).collect()
}

fn author(origin: &Origin) -> String {
    match &origin.author {
        Some(author) => author.clone(),
        None if origin.automatic => "automatic".into(),
        None => "unknown".into(),
    }
}

fn aligned(rows: &[Vec<String>]) -> String {
    let width = |at: usize| {
        let lengths = rows.iter().map(|row| row[at].chars().count());
        lengths.max().unwrap_or_default().min(WIDEST)
    };
    let widths = (0..rows.first().map_or(0, Vec::len))
        .map(width)
        .collect_vec();
    let mut text = String::new();
    for row in rows {
        let cells = row.iter().zip(&widths);
        let line = cells
            .map(|(cell, &width)| format!("{cell:width$}"))
            .join("  ");
        text.extend([line.trim_end(), "\n"]);
    }
    text
}
