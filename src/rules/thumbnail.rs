//! The URL of the publisher's thumbnail. A notice without one is accepted.

use itertools::Itertools;

use super::{Case, escaping};
use crate::diagnostics::{Code, quoted};

const HAS_THUMBNAIL: &str = "scolomfr-voc-009-num-021";

pub fn read(case: &mut Case) -> Option<String> {
    let notice = case.notice;
    let relations = notice
        .relations
        .iter()
        .filter(|relation| relation.kind.is_some_and(|kind| kind.is(HAS_THUMBNAIL)));
    let (line, detail) = match relations.collect_vec()[..] {
        [] => (
            notice.lines.root,
            "aucune relation « a pour vignette »".to_owned(),
        ),
        [relation] => {
            let entries = || relation.targets.iter().map(|target| target.entry);
            // File names with spaces are common, and browsers fetch them.
            let is_web = |url: &str| {
                url::Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
            };
            if let Some(url) = entries().find(|entry| is_web(entry.value)) {
                case.faults.fit("notice_url_image", url.value, url.line);
                escaping::check(case, "l'URL de la vignette", url.value, url.line);
                case.lines.thumbnail = Some(url.line);
                return Some(url.value.to_owned());
            }
            let (line, value) = entries()
                .next()
                .map_or((relation.line, ""), |entry| (entry.line, entry.value));
            (
                line,
                format!(
                    "l'adresse de la vignette, {}, n'est pas une URL http(s)",
                    quoted(&crate::support::urls::redact(value))
                ),
            )
        }
        [_, second, ..] => (
            second.line,
            "plusieurs relations « a pour vignette », dont aucune n'est retenue".to_owned(),
        ),
    };
    case.faults.add(Code::NoThumbnail, line, detail);
    None
}
