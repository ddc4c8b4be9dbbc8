//! The mail about resources whose platform is unknown or unusable.

use anyhow::Result;
use askama::Template;
use chrono::NaiveDate;
use itertools::Itertools;

use super::Batch;
use crate::mail::{Excerpt, Mail, Mailboxes, addresses};
use crate::registry::plan::Unserved;
use crate::store::notices::lookup::NoticeName;
use crate::store::{MemoTopic, Memos};
use crate::support::text::{digest_of, one_line};

#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/post_harvest/templates/unserved.txt"
)]
struct Body {
    resources: Excerpt,
}

#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/post_harvest/templates/unserved_resource.txt"
)]
struct Paragraph<'a> {
    notice: &'a NoticeName,
    unserved: &'a Unserved,
}

/// Mails the DTR and the GAR's managers, once a day for as long as the platform is unusable.
pub(super) fn notify(batch: &mut Batch, unserved: &[Unserved]) -> Result<()> {
    let Batch {
        db,
        mailer,
        settings,
        ..
    } = batch;
    let today = chrono::Local::now().date_naive();
    let memos: Memos = unserved
        .iter()
        .map(|one| (one.notice, memo(one, today)))
        .collect();
    let managers = [
        &settings.mail.technicians[..],
        &settings.mail.administrators,
    ]
    .concat();
    db.write(|tx| {
        let already_mailed = tx.memos(MemoTopic::MissingPlatformMail)?;
        let to_mail = unserved
            .iter()
            .filter(|one| already_mailed.get(&one.notice) != memos.get(&one.notice))
            .collect_vec();
        let named = tx.notice_names(to_mail.iter().map(|one| one.notice))?;
        let mut mailboxes = Mailboxes::<Excerpt>::default();
        for unserved in to_mail {
            let Some(notice) = named.get(&unserved.notice) else {
                continue;
            };
            let text = Paragraph { notice, unserved }.render()?;
            tracing::warn!("{} : {text}", notice.oai_id);
            let recipients = [addresses(&notice.dtr_addresses), managers.clone()].concat();
            let fallback = [addresses(&notice.manager_addresses), managers.clone()].concat();
            mailboxes.add(&recipients, &fallback, |excerpt| {
                excerpt.add(&one_line(&text), "")
            });
        }
        tx.queue(&mailer.prepare(mailboxes.into_iter().map(mail)))?;
        tx.remember(MemoTopic::MissingPlatformMail, &memos)
    })
}

/// What is remembered of a mail, so that the same one is not sent twice in a day.
fn memo(unserved: &Unserved, day: NaiveDate) -> String {
    digest_of(&(day, &unserved.platform, &unserved.cause))
}

fn mail((address, resources): (lettre::Address, Excerpt)) -> Mail {
    Mail {
        to: vec![address],
        subject: "[GAR] Plateforme inconnue : configuration d’accès impossible".into(),
        text: Body { resources }.to_string(),
        ..Mail::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::registry::PlatformKey;
    use crate::support::NoticeId;

    #[test]
    fn the_memo_of_a_mail_is_the_one_that_releases_stored() {
        let unserved = Unserved {
            notice: NoticeId(1),
            platform: PlatformKey {
                dtr: "D".into(),
                number: "01".into(),
            },
            cause: Some("secret est vide".into()),
        };
        assert_eq!(
            memo(&unserved, "2025-03-01".parse().unwrap()),
            "e498f3f22025936a23ca999a2bb27163"
        );
    }
}
