//! A record with its judgement, and the digests that tell whether it has changed.

use std::collections::HashSet;

use anyhow::Result;
use rayon::prelude::*;

use super::Harvest;
use crate::admission::record::Incoming;
use crate::diagnostics::Diagnostic;
use crate::jobs::runtime::judging;
use crate::oai::Record;
use crate::rules::{Judgement, Validation};
use crate::support::Json;
use crate::support::text::{digest, digest_of, key};

pub struct Judged {
    pub record: Record,
    /// `None` for a deleted record.
    pub judgement: Option<Judgement>,
    pub validated_digest: String,
    pub stored_digest: String,
    pub warnings: Json<Vec<Diagnostic>>,
}

impl Judged {
    /// It is empty if the record has no OAI identifier.
    pub fn oai_id(&self) -> &str {
        self.record.identifier.as_deref().unwrap_or_default()
    }

    /// Whether its notice is accepted, and names a picture.
    pub fn has_picture(&self) -> bool {
        let resource = self.judgement.as_ref().and_then(|it| it.resource.as_ref());
        resource.is_some_and(|resource| resource.thumbnail_url.is_some())
    }

    pub fn incoming(&self) -> Incoming<'_> {
        Incoming {
            oai_id: self.oai_id(),
            datestamp: self.record.datestamp,
            judgement: self.judgement.as_ref(),
            digest: &self.stored_digest,
        }
    }
}

/// The digests of the stored texts that have passed the schema, each with that schema.
pub type Validated = HashSet<u128>;

/// Judges and validates records that waited, or that GetRecord gave.
pub fn judge_batch(harvest: &Harvest, records: Vec<Record>) -> Result<Vec<Judged>> {
    let judge = |record| judge_one(harvest, &Validated::new(), record);
    records.into_par_iter().map(judge).collect()
}

pub fn judge_one(
    Harvest {
        judge, settings, ..
    }: &Harvest,
    validated: &Validated,
    record: Record,
) -> Result<Judged> {
    let content = digest(&[record.xml().as_bytes()]);
    let validated_key = key(&[content.as_bytes(), judge.schema.fingerprint.as_bytes()]);
    let validation = if validated.contains(&validated_key) {
        Validation::Passed
    } else {
        Validation::Required
    };
    let judgement = judging::record(judge, &record, validation)?;
    let (stored_digest, warnings) = match &judgement {
        Some(Judgement {
            resource: Some(resource),
            diagnostics,
            ..
        }) => {
            // The post-harvest batch removes such a notice's domains; when the threshold or the
            // alignment no longer calls for that, only a rewrite brings them back.
            let concepts = resource
                .descriptors
                .iter()
                .map(|descriptor| (descriptor.vocabulary, &descriptor.uri));
            let subjects = concepts
                .filter(|(vocabulary, uri)| judge.vocabularies.is_subject(*vocabulary, uri));
            let trimmed = subjects.count() > settings.judging.max_teaching_domains;
            (
                digest_of(&(content, resource, trimmed)),
                Json::of(diagnostics),
            )
        }
        _ => Default::default(),
    };
    Ok(Judged {
        record,
        judgement,
        validated_digest: format!("{validated_key:032x}"),
        stored_digest,
        warnings,
    })
}
