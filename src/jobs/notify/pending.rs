//! The daily reminder of the requests that wait for the administrator.

use anyhow::Result;
use askama::Template;
use chrono::TimeDelta;
use itertools::Itertools;

use crate::grants::{Request, Subject};
use crate::jobs::runtime::Mailer;
use crate::mail::{Excerpt, Mail};
use crate::settings::Settings;
use crate::store::{self, Db, MemoTopic, Memos};
use crate::support::text::one_line;

/// The body is made of these two pieces, so that an `Excerpt` can bound its length.
#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/notify/templates/pending_heading.txt"
)]
struct Heading {
    family: bool,
}

#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/notify/templates/pending_request.txt"
)]
struct Line<'a> {
    title: &'a str,
    days: i64,
}

pub enum Reminder {
    NothingPending,
    AlreadySentToday,
    Queued(usize),
}

pub fn remind(db: &mut Db, settings: &Settings, mailer: &mut Mailer) -> Result<Reminder> {
    let today = Memos::from([(
        MemoTopic::NO_NOTICE,
        chrono::Local::now().date_naive().to_string(),
    )]);
    db.write(|tx| {
        let requests = tx.pending_requests()?;
        if requests.is_empty() {
            return Ok(Reminder::NothingPending);
        }
        if tx.memos(MemoTopic::PendingMailDay)? == today {
            return Ok(Reminder::AlreadySentToday);
        }
        let mail = Mail {
            to: settings.mail.administrators.clone(),
            ..mail(tx, &requests)?
        };
        tx.queue(&mailer.prepare([mail]))?;
        tx.remember(MemoTopic::PendingMailDay, &today)?;
        Ok(Reminder::Queued(requests.len()))
    })
}

fn mail(db: &mut Db, requests: &[Request]) -> Result<Mail> {
    let named = db.notice_names(requests.iter().map(|request| request.change.notice))?;
    let age = |request: &Request| store::now() - request.asked_at;
    let mut lists = Excerpt::default();
    for request in requests
        .iter()
        .sorted_by_key(|request| request.change.subject)
    {
        let family = request.change.subject == Subject::Family;
        let title = named
            .get(&request.change.notice)
            .map_or("?", |notice| &notice.title);
        let line = Line {
            title: &one_line(title),
            days: age(request).num_days(),
        };
        lists.add(&Heading { family }.render()?, &line.render()?);
    }
    let late = requests
        .iter()
        .any(|request| age(request) > TimeDelta::days(2));
    let ending = if late {
        " dont certaines depuis plus de 2 jours"
    } else {
        ""
    };
    let subject =
        format!("[GAR] Demande de validation d’attributs en attente de validation{ending}");
    Ok(Mail {
        subject,
        text: lists.to_string(),
        ..Mail::default()
    })
}
