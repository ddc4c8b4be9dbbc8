//! What became of each record in a run.
//!
//! Memory holds a digest and an outcome per record, which is what it takes to count a repeated one
//! once and to find those that vanished. Names and faults wait in a temporary file for the mails.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, BufWriter, Seek, SeekFrom, Write};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

use super::outcome::RecordOutcome;
use crate::comparison::Difference;
use crate::diagnostics::Diagnostic;
use crate::jobs::views::summary::Counts;
use crate::rules::claims::Owner;
use crate::store::notices::lookup::NoticeName;
use crate::support::files::temporary_folder;
use crate::support::limits::MIB;
use crate::support::text::{key, one_line, shorten};

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub oai_id: String,
    pub identifier: Option<String>,
    pub title: Option<String>,
    /// `None` for a remark on a stored notice, such as a failed thumbnail.
    pub outcome: Option<RecordOutcome>,
    pub diagnostics: Vec<Diagnostic>,
    /// The addresses are separated by commas.
    pub dtr_addresses: String,
    /// The notice that holds the identifier that this record asked for.
    pub holder: Option<Owner>,
    /// In a dry run, what an update would change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Vec<Difference>>,
}

impl Entry {
    pub fn about(
        notice: &NoticeName,
        outcome: Option<RecordOutcome>,
        diagnostics: Vec<Diagnostic>,
    ) -> Self {
        Self {
            oai_id: notice.oai_id.clone(),
            identifier: Some(notice.identifier.clone()),
            title: Some(notice.title.clone()),
            outcome,
            diagnostics,
            dtr_addresses: notice.dtr_addresses.clone(),
            holder: None,
            changes: None,
        }
    }

    /// `OAI-ID | IDENTIFIER | TITLE`, as far as they are known.
    pub fn name(&self) -> String {
        let parts = [
            Some(&self.oai_id),
            self.identifier.as_ref(),
            self.title.as_ref(),
        ];
        one_line(&itertools::join(
            parts.into_iter().flatten().map(|part| shorten(part, 300)),
            " | ",
        ))
        .into_owned()
    }

    fn log(&self) {
        let oai_id = shorten(&self.oai_id, 1024);
        if self.outcome.is_some_and(|it| it != RecordOutcome::Missing) {
            tracing::debug!("Traitement de l'enregistrement {oai_id}");
        }
        match self.outcome {
            Some(RecordOutcome::Created) => tracing::info!("Notice créée : {}", self.name()),
            Some(RecordOutcome::Updated) => tracing::info!("Notice mise à jour : {}", self.name()),
            Some(RecordOutcome::Missing) => tracing::info!(
                "Notice absente de l'entrepôt, marquée MISSING : {}",
                self.name()
            ),
            _ => {}
        }
        for diagnostic in &self.diagnostics {
            diagnostic.log(self.name());
        }
    }
}

pub struct Journal {
    /// How many live notices the repository had before its list.
    pub live_before: usize,
    /// How many of them were marked deleted. Other deleted records had no live notice.
    pub marked_deleted: usize,
    /// The outcome of each record, and the number of the entry that stands for it.
    outcomes: HashMap<[u8; 16], (RecordOutcome, u32)>,
    entries: u32,
    file: BufWriter<SpooledTempFile>,
    /// Once the file has failed, as on a full disk, the counts go on without it.
    broken: Option<std::io::Error>,
}

fn record_key(oai_id: &str) -> [u8; 16] {
    key(&[oai_id.as_bytes()]).to_le_bytes()
}

impl Journal {
    pub fn new() -> Self {
        Self {
            live_before: 0,
            marked_deleted: 0,
            outcomes: HashMap::new(),
            entries: 0,
            file: BufWriter::new(SpooledTempFile::new(2 * MIB)),
            broken: None,
        }
    }

    pub fn has_created(&self, oai_id: &str) -> bool {
        matches!(
            self.outcomes.get(&record_key(oai_id)),
            Some((RecordOutcome::Created, _))
        )
    }

    pub fn has_rejected(&self, oai_id: &str) -> bool {
        matches!(
            self.outcomes.get(&record_key(oai_id)),
            Some((RecordOutcome::Rejected, _))
        )
    }

    pub fn add(&mut self, entry: &Entry) {
        entry.log();
        self.entries += 1;
        if let Some(outcome) = entry.outcome {
            let (total, number) = self
                .outcomes
                .entry(record_key(&entry.oai_id))
                .or_insert((outcome, 0));
            // Listed again, a record that this run created or updated is still that.
            if !matches!(
                (*total, outcome),
                (
                    RecordOutcome::Created | RecordOutcome::Updated,
                    RecordOutcome::Unchanged | RecordOutcome::Updated
                )
            ) {
                *total = outcome;
            }
            *number = self.entries;
            if *total == RecordOutcome::Unchanged && entry.diagnostics.is_empty() {
                return;
            }
        }
        if self.broken.is_none() {
            self.broken = writeln!(
                self.file,
                "{}",
                crate::support::text::json(&(self.entries, entry))
            )
            .err();
        }
    }

    pub fn has(&self, oai_id: &str) -> bool {
        self.outcomes.contains_key(&record_key(oai_id))
    }

    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        self.outcomes
            .values()
            .for_each(|(outcome, _)| counts.add(*outcome));
        counts
    }

    /// Visits the last entry of each record that changed or has something to report.
    pub fn each(&mut self, mut visit: impl FnMut(Entry)) -> Result<()> {
        let file = || {
            format!(
                "le fichier des résultats, dans le dossier temporaire {}",
                temporary_folder()
            )
        };
        if let Some(error) = &self.broken {
            anyhow::bail!("{} : {error}", file());
        }
        self.file.rewind().with_context(file)?;
        for line in BufReader::new(self.file.get_mut()).lines() {
            let (number, mut entry): (u32, Entry) =
                serde_json::from_str(&line.with_context(file)?)?;
            match entry
                .outcome
                .and(self.outcomes.get(&record_key(&entry.oai_id)))
            {
                Some((_, last)) if *last != number => continue,
                Some((total, _)) => entry.outcome = Some(*total),
                None => {}
            }
            visit(entry);
        }
        self.file.seek(SeekFrom::End(0)).with_context(file)?;
        Ok(())
    }
}
