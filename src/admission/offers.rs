//! Which resources a live record may stand for, however damaged it is.

use std::collections::BTreeSet;

use itertools::Itertools;
use quick_xml::escape::unescape;

use crate::rules::Judgement;
use crate::support::{NoticeId, columns};

/// A live record that is not accepted. An accepted one offers nothing, since its notice is live.
pub struct LeftOut<'a> {
    pub oai_id: &'a str,
    /// Its notice was not looked at, as when it is too large.
    pub is_unread: bool,
    /// The notice that is stored under its OAI identifier.
    pub own: Option<NoticeId>,
    /// Its repository's notices that have one of its [`identifiers`].
    pub namesakes: Vec<NoticeId>,
}

/// What the records of one harvest offer.
#[derive(Default)]
pub struct Offers {
    known: BTreeSet<(NoticeId, String)>,
    unread: BTreeSet<String>,
}

impl Offers {
    pub fn note(&mut self, record: LeftOut) {
        // A stored record cannot change its identifier, but a new one may have any.
        if record.is_unread && record.own.is_none() {
            self.unread.insert(record.oai_id.to_owned());
        }
        let offered = record.own.into_iter().chain(record.namesakes);
        self.known
            .extend(offered.map(|id| (id, record.oai_id.to_owned())));
    }

    /// The OAI identifiers of the records that offer a notice.
    pub fn of(&self, notice: NoticeId) -> impl Iterator<Item = &str> {
        let from_it = self.known.range((notice, String::new())..);
        let own = from_it.take_while(move |(id, _)| *id == notice);
        own.map(|(_, oai_id)| oai_id.as_str())
    }

    /// The OAI identifiers of the records that may offer any resource.
    pub fn unread(&self) -> impl Iterator<Item = &str> {
        self.unread.iter().map(String::as_str)
    }
}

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
