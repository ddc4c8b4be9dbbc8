//! The mail that lists the resources deleted from their repositories and not yet purged.

use std::borrow::Cow;

use anyhow::Result;
use askama::Template;
use itertools::Itertools;

use crate::jobs::runtime::file_removal;
use crate::jobs::views::registry;
use crate::mail::Mail;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::reports::Orphan;
use crate::support::limits;
use crate::support::text::one_line;

const COLUMNS: [&str; 7] = [
    "Identifiant OAI",
    "Identifiant Ressource",
    "Statut",
    "Identifiant Editeur",
    "Identifiant DTR",
    "Entrepôt",
    "Fichier(s) de configuration d’accès aux ressources",
];

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/notify/templates/orphans.txt")]
struct Body {
    count: usize,
    /// How many of them fitted in the attachment.
    listed: usize,
}

/// Returns the mail and the number of orphans.
pub fn mail(db: &mut Db, settings: &Settings) -> Result<(Mail, usize)> {
    let mut orphans = db.orphans()?;
    orphans.sort_by_cached_key(|orphan| {
        (
            orphan.oai_id.to_lowercase(),
            orphan.oai_id.clone(),
            orphan.id,
        )
    });
    let count = orphans.len();
    let (csv, listed) = csv(db, settings, &orphans)?;
    let today = chrono::Local::now().date_naive();
    let mail = Mail {
        to: [
            &settings.mail.administrators[..],
            &settings.mail.technicians,
        ]
        .concat(),
        cc: Vec::new(),
        subject: "[GAR] Ressources orphelines".into(),
        text: Body { count, listed }.render()?,
        attachment: (count > 0).then(|| (format!("liste_ressources_orphelines_{today}.csv"), csv)),
    };
    Ok((mail, count))
}

/// Returns the CSV file and the number of rows that fitted in it. Excel needs the byte-order mark
/// to read it as UTF-8.
fn csv(db: &mut Db, settings: &Settings, orphans: &[Orphan]) -> Result<(String, usize)> {
    let own_names =
        file_removal::names_of(db, &orphans.iter().map(|orphan| orphan.id).collect_vec())?;
    let lookup = registry::lookup(db, &settings.registry)?;
    let mut writer = csv::WriterBuilder::new()
        .delimiter(b';')
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::from("\u{feff}"));
    writer.write_record(COLUMNS)?;
    let mut listed = 0;
    for orphan in orphans {
        if writer.get_ref().len() > limits::ATTACHMENT_BYTES {
            break;
        }
        let own = own_names[&orphan.id]
            .iter()
            .filter(|name| lookup.snapshot.has(name));
        let files = lookup.files(orphan.id, &orphan.platform);
        let files = own.chain(&files).unique().join(", ");
        let repository = format!("{} - {}", orphan.repository_code, orphan.repository_name);
        let cells = [
            &orphan.oai_id,
            &orphan.identifier,
            &orphan.status,
            &orphan.publisher,
            &orphan.platform.dtr,
            &repository,
            &files,
        ];
        writer.write_record(cells.map(|cell| escape_formula(cell).into_owned()))?;
        listed += 1;
    }
    Ok((String::from_utf8(writer.into_inner()?)?, listed))
}

/// A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first.
fn escape_formula(cell: &str) -> Cow<'_, str> {
    let cell = one_line(cell);
    if cell.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{cell}").into()
    } else {
        cell
    }
}
