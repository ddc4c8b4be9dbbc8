//! Which lists a harvest asks for. `admission::list` says what each proves, and this carries it out.

use anyhow::Result;
use chrono::TimeDelta;

use super::absences::Absences;
use super::record_lookup::RecordLookup;
use super::writer::Writer;
use super::{Harvest, evidence, pipeline, starting};
use crate::admission::list::{Condition, Fault, Kind, List, prove};
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::jobs::runtime::list_faults::{self, SetDoubt};
use crate::jobs::runtime::{discovery, stop_if_asked};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::oai::{self, Client, Identity, Listing, Query};
use crate::store::repositories::declared::StartPoint;
use crate::support::text::plural::fr;

/// Covers a repository that stamps records in its local time, or publishes them late.
const OVERLAP: TimeDelta = TimeDelta::days(1);

/// What a harvest leaves for the next one.
#[derive(Default)]
pub struct Reached {
    /// The next starting point, if the list earned one.
    pub start: Option<StartPoint>,
    /// A list from the beginning reached its end.
    pub has_listed_all: bool,
    pub tolerant_hosts: Vec<String>,
}

struct Lister<'a, 'b> {
    client: &'a Client<'a>,
    writer: Writer<'b>,
    lookup: RecordLookup<'a>,
    keeps_deletions: Option<bool>,
    has_listed_all: bool,
}

/// The error is the repository's.
type Listed = Result<Listing, oai::Error>;

pub fn run(
    client: &Client,
    writer: Writer,
    summary: &mut HarvestSummary,
) -> Result<(Reached, Option<SetDoubt>)> {
    let harvest = writer.harvest;
    let repository = &harvest.repository;
    let identity = identify(harvest, client)?;
    writer.journal.live_before = writer.db.live_count(repository.id)? as usize;
    let mut point = starting::fresh_point(harvest, writer.db.removed_count()?);
    let whole = Query {
        prefix: repository.metadata_prefix(),
        set: repository.set(),
        from: None,
        seconds: repository.takes_seconds() && identity.takes_seconds != Some(false),
    };
    let (mut kind, from) = if summary.full {
        (Kind::Full, None)
    } else {
        let from = starting::start(harvest, writer.db, &point)?;
        (from.map_or(Kind::Fresh, |_| Kind::Changes), from)
    };
    let mut lister = Lister {
        client,
        writer,
        lookup: RecordLookup::new(client, &whole),
        keeps_deletions: identity.keeps_deletions,
        has_listed_all: false,
    };

    let mut listed = lister.list(&Query {
        from,
        ..whole.clone()
    })?;
    if let Some((listing, from)) = listed.as_ref().ok().zip(from) {
        let has_gone_back = listing.first_response.is_some_and(|now| now < from);
        if has_gone_back {
            tracing::warn!(
                "L'horloge de l'entrepôt a reculé avant le point de départ ; la liste est redemandée en entier"
            );
        }
        let (db, lookup) = (&mut *lister.writer.db, &mut lister.lookup);
        if has_gone_back || starting::may_admit_a_rejected_record(db, repository.id, lookup)? {
            (kind, listed) = (Kind::Fresh, lister.list(&whole)?);
        }
    }
    let set_doubt = SetDoubt::of(&listed);
    let began = listed.as_ref().ok().and_then(|it| it.first_response);
    point.at = began.unwrap_or(summary.started.naive_utc()) - OVERLAP;
    let moves_start = lister.conclude(kind, listed, summary)?;

    if kind == Kind::Changes
        && summary.outcome == Ending::Complete
        && starting::is_weekly_list_due(lister.writer.db, repository.id)?
    {
        tracing::info!("Liste hebdomadaire : l'entrepôt est relu depuis le début");
        let listed = lister.list(&whole)?;
        lister.conclude(Kind::Weekly, listed, summary)?;
    }
    let reached = Reached {
        start: moves_start.then_some(point),
        has_listed_all: lister.has_listed_all,
        ..Reached::default()
    };
    Ok((reached, set_doubt))
}

impl Lister<'_, '_> {
    /// One list, then the records that waited for its end.
    fn list(&mut self, query: &Query) -> Result<Listed> {
        let Self { writer, lookup, .. } = self;
        writer.listed.seen.begin_list();
        let listed = pipeline::run(self.client, query, writer.harvest, writer)?;
        stop_if_asked()?;
        match &listed {
            Ok(listing) => {
                self.has_listed_all |= query.from.is_none();
                let has_all = query.from.is_none()
                    && !listing.is_defective()
                    && writer.listed.unidentified == 0;
                writer.finish(|oai_id| Ok(has_all || lookup.is_gone(oai_id)?))?;
            }
            Err(_) => writer.abandon()?,
        }
        Ok(listed)
    }

    /// Reports what was wrong with a list, and stores what it proves. Returns whether the starting
    /// point may move.
    fn conclude(
        &mut self,
        kind: Kind,
        listed: Listed,
        summary: &mut HarvestSummary,
    ) -> Result<bool> {
        let Self { writer, lookup, .. } = self;
        let (harvest, refused) = (writer.harvest, writer.listed.refused);
        let mut faults = Vec::from_iter(listed.as_ref().err().map(|it| diagnose(harvest, it)));
        if listed.is_ok() {
            faults.extend(list_faults::unidentified(writer.listed.unidentified));
        }
        let listing = listed.unwrap_or_default();
        let live = writer.journal.live_before;
        let mut list = List {
            kind,
            condition: match listing.is_defective() {
                _ if !faults.is_empty() || refused > 0 => Condition::Broken,
                true => Condition::Defective,
                false => Condition::Sound,
            },
            is_empty: listing.received == 0
                && (live > 0 || !writer.db.withdrawn(Some(harvest.repository.id))?.is_empty()),
            keeps_deletions: self.keeps_deletions,
            live,
            absent: 0,
            max_missing_percent: harvest.settings.missing_percent as usize,
            is_vouched_for: harvest.options.allow_mass_missing,
        };
        if let Some(warning) = list_faults::defect(&listing) {
            summary.warn(warning);
        } else if list.is_defective() {
            let detail = "elle est vide, alors que des notices sont connues";
            summary.warn(Diagnostic::new(Code::DoubtfulList, detail));
        }

        let mut absences = Absences::default();
        if list.is_whole() {
            absences = Absences::find(writer)?;
        }
        list.absent = absences.absent.len();
        let proof = prove(&list, absences.ask(&list, lookup, writer)?);
        faults.extend(proof.fault.map(|fault| match fault {
            Fault::Skipped => Diagnostic::new(
                Code::IncompleteList,
                format!(
                    "elle omet ce que GetRecord donne : {}",
                    absences.skipped.join(", ")
                ),
            ),
            Fault::MassDisappearance(count) => Diagnostic::new(
                Code::MassDisappearance,
                format!(
                    "{count} notices sur {live}, pour un seuil de {} %",
                    list.max_missing_percent
                ),
            ),
        }));
        for fault in faults {
            match kind {
                Kind::Weekly => summary.warn(Diagnostic::new(Code::WeeklyList, fault)),
                _ => summary.fail(fault),
            }
        }
        if let count @ 1.. = writer.listed.refused {
            let detail = format!("la base a refusé {}", fr(count, "notice~"));
            summary.fail(Diagnostic::new(Code::Storage, detail));
        }
        if let count @ 1.. = proof.unconfirmed {
            summary.unconfirmed = count;
            let detail = format!(
                "absences que GetRecord n'a pas confirmées, et qui ne sont pas marquées : {count}"
            );
            summary.warn(Diagnostic::new(Code::DoubtfulList, detail));
        }
        absences.mark(proof.missing, writer)?;
        evidence::record(writer, lookup, proof.trust)?;
        Ok(proof.moves_start)
    }
}

fn identify(harvest: &Harvest, client: &Client) -> Result<Identity, Fatal> {
    let identified = list_faults::identify(client);
    stop_if_asked()?;
    let (identity, remarks) = identified.map_err(|error| Fatal(diagnose(harvest, &error)))?;
    for remark in remarks {
        tracing::warn!("{remark}");
    }
    Ok(identity)
}

fn diagnose(harvest: &Harvest, error: &oai::Error) -> Diagnostic {
    discovery::diagnose(&format!("entrepôt {}, ", harvest.code), error)
}
