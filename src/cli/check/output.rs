//! What `check` prints: each fault as a compiler would, then the totals.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use crate::jobs::check::{CheckOutcome, Checked, Finding, Profile};
use crate::support::text::plural::fr;

const PARTNER_NOTE: &str =
    "La plateforme partenaires n'exige pas la date de validation : --partner vérifie comme elle.";

/// With many notices, only the first fault of each code has its source line and its remedy, and the
/// lists of attributes are counted.
pub fn print(outcome: &CheckOutcome, profile: Profile, thumbnails: Option<&Path>) -> Result<()> {
    let (has_many, mut explained) = (outcome.has_many(), HashSet::new());
    for checked in &outcome.notices {
        let lists = checked
            .lists()
            .filter(|_| !has_many && profile == Profile::Gar);
        for note in checked.replacement().into_iter().chain(lists) {
            say!("{}: note: {note}{}", checked.source, record(checked));
        }
        for finding in &checked.diagnostics {
            print_finding(
                checked,
                finding,
                explained.insert(&finding.code) || !has_many,
            )?;
        }
    }
    if has_many {
        let counts = outcome
            .attribute_counts()
            .into_iter()
            .filter(|_| profile == Profile::Gar);
        for paragraph in [counts.collect_vec(), outcome.totals.lines().collect()] {
            if !paragraph.is_empty() {
                say!();
            }
            for line in paragraph {
                say!("{line}");
            }
        }
        say!();
    }
    // These come after the notices, so that a long list does not hide them.
    for (source, remark) in &outcome.remarks {
        say!("{source}: note: {remark}");
    }
    for warning in &outcome.list_warnings {
        say!(
            "{}: warning[{}]: {}",
            warning.source,
            warning.code,
            warning.message
        );
        say!("{:6} = {}", "", warning.remedy);
        say!();
    }
    print_summary(outcome, thumbnails)
}

fn record(checked: &Checked) -> String {
    let record = checked.record_in_file();
    record.map_or(String::new(), |name| format!(" (enregistrement {name})"))
}

fn print_finding(checked: &Checked, finding: &Finding, in_full: bool) -> Result<()> {
    let Finding {
        code,
        severity,
        line,
        message,
        source_line,
        remedy,
        ..
    } = finding;
    say!(
        "{}:{line}: {severity}[{code}]: {message}{}",
        checked.source,
        record(checked)
    );
    if in_full {
        if !source_line.is_empty() {
            say!("{line:>6} | {source_line}");
        }
        say!("{:6} = {remedy}", "");
        say!();
    }
    Ok(())
}

fn print_summary(outcome: &CheckOutcome, thumbnails: Option<&Path>) -> Result<()> {
    if outcome.checked == 0 {
        say!("Aucune notice n'a été vérifiée.");
        return Ok(());
    }
    let faults = [
        Some(fr(outcome.errors, "erreur~")),
        Some(fr(outcome.warnings, "avertissement~")),
        (outcome.advice > 0).then(|| fr(outcome.advice, "conseil~")),
    ];
    say!(
        "{}, {} : {}.",
        fr(outcome.checked, "notice~ vérifiée~"),
        fr(outcome.rejected, "rejetée~"),
        faults.into_iter().flatten().join(", ")
    );
    if let Some(dir) = thumbnails {
        let made = outcome.notices.iter().filter(|it| it.thumbnail.is_some());
        say!(
            "{} dans {}.",
            fr(made.count(), "vignette~ écrite~"),
            dir.display()
        );
    }
    if outcome.notices.iter().any(|it| it.lacks_validation_date) {
        say!("{PARTNER_NOTE}");
    }
    if let Some(line) = outcome.not_applied_line() {
        say!("{line}");
    }
    Ok(())
}
