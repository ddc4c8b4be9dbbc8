//! The mails of a harvest: the manager's report, and each DTR's list of faults.

use anyhow::Result;
use askama::Template;
use chrono::{DateTime, Local, Utc};
use itertools::Itertools;
use lettre::Address;

use super::Harvest;
use super::journal::{Entry, Journal};
use super::outcome::RecordOutcome;
use crate::diagnostics::{Code, Diagnostic, Severity};
use crate::jobs::runtime::{FaultList, fault_lines};
use crate::jobs::views::summary::{Counts, Ending, HarvestSummary};
use crate::mail::{Excerpt, Mail, Mailboxes, addresses};
use crate::store::Db;
use crate::support::text::one_line;
use crate::support::urls;

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/harvest/templates/report.txt")]
struct Report<'a> {
    date_check: bool,
    complete: bool,
    kind: &'a str,
    source: String,
    started: String,
    ended: String,
    counts: Counts,
    errors: &'a FaultList,
    warnings: String,
    missing: &'a Excerpt,
}

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/harvest/templates/faults.txt")]
struct Faults<'a> {
    source: &'a str,
    faults: &'a FaultList,
}

#[derive(Default)]
struct Mailbox {
    faults: FaultList,
    /// Whether the mail lists this repository's own notices, and not only claims on another's.
    has_own_notices: bool,
}

/// More identifier claims than this would not fit in a mail.
const MAX_CLAIMS: usize = 5000;

struct MailBuilder<'a> {
    harvest: &'a Harvest<'a>,
    managers: Vec<Address>,
    errors: FaultList,
    missing: Excerpt,
    mailboxes: Mailboxes<Mailbox>,
    claims: Vec<Entry>,
}

/// The manager's report comes first, and is made even if the rest cannot be.
pub fn mails(
    harvest: &Harvest,
    db: &mut Db,
    journal: &mut Journal,
    summary: &mut HarvestSummary,
) -> Result<Vec<Mail>> {
    let managers = addresses(&harvest.repository.manager_email);
    let mut builder = MailBuilder {
        harvest,
        managers,
        errors: FaultList::default(),
        missing: Excerpt::default(),
        mailboxes: Mailboxes::default(),
        claims: Vec::new(),
    };
    for error in &summary.errors {
        builder.errors.notices.add(
            &error.to_string(),
            &format!("    → {}", error.code.rule().remedy),
        );
    }
    if let Err(error) = builder.add_journal(db, journal) {
        summary.fail(Diagnostic::new(Code::Storage, format!("{error:#}")));
        builder
            .errors
            .notices
            .add(&summary.errors[summary.errors.len() - 1].to_string(), "");
    }
    builder.into_mails(summary)
}

impl MailBuilder<'_> {
    fn add_journal(&mut self, db: &mut Db, journal: &mut Journal) -> Result<()> {
        // Rejections come first, so that a mail that is cut short loses only warnings.
        let is_rejected = |entry: &Entry| entry.outcome == Some(RecordOutcome::Rejected);
        if journal.counts().rejected > 0 {
            journal.each(|entry| {
                if is_rejected(&entry) {
                    self.add(entry)
                }
            })?;
        }
        journal.each(|entry| {
            if !is_rejected(&entry) {
                self.add(entry)
            }
        })?;
        self.notify_holders(db)
    }

    fn add(&mut self, entry: Entry) {
        if entry.outcome == Some(RecordOutcome::Missing) {
            self.missing.add(&format!("- {}", entry.name()), "");
        }
        let reported = entry
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity() != Severity::Note)
            .collect_vec();
        if reported.is_empty() {
            return;
        }
        let heading = format!("- {}", entry.name());
        let mut preface = String::new();
        if reported
            .iter()
            .any(|diagnostic| diagnostic.code == Code::Invalid)
        {
            let (version, name) = (
                &self.harvest.judge.schema.version,
                entry.title.as_ref().unwrap_or(&entry.oai_id),
            );
            let name = one_line(&crate::support::text::shorten(name, 300)).into_owned();
            preface = format!(
                "    {} Notice invalide au regard du schéma XSD ScoLOMFR {version} : {name}\n",
                Code::Invalid
            );
        }
        let dtrs = addresses(&entry.dtr_addresses);
        self.add_to_mailboxes(&dtrs, &heading, &preface, &reported);

        let errors = reported.iter().copied().filter(|it| it.is_error());
        let errors = errors.collect_vec();
        if !errors.is_empty() {
            let lines = errors.iter().map(|it| format!("    {it}")).join("\n");
            self.errors.add_worded(&heading, &lines, &errors);
        }
        // The manager also gets the warnings on titles, unless another mail already carries them.
        let titles = reported
            .into_iter()
            .filter(|diagnostic| matches!(diagnostic.code, Code::MotherTitle | Code::RtcTitle))
            .collect_vec();
        if !(titles.is_empty() || dtrs.is_empty() || self.harvest.settings.mail.copy_to_manager) {
            let managers = self
                .managers
                .iter()
                .filter(|manager| !dtrs.contains(manager))
                .cloned()
                .collect_vec();
            if !managers.is_empty() {
                self.add_to_mailboxes(&managers, &heading, "", &titles);
            }
        }
        if entry.holder.is_some() && self.claims.len() < MAX_CLAIMS {
            self.claims.push(Entry {
                diagnostics: Vec::new(),
                ..entry
            });
        }
    }

    fn add_to_mailboxes(
        &mut self,
        recipients: &[Address],
        heading: &str,
        preface: &str,
        faults: &[&Diagnostic],
    ) {
        self.mailboxes.add(recipients, &self.managers, |mailbox| {
            mailbox.has_own_notices = true;
            mailbox.faults.add(heading, preface, faults);
        });
    }

    /// Reports each identifier clash to the holder's DTR and to the manager of the holder's
    /// repository.
    fn notify_holders(&mut self, db: &mut Db) -> Result<()> {
        let repository = &self.harvest.repository;
        let holders =
            db.notice_names_by_owner(self.claims.iter().filter_map(|entry| entry.holder.as_ref()))?;
        for claimant in &self.claims {
            let Some(holder) = claimant
                .holder
                .as_ref()
                .and_then(|owner| holders.get(owner))
            else {
                continue;
            };
            let detail = format!(
                "{}, de l'entrepôt {}, a été rejetée ({})",
                claimant.oai_id,
                repository.code,
                Code::IdentifierTaken
            );
            let fault = Diagnostic::new(Code::IdentifierClaimed, detail);
            let heading = format!("- {holder}");
            let managers = addresses(&holder.manager_addresses);
            let mut recipients = addresses(&holder.dtr_addresses);
            // This repository's manager reads of it in the report.
            recipients.extend(
                managers
                    .iter()
                    .filter(|_| holder.repository != repository.id)
                    .cloned(),
            );
            self.mailboxes.add(&recipients, &managers, |mailbox| {
                mailbox.faults.add(&heading, "", &[&fault])
            });
        }
        Ok(())
    }

    fn into_mails(self, summary: &HarvestSummary) -> Result<Vec<Mail>> {
        let Harvest {
            settings,
            repository,
            ..
        } = self.harvest;
        let url = one_line(&urls::shown(&repository.url)).into_owned();
        let report = Report {
            date_check: settings.judging.validity_years.is_some(),
            complete: summary.outcome == Ending::Complete,
            kind: if summary.full {
                "complète"
            } else {
                "partielle"
            },
            source: format!(
                "{url} (set {})",
                repository.set().unwrap_or_else(|| "aucun".into())
            ),
            started: local(summary.started),
            ended: local(summary.ended),
            counts: summary.counts,
            errors: &self.errors,
            missing: &self.missing,
            warnings: fault_lines(&summary.warnings.iter().collect_vec()),
        };
        let subject = format!(
            "GAR : rapport de moisson ({})",
            if self.errors.notices.is_empty() {
                "succès"
            } else {
                "erreur(s)"
            }
        );
        let mut mails = vec![Mail {
            to: self.managers.clone(),
            subject,
            text: report.render()?,
            ..Mail::default()
        }];
        for (
            address,
            Mailbox {
                faults,
                has_own_notices,
            },
        ) in self.mailboxes.into_iter()
        {
            mails.push(Mail {
                to: vec![address],
                cc: if has_own_notices && settings.mail.copy_to_manager {
                    self.managers.clone()
                } else {
                    Vec::new()
                },
                subject: "GAR : erreurs dans les notices moissonnées".into(),
                // Another publisher must not see this repository's URL.
                text: Faults {
                    source: if has_own_notices {
                        &url
                    } else {
                        &repository.code
                    },
                    faults: &faults,
                }
                .render()?,
                attachment: None,
            });
        }
        Ok(mails)
    }
}

fn local(time: DateTime<Utc>) -> String {
    time.with_timezone(&Local)
        .format("%d/%m/%Y %H:%M:%S (UTC%:z)")
        .to_string()
}
