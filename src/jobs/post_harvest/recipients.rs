//! Tells the administrator when attributes that needed approval start going to someone else.

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::Result;
use askama::Template;
use itertools::Itertools;

use super::Batch;
use crate::grants::{Grant, Policy, Subject};
use crate::mail::{Excerpt, Mail};
use crate::store::notices::lookup::NoticeName;
use crate::store::{NoticeId, Tx};
use crate::support::text::one_line;

#[derive(Template)]
#[template(
    config = "src/askama.toml",
    path = "jobs/post_harvest/templates/recipients.txt"
)]
struct Body {
    resources: Excerpt,
}

/// The attributes that each notice holds by the administrator's approval.
#[derive(Default)]
struct Approvals {
    held: HashMap<NoticeId, BTreeSet<String>>,
    /// The notices that may yet get such attributes, from a decision or request older than the
    /// change.
    expected: HashSet<NoticeId>,
}

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let Batch {
        db,
        mailer,
        settings,
        reference,
        ..
    } = batch;
    if db.former_recipients()?.is_empty() {
        return Ok(());
    }
    let policies = [
        Policy::Resources {
            known: &reference.attributes,
            automatic: &settings.automatic_categories,
        },
        Policy::Families {
            known: &reference.family_attributes,
        },
    ];
    let mail = &settings.mail;
    let to = if mail.administrators.is_empty() {
        &mail.technicians
    } else {
        &mail.administrators
    };
    db.write(|tx| {
        let former = tx.former_recipients()?;
        let ids = former.iter().map(|(id, _)| *id).collect_vec();
        let (present, named) = (tx.recipients(&ids)?, tx.notice_names(ids.iter().copied())?);
        let approvals = Approvals::find(tx, &policies, &named)?;
        let mut list = Excerpt::default();
        for (id, former) in &former {
            let (Some(now), Some(notice), Some(held)) =
                (present.get(id), named.get(id), approvals.held.get(id))
            else {
                continue;
            };
            let heading = format!("- {notice}\n    attributs : {}", held.iter().join(", "));
            for (what, old, new) in former.changes(now) {
                let line = one_line(&format!("{what} : {old} → {new}")).into_owned();
                tracing::warn!("Nouveau destinataire des attributs de {notice} ; {line}");
                list.add(&heading, &format!("    {line}"));
            }
        }
        if !list.is_empty() && !to.is_empty() {
            tx.queue(&mailer.prepare([Mail {
                to: to.clone(),
                subject: "[GAR] Nouveau destinataire d’attributs validés".into(),
                text: Body { resources: list }.render()?,
                ..Mail::default()
            }]))?;
        }
        let done = ids
            .iter()
            .filter(|id| approvals.held.contains_key(id) || !approvals.expected.contains(id));
        tx.forget_former_recipients(&done.copied().collect_vec())
    })
}

impl Approvals {
    fn find(
        tx: &mut Tx,
        [resources, families]: &[Policy; 2],
        notices: &HashMap<NoticeId, NoticeName>,
    ) -> Result<Self> {
        let mut approvals = Self::default();
        let ids = notices.keys().copied().collect_vec();
        for (id, held) in tx.statuses(Subject::Resource, &ids)? {
            let approved = held
                .grant
                .attributes
                .iter()
                .filter(|code| !resources.is_automatic(code));
            approvals.hold(id, approved.chain(&held.extra));
        }
        let requests = tx
            .requests(Subject::Resource, &ids)?
            .into_values()
            .flatten();
        approvals.expected.extend(
            requests
                .filter(|request| request.is_pending())
                .map(|request| request.change.notice),
        );

        let by_identifier: HashMap<&String, NoticeId> = notices
            .values()
            .map(|notice| (&notice.identifier, notice.id))
            .collect();
        let family_ids = |mother: NoticeId, grant: &Grant| {
            let members = grant
                .members
                .iter()
                .filter_map(|member| by_identifier.get(member).copied());
            members.chain([mother]).collect_vec()
        };
        let heads = tx.family_mothers()?;
        let (held, requests) = (
            tx.statuses(Subject::Family, &heads)?,
            tx.requests(Subject::Family, &heads)?,
        );
        for mother in heads {
            let grant = held
                .get(&mother)
                .map(|held| held.grant.clone())
                .unwrap_or_default();
            for id in family_ids(mother, &grant) {
                approvals.hold(
                    id,
                    grant
                        .attributes
                        .iter()
                        .filter(|code| !families.is_automatic(code)),
                );
            }
            let pending = requests
                .get(&mother)
                .into_iter()
                .flatten()
                .filter(|it| it.is_pending());
            for request in pending {
                approvals
                    .expected
                    .extend(family_ids(mother, &grant.plus(&request.change.added)));
            }
        }
        for (mother, masked) in tx.masked_families()? {
            approvals.expected.extend(family_ids(mother, &masked));
        }
        Ok(approvals)
    }

    fn hold<'a>(&mut self, notice: NoticeId, codes: impl Iterator<Item = &'a String>) {
        for code in codes {
            self.held.entry(notice).or_default().insert(code.clone());
        }
    }
}
