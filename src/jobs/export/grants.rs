//! What each resource or family is granted, as the CSV that `import` reads.
//!
//! A deleted resource is in it until its purge, since it is still served.

use std::io::Write;

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{GrantStatus, Subject};
use crate::jobs::runtime::Complain;
use crate::settings::Settings;
use crate::support::text::table::importable_line;

/// Exports the grants of the repository of that `code`, or of all, by identifier.
pub fn grants(
    settings: &Settings,
    subject: Subject,
    code: Option<&str>,
    mut out: impl Write,
    complain: Complain,
) -> Result<()> {
    let (mut db, repository) = super::open(settings, code)?;
    let (notices, statuses) = db.read_at_once(|db| {
        let notices = db.grant_holders(repository)?;
        let ids = notices.iter().map(|notice| notice.id).collect_vec();
        Ok((notices, db.statuses(subject, &ids)?))
    })?;
    let heading = match subject {
        Subject::Resource => "id_ressource;diffusable;attributs_dcp;attributs_dcp_supplementaires",
        Subject::Family => "id_ressource;attributs_famille;membres",
    };
    writeln!(out, "{heading}")?;
    let by_identifier = notices.iter().into_group_map_by(|it| &it.identifier);
    for (identifier, namesakes) in by_identifier.into_iter().sorted_by_key(|(key, _)| *key) {
        // An adopted database may have several. The import names the live one.
        let named = namesakes.into_iter().min_set_by_key(|it| it.deleted);
        let rows = named
            .iter()
            .filter_map(|notice| cells(subject, statuses.get(&notice.id)?));
        let rows = rows.unique().collect_vec();
        if rows.len() > 1 {
            let text = format!("{identifier} is on several lines: several resources have it");
            complain("warning", text);
        }
        for row in rows {
            writeln!(out, "{}", importable_line(identifier, &row))?;
        }
    }
    Ok(out.flush()?)
}

/// The cells that follow the identifier. A family that holds nothing has no line.
fn cells(subject: Subject, status: &GrantStatus) -> Option<Vec<String>> {
    let attributes = status.grant.attributes.join("|");
    match subject {
        Subject::Resource => {
            let distributable = u8::from(status.distributable).to_string();
            Some(vec![distributable, attributes, status.extra.join("|")])
        }
        Subject::Family if status.grant.is_empty() => None,
        Subject::Family => Some(vec![attributes, status.grant.members.join(";")]),
    }
}
