//! Which resources a live record may stand for, however damaged it is.

use itertools::Itertools;
use quick_xml::escape::unescape;

use crate::rules::Judgement;
use crate::support::columns;

/// The identifier that the rules read. If they read none, every piece of the text that could be
/// one: a resource that is kept by mistake can still be purged later.
pub fn identifiers(judgement: &Judgement, xml: &str) -> Vec<String> {
    if let Some(identifier) = &judgement.identifier {
        return vec![identifier.entry.clone()];
    }
    let longest = columns::size("notice_id").get();
    let text = xml.replace("<![CDATA[", "<").replace("]]>", ">");
    let texts = text.split(|c: char| matches!(c, '<' | '>') || c.is_control());
    let is_break = |c: char| c.is_whitespace() || matches!(c, '"' | '\'');
    texts
        .flat_map(|text| text.split(is_break).chain([text.trim()]))
        .map(|piece| unescape(piece).unwrap_or(piece.into()).into_owned())
        .filter(|piece| (1..=longest).contains(&piece.chars().count()))
        .unique()
        .collect()
}
