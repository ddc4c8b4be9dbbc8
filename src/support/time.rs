//! Dates and times as repositories and databases write them.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, Timelike};

/// A day or an instant, as OAI-PMH writes it or with an offset, a fraction or no zone.
pub fn datestamp(text: &str) -> Option<NaiveDateTime> {
    let local = text.trim_end_matches('Z').replace(' ', "T");
    DateTime::parse_from_rfc3339(text)
        .or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%dT%H:%M:%S%.f%#z"))
        .map(|instant| instant.naive_utc())
        .or_else(|_| local.parse::<NaiveDateTime>())
        .or_else(|_| local.parse::<NaiveDate>().map(NaiveDateTime::from))
        .ok()?
        .with_nanosecond(0)
        .filter(|instant| (1000..=9999).contains(&instant.year()))
}
