//! The title and the description: which of their strings count, and how they are normalised.

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use super::normalisation::Field;
use super::{Case, escaping};
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::Text;

const LANGUAGES: [Option<&str>; 5] = [
    Some("http://id.loc.gov/vocabulary/iso639-2/fre"),
    Some("http://id.loc.gov/vocabulary/iso639-2/fra"),
    Some("fre"),
    Some("fra"),
    None,
];

pub struct Title {
    pub text: String,
    line: u32,
}

/// The strings in the first of [`LANGUAGES`] that has any.
fn preferred<'a>(strings: &'a [Text<'a>]) -> Vec<&'a Text<'a>> {
    let in_language = |language| {
        strings
            .iter()
            .filter(|string| string.language == language)
            .collect_vec()
    };
    LANGUAGES
        .into_iter()
        .map(in_language)
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

pub fn read(case: &mut Case) -> Option<Title> {
    let notice = case.notice;
    let title = preferred(&notice.titles).first().map(|string| Title {
        text: case.judge.normalisation.apply(Field::Title, string.value),
        line: string.line,
    });
    let Some(title) = title.filter(|title| !title.text.is_empty()) else {
        let first = notice.titles.first();
        let found = first
            .and_then(|string| string.language)
            .map(|language| format!(", et non {}", quoted(language)));
        let detail = format!(
            "titre (general/title/string) sans attribut language ou avec language=\"fre\"{}",
            found.unwrap_or_default()
        );
        case.missing(
            first.map_or(notice.lines.general, |string| string.line),
            detail,
        );
        return None;
    };
    case.faults.fit("notice_titre", &title.text, title.line);
    escaping::check(case, "le titre", &title.text, title.line);
    Some(title)
}

pub fn description(case: &mut Case) -> String {
    let strings = preferred(&case.notice.descriptions);
    let text = case.judge.normalisation.apply(
        Field::Description,
        &strings.iter().map(|string| string.value).join("||"),
    );
    if let Some(first) = strings.first() {
        case.faults.fit("notice_description", &text, first.line);
        escaping::check(case, "la description", &text, first.line);
    }
    text
}

impl Title {
    pub fn check_mother(&self, case: &mut Case) {
        if !self
            .text
            .nfkc()
            .collect::<String>()
            .contains("mère de famille")
        {
            case.faults.add(Code::MotherTitle, self.line, "");
        }
    }

    pub fn check_rtc(&self, case: &mut Case) {
        if !self.text.starts_with("[RTC]") {
            case.faults.add(Code::RtcTitle, self.line, "");
        }
    }
}
