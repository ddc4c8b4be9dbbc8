//! The four vCard roles: publisher, technical distributor (DTR), commercial distributors, validator.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::free_text::marker;
use super::resource::{self, Contact};
use super::{Case, platform, vcard_warnings};
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{Contribution, Notice, Text};
use crate::scolomfr::vcard::VCard;
use crate::support::text::fold;

pub const VALIDATOR: &str = "technical_validator";
/// ScoLOMFR 3.0's one role for both kinds of distributor.
const DISTRIBUTOR: &str = "scolomfr-voc-003-num-017";

struct Role {
    code: resource::Role,
    name: &'static str,
    concepts: &'static [&'static str],
    /// What the contribution's date must be described with.
    marker: Option<&'static str>,
}

const EDI: Role = Role {
    code: resource::Role::Publisher,
    name: "de l'éditeur",
    concepts: &["publisher"],
    marker: None,
};
const VAT: Role = Role {
    code: resource::Role::Validator,
    name: "du valideur technique",
    concepts: &[VALIDATOR],
    marker: None,
};
const DTR: Role = Role {
    code: resource::Role::TechnicalDistributor,
    name: "du distributeur technique",
    concepts: &["scolomfr-voc-003-num-026", DISTRIBUTOR],
    marker: Some("GAR : distributeur technique"),
};
const DCO: Role = Role {
    code: resource::Role::CommercialDistributor,
    name: "du distributeur commercial",
    concepts: &["scolomfr-voc-003-num-027", DISTRIBUTOR],
    marker: Some("GAR : distributeur commercial"),
};

struct Card<'a> {
    source: Text<'a>,
    vcard: VCard,
}

impl Card<'_> {
    /// The line of a property that is at fault, or the card's if it has none.
    fn line_of(&self, property: Option<u32>) -> u32 {
        self.source.line + property.unwrap_or(0)
    }
}

/// The contributions of one of these roles whose date's description contains the folded `marker`.
pub fn marked<'a>(
    notice: &'a Notice<'a>,
    concepts: &[&str],
    marker: Option<&str>,
) -> Vec<&'a Contribution<'a>> {
    let is_marked = |contribution: &&Contribution| {
        let mut notes = contribution.notes.iter();
        concepts.iter().any(|role| contribution.has_role(role))
            && marker.is_none_or(|it| notes.any(|note| marker::find(note.value, it).is_some()))
    };
    notice.contributions.iter().filter(is_marked).collect()
}

/// Warns of a distributor's marker on a contribution that counts for neither.
fn check_unread_markers(case: &mut Case, read: &[&Card]) {
    static SIGN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)\bgar[ :_-]*distrib").expect("valid regex"));
    for contribution in &case.notice.contributions {
        let is_read = |vcard: &Text| {
            read.iter()
                .any(|card| std::ptr::eq(card.source.value, vcard.value))
        };
        if contribution.vcards.iter().any(is_read) {
            continue;
        }
        if let Some(note) = contribution
            .notes
            .iter()
            .find(|note| SIGN.is_match(&fold(note.value)))
        {
            let detail = format!(
                "{} ne fait pas de cette contribution un distributeur",
                quoted(note.value)
            );
            case.faults.add(Code::NearMiss, note.line, detail);
        }
    }
}

/// The contacts to store, and the addresses to which the notice's faults go.
pub fn read(case: &mut Case) -> (Vec<Contact>, Vec<String>) {
    let mut contacts = Vec::new();
    let publishers = cards(case, &EDI);
    case.named_publisher = publishers.iter().find_map(|card| card.vcard.siren());
    contacts.extend(known_publisher(case, &publishers).and_then(|card| contact(case, &EDI, card)));

    let distributors = cards(case, &DTR);
    only_one(case, &DTR, distributors.iter());
    contacts.extend(
        distributors
            .iter()
            .filter_map(|card| technical_distributor(case, card)),
    );

    let sellers = cards(case, &DCO);
    contacts.extend(sellers.iter().filter_map(|card| contact(case, &DCO, card)));
    if !distributors.is_empty() && !sellers.is_empty() {
        check_unread_markers(case, &distributors.iter().chain(&sellers).collect_vec());
    }

    let validators = cards(case, &VAT);
    only_one(case, &VAT, validators.iter());
    contacts.extend(
        validators
            .iter()
            .filter_map(|card| contact(case, &VAT, card)),
    );

    if let [card] = &distributors[..]
        && !platform::has_key(card.source.value)
    {
        platform::check_misplaced(case);
    }

    const MOST_ADDRESSES: usize = 20;
    (
        contacts,
        distributors
            .iter()
            .flat_map(|card| card.vcard.emails())
            .unique()
            .take(MOST_ADDRESSES)
            .collect(),
    )
}

/// The cards of a role, of which there must be one at least.
fn cards<'a>(case: &mut Case<'a>, role: &Role) -> Vec<Card<'a>> {
    let notice = case.notice;
    let marker = role.marker.map(fold);
    let cards = marked(notice, role.concepts, marker.as_deref())
        .into_iter()
        .flat_map(|contribution| &contribution.vcards)
        .map(|source| Card {
            source: *source,
            vcard: VCard::parse(source.value),
        })
        .collect_vec();
    if cards.is_empty() {
        let marker = role
            .marker
            .map(|marker| format!(", avec la description de date « {marker} »"))
            .unwrap_or_default();
        let nearest = notice
            .contributions
            .iter()
            .find(|contribution| contribution.has_role(role.concepts[0]));
        let line = nearest.map_or(notice.lines.life_cycle, |contribution| contribution.line);
        case.missing(
            line,
            format!(
                "VCard {} (lifeCycle/contribute de rôle {}{marker})",
                role.name, role.concepts[0]
            ),
        );
    }
    cards
}

fn only_one<'a>(case: &mut Case, role: &Role, mut cards: impl Iterator<Item = &'a Card<'a>>) {
    if let Some(second) = cards.nth(1) {
        case.faults.add(
            Code::SeveralContacts,
            second.source.line,
            format!("VCard {}", role.name),
        );
    }
}

/// The one publisher that has joined the GAR's trust framework.
fn known_publisher<'a>(case: &mut Case, cards: &'a [Card<'a>]) -> Option<&'a Card<'a>> {
    let identified = cards
        .iter()
        .filter_map(|card| Some((card, card.vcard.siren()?)))
        .collect_vec();
    let Some((first, _)) = identified.first() else {
        // It has no SIREN, which `contact` reports.
        return cards.first();
    };
    let Some(known) = &case.judge.reference.publishers else {
        return Some(first);
    };
    let members = identified
        .iter()
        .filter(|(_, siren)| known.contains(siren))
        .map(|(card, _)| *card)
        .collect_vec();
    if members.is_empty() {
        let sirens = identified
            .iter()
            .map(|(_, siren)| siren)
            .unique()
            .join(", ");
        case.faults.add(
            Code::UnknownPublisher,
            siren_line(first),
            format!("SIREN {sirens}"),
        );
    }
    only_one(case, &EDI, members.iter().copied());
    members.first().copied()
}

fn siren_line(card: &Card) -> u32 {
    card.line_of(card.vcard.notes("SIREN").next().map(|(_, line)| line))
}

fn technical_distributor(case: &mut Case, card: &Card) -> Option<Contact> {
    if card.vcard.emails().is_empty() {
        let written = card.vcard.all("EMAIL").next();
        let found =
            written.map(|email| format!(" ({} n'est pas une adresse)", quoted(&email.value)));
        let detail = format!(
            "courriel (EMAIL:) dans la VCard {}{}",
            DTR.name,
            found.unwrap_or_default()
        );
        case.missing(card.line_of(written.map(|email| email.line)), detail);
    }
    vcard_warnings::check_addresses(case, &card.source, &card.vcard);
    let platform = platform::read(case, &card.source, &card.vcard);
    Some(Contact {
        platform,
        ..contact(case, &DTR, card)?
    })
}

fn contact(case: &mut Case, role: &Role, card: &Card) -> Option<Contact> {
    let Card { source, vcard } = card;
    if let Some(second) = vcard.all("BEGIN").nth(1) {
        let detail = format!("plusieurs VCards {} dans un même élément entity", role.name);
        case.faults.add(
            Code::SeveralContacts,
            card.line_of(Some(second.line)),
            detail,
        );
    }
    let emails = Some(vcard.emails().join(",")).filter(|emails| !emails.is_empty());
    let (name, organisation) = (vcard.text("FN"), vcard.text("ORG"));
    case.faults
        .fit("noticevcard_vcard_contact", source.value, source.line);
    for (column, value) in [
        ("noticevcard_courriel_contact", &emails),
        ("noticevcard_fn_contact", &name),
        ("noticevcard_org_contact", &organisation),
    ] {
        case.faults
            .fit(column, value.as_deref().unwrap_or_default(), source.line);
    }
    let Some(siren) = vcard.siren() else {
        case.missing(
            siren_line(card),
            format!(
                "SIREN (NOTE:SIREN= suivi de 9 chiffres) dans la VCard {}",
                role.name
            ),
        );
        return None;
    };
    vcard_warnings::check_numbers(case, source, vcard, role.name);
    if siren.bytes().all(|digit| digit == b'0') {
        let detail = format!("SIREN {siren} dans la VCard {}", role.name);
        case.faults
            .add(Code::TemplateLeftover, siren_line(card), detail);
    }
    let id = format!("{siren}_{}", vcard.isni());
    Some(Contact {
        role: role.code,
        id,
        vcard: source.value.to_owned(),
        emails,
        name,
        organisation,
        platform: None,
    })
}
