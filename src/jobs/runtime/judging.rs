//! Builds the `Judge` from the settings, and applies it to an OAI record.

use std::path::Path;

use anyhow::{Context, Result};
use chrono::Utc;

use crate::diagnostics::{Code, Diagnostic, Faults};
use crate::oai::{Content, Record};
use crate::rules::{Judge, Judgement, Normalisation, Reference, Validation};
use crate::scolomfr::{Schema, Vocabularies};
use crate::settings::JudgingSettings;
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

pub fn load(settings: &JudgingSettings, reference: Reference) -> Result<Judge> {
    Ok(Judge {
        schema: Schema::load(settings.xsd.as_deref())?,
        vocabularies: Vocabularies::load(&settings.vocab_dir)?,
        normalisation: normalisation(settings.normalisation_file.as_deref())?,
        reference,
        validity_years: settings.validity_years,
        max_teaching_domains: settings.max_teaching_domains,
        today: Utc::now().date_naive(),
    })
}

pub fn normalisation(path: Option<&Path>) -> Result<Normalisation> {
    let Some(path) = path else {
        return Normalisation::built_in();
    };
    let read =
        || Normalisation::parse(&decode_file(&files::read(path, limits::SETTINGS_BYTES)?).text);
    read().with_context(|| format!("normalisation.file {}", path.display()))
}

/// Judges a record. Returns `None` for a deleted one.
pub fn record(judge: &Judge, record: &Record, validation: Validation) -> Result<Option<Judgement>> {
    let Some(name) = record.identifier.as_deref() else {
        let detail = "l'enregistrement n'a pas d'identifiant OAI (header/identifier), ou n'est pas un élément record";
        return Ok(Some(Judgement::refusal(Diagnostic::new(
            Code::MissingDatum,
            detail,
        ))));
    };
    let mut judgement = match &record.content {
        Content::Deleted => return Ok(None),
        Content::Xml { text, repaired } => {
            let mut judgement = judge.notice(name, text, validation)?;
            judgement.amend(Vec::from_iter(
                repaired.then(|| Diagnostic::new(Code::StrayBytes, "")),
            ));
            judgement
        }
        Content::Absent => Judgement::refusal(Diagnostic::new(
            Code::MissingDatum,
            "l'élément metadata ne contient pas de notice",
        )),
        Content::BadHeader => judge.malformed("caractère de contrôle dans l'identifiant OAI"),
        Content::Entangled => {
            judge.malformed("un commentaire déborde sur les enregistrements suivants")
        }
        Content::TooLarge => Judgement::too_large(),
    };
    let mut faults = Faults::default();
    faults.fit("notice_id_oai", name, 1);
    judgement.amend(faults.into_sorted());
    Ok(Some(judgement))
}
