//! The date of the GAR's technical validation.

use chrono::{Datelike, Months, NaiveDate};

use super::Case;
use super::contributors::{VALIDATOR, marked};
use crate::diagnostics::{Code, quoted};
use crate::support::text::plural::fr;

/// Nothing was validated for the GAR before.
const FIRST_YEAR: i32 = 2016;

const EXPECTED: &str = "date de validation GAR (dateTime du valideur technique, avec la description « GAR : validation technique »)";

pub fn read(case: &mut Case) -> Option<NaiveDate> {
    let notice = case.notice;
    let validators = || {
        notice
            .contributions
            .iter()
            .filter(|contribution| contribution.has_role(VALIDATOR))
    };
    let written = marked(notice, &[VALIDATOR], Some("gar:validation technique"))
        .into_iter()
        .find_map(|c| c.date);
    let date = written.and_then(|text| parse(text.value));
    let Some(years) = case.judge.validity_years else {
        return date;
    };
    case.lacks_validation_date = written.is_none();
    match (written, date) {
        (None, _) => case.missing(
            validators()
                .next()
                .map_or(notice.lines.life_cycle, |contribution| {
                    contribution.date_line
                }),
            EXPECTED,
        ),
        (Some(text), None) => case.missing(
            text.line,
            format!(
                "date de validation GAR ({} n'est pas une date)",
                quoted(text.value)
            ),
        ),
        (Some(text), Some(date)) => {
            if date
                .checked_add_months(Months::new(12 * years))
                .is_some_and(|expiry| expiry < case.judge.today)
            {
                case.faults.add(
                    Code::OldValidation,
                    text.line,
                    format!("le {date} date de plus de {}", fr(years, "an~")),
                );
            }
            // Tomorrow has begun somewhere.
            if (date - case.judge.today).num_days() > 1 {
                case.faults.add(
                    Code::ImpossibleDate,
                    text.line,
                    format!("le {date} est à venir"),
                );
            } else if date.year() < FIRST_YEAR {
                case.faults.add(
                    Code::ImpossibleDate,
                    text.line,
                    format!("le GAR n'existait pas le {date}"),
                );
            }
        }
    }
    date
}

/// A year or a month stands for its first day.
fn parse(text: &str) -> Option<NaiveDate> {
    let mut parts = text.split('T').next()?.split('-');
    let year = parts.next()?.parse().ok()?;
    let mut next = || parts.next().map_or(Some(1), |part| part.parse().ok());
    NaiveDate::from_ymd_opt(year, next()?, next()?)
        .filter(|date| (1000..=9999).contains(&date.year()))
}
