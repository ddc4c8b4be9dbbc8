//! The two coherence mails: for linked resources, and for RTCs.

use std::collections::BTreeMap;

use anyhow::Result;
use askama::Template;
use itertools::Itertools;

use crate::grants::links::Invalid;
use crate::mail::{Excerpt, Mail, Mailboxes, addresses};
use crate::rules::resource::Link;
use crate::store::notices::lookup::NoticeName;
use crate::store::{Db, NoticeId};
use crate::support::text::one_line;

const COLUMNS: &str = "    Identifiant OAI | Identifiant Ressource | Titre Ressource | Erreur";

/// A mail's sections.
type Sections = BTreeMap<Link, Excerpt>;

#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/post_harvest/templates/links.txt"
)]
struct Body<'a> {
    sections: &'a Sections,
}

pub fn mails(db: &mut Db, faulty: &[(NoticeId, &[Invalid])]) -> Result<Vec<Mail>> {
    let targets = faulty
        .iter()
        .flat_map(|(_, links)| links.iter().filter_map(|link| link.target));
    let named = db.notice_names(faulty.iter().map(|(id, _)| *id).chain(targets).unique())?;
    let (mut linked, mut rtcs) = (
        Mailboxes::<Sections>::default(),
        Mailboxes::<Sections>::default(),
    );
    for (id, links) in faulty {
        let Some(notice) = named.get(id) else {
            continue;
        };
        let (dtrs, managers) = (
            addresses(&notice.dtr_addresses),
            addresses(&notice.manager_addresses),
        );
        let heading = format!("- {notice}\n{COLUMNS}");
        for invalid in *links {
            let target = invalid.target.and_then(|id| named.get(&id));
            let target = target.map_or_else(
                || format!("N/A | {} | N/A", invalid.identifier),
                NoticeName::to_string,
            );
            let row = one_line(&format!(
                "    {target} | {}",
                invalid.flaw.message(&notice.identifier)
            ))
            .into_owned();
            tracing::warn!("Lien « {} » invalide dans {notice} :{row}", invalid.link);
            let mailboxes = if invalid.link == Link::Rtc {
                &mut rtcs
            } else {
                &mut linked
            };
            mailboxes.add(&dtrs, &managers, |sections| {
                sections
                    .entry(invalid.link)
                    .or_default()
                    .add(&heading, &row)
            });
        }
    }
    let kinds = [("liées", linked), ("RTC", rtcs)].into_iter();
    Ok(kinds
        .flat_map(|(kind, mailboxes)| {
            mailboxes
                .into_iter()
                .map(move |(address, sections)| mail(kind, address, &sections))
        })
        .collect())
}

fn mail(kind: &str, address: lettre::Address, sections: &Sections) -> Mail {
    Mail {
        to: vec![address],
        subject: format!("[GAR] Problème de cohérence dans les notices {kind}"),
        text: Body { sections }.to_string(),
        ..Mail::default()
    }
}
