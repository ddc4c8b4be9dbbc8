//! Warnings on a vCard whose SIREN, ISNI or address is not stored as it was written.

use itertools::Itertools;

use super::Case;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::Text;
use crate::scolomfr::vcard::{VCard, is_address};
use crate::support::text::without_spaces;

/// `role` is as in "la VCard de l'éditeur".
pub fn check_numbers(case: &mut Case, source: &Text, vcard: &VCard, role: &str) {
    let siren = vcard.siren().unwrap_or_default();
    for (value, line) in vcard.notes("SIREN").filter(|(value, _)| !value.is_empty()) {
        let digits = without_spaces(value);
        // A SIRET is the SIREN and five more.
        let length = digits.bytes().take_while(u8::is_ascii_digit).count();
        if !digits.starts_with(&siren) || ![9, 14].contains(&length) {
            let detail = format!(
                "SIREN {} dans la VCard {role} ; {siren} est retenu",
                quoted(value)
            );
            case.faults.add(Code::NearMiss, source.line + line, detail);
        }
    }

    let isni = vcard.isni();
    let is_read = |value: &str| {
        let written = without_spaces(value).replace('-', "").to_uppercase();
        written == isni || written.bytes().all(|b| b == b'0')
    };
    let notes = vcard.notes("ISNI").collect_vec();
    let fault = if notes.is_empty() {
        let mentions = |text: &str| {
            text.split(|c: char| !c.is_alphabetic())
                .any(|word| word == "ISNI")
        };
        let lines = source.value.contains("ISNI").then(|| vcard.lines());
        lines.into_iter().flatten().find(|(text, _)| mentions(text))
    } else {
        notes
            .into_iter()
            .find(|(value, _)| !is_read(value))
            .map(|(value, line)| (value.into(), line))
    };
    if let Some((text, line)) = fault {
        let detail = format!("{} dans la VCard {role} ; {isni} est retenu", quoted(&text));
        case.faults
            .add(Code::MalformedIsni, source.line + line, detail);
    }
}

/// Among the DTR's addresses, one that is malformed would never get the mails.
pub fn check_addresses(case: &mut Case, source: &Text, vcard: &VCard) {
    let (sound, malformed): (Vec<_>, Vec<_>) =
        vcard.email_words().partition(|(word, _)| is_address(word));
    let meant = malformed.iter().find(|(word, _)| word.contains('@'));
    if let Some((word, line)) = meant.filter(|_| !sound.is_empty()) {
        case.faults.add(
            Code::NearMiss,
            source.line + line,
            format!("{} n'est pas une adresse", quoted(word)),
        );
    }
}
