//! Warns of text that was escaped twice, and so still holds an entity once the XML is read.

use std::sync::LazyLock;

use regex::Regex;

use super::Case;
use crate::diagnostics::{Code, quoted};

/// `place` is as in "dans le titre".
pub fn check(case: &mut Case, place: &str, text: &str, line: u32) {
    // Only the names that escaping tools write count, since `R&D;` is ordinary text.
    static ENTITY: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r"(?xi-u) & ( \#[0-9]{1,7} | \#x[0-9a-f]{1,6} | amp | lt | gt | quot | apos
            | [a-z](acute|grave|circ|uml|cedil|tilde|ring|slash|caron) | (ae|oe|sz)lig
            | (nb|thin|en|em)sp | shy | [lr]s?aquo | [lrb][sd]quo | [nm]dash | hellip | bull | middot
            | euro | pound | copy | reg | trade | sect | deg | ord[fm] | iexcl | iquest
            | times | divide | plusmn | minus | micro | sup[123] | frac[0-9]{2} | [lr]arr ) ;",
        )
        .expect("valid regex")
    });
    // An unknown entity is an XML error, and looks here like one that was escaped twice.
    if !case.tree.has_unknown_entity
        && text.contains('&')
        && let Some(entity) = ENTITY.find(text)
    {
        let detail = format!("{} dans {place}", quoted(entity.as_str()));
        case.faults.add(Code::EscapedTwice, line, detail);
    }
}
