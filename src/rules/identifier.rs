//! The resource's identifier: the one entry of the accepted catalogue of highest rank.

use itertools::Itertools;

use super::Case;
use super::claims::Claim;
use super::resource::Identifier;
use crate::diagnostics::{Code, quoted};

pub fn read(case: &mut Case) -> Option<Identifier> {
    let catalogs = &case.judge.reference.identifier_types;
    let known = case
        .notice
        .identifiers
        .iter()
        .filter_map(|id| Some((catalogs.find(id.catalog)?, id.entry)));
    let best = known.min_set_by_key(|(catalog, _)| (catalog.level, &catalog.code));
    let Some(&(catalog, entry)) = best.first() else {
        let line = case
            .notice
            .identifiers
            .first()
            .map_or(case.notice.lines.general, |id| id.entry.line);
        let what = "identifiant de la ressource (general/identifier)";
        case.missing(line, format!("{what} dans l'un des catalogues {catalogs}"));
        return None;
    };
    if let Some((_, second)) = best.get(1) {
        let detail = format!(
            "{} et {} ({})",
            quoted(entry.value),
            quoted(second.value),
            catalog.code
        );
        case.faults
            .add(Code::SeveralIdentifiers, second.line, detail);
        return None;
    }
    case.faults.fit("notice_id", entry.value, entry.line);
    let identifier = Identifier {
        catalog: catalog.code.clone(),
        entry: entry.value.to_owned(),
    };
    case.claims
        .push((Claim::identifier(&identifier), entry.line));
    Some(identifier)
}
