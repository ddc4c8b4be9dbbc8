//! The CAS service registry, made to match the notices and platforms on every run.
//!
//! Comparing files rather than trusting flags is what follows an edit of `plateforme` by SQL, and
//! puts back a file that was lost. A file is ours if we wrote it, or if it is named for a notice or
//! platform of this database, as the original's are. No other is touched.

mod unserved;

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use self::unserved::Unserved;
use super::Batch;
use crate::cas::{File, Protocol, is_current, names, native_file, remove};
use crate::jobs::common::stop_if_asked;
use crate::settings::RegistrySettings;
use crate::store::registry::{PlatformKey, Service};
use crate::store::{Db, Variant};
use crate::support::files;

struct Survey<'a> {
    settings: &'a RegistrySettings,
    platforms: HashMap<PlatformKey, Result<Protocol>>,
    /// The names in the folder, and those that we have written.
    present: HashSet<String>,
    recorded: HashSet<String>,
    wanted: HashSet<String>,
    /// Ours by their names, whoever wrote them.
    adopted: HashSet<String>,
    /// Left as they are, for want of a platform to make them from.
    kept: HashSet<String>,
    to_write: Vec<File>,
    unserved: Vec<Unserved>,
}

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let settings = &batch.settings.registry;
    let variants = batch.db.all_variants()?;
    let survey = Survey::take(batch.db, settings, &variants)?;
    let mut failed = HashSet::new();

    // Obsolete files go first: CAS unloads the id of a deleted file, even if another now has it.
    let obsolete = survey
        .recorded
        .union(&survey.adopted)
        .filter(|name| !survey.wanted.contains(*name) && !survey.kept.contains(*name));
    let mut forgotten = Vec::new();
    for name in obsolete.sorted() {
        if survey.present.contains(name) {
            if let Err(error) = remove(settings, std::slice::from_ref(name)) {
                batch.fail("Registre CAS", &error);
                failed.insert(name);
                continue;
            }
            tracing::info!("Configuration d'accès supprimée : {name}");
            batch.summary.files_removed += 1;
        }
        forgotten.push(name.clone());
    }
    // A name is recorded before its file exists, so that no kill leaves a file that nobody owns.
    let unrecorded = survey
        .wanted
        .difference(&survey.recorded)
        .map(String::as_str)
        .sorted()
        .collect_vec();
    batch.db.write(|tx| {
        tx.remove_registry_names(&forgotten)
            .and_then(|()| tx.add_registry_names(&unrecorded))
    })?;

    for file in &survey.to_write {
        stop_if_asked()?;
        match files::write(&settings.dir.join(&file.name), &file.json, file.mode) {
            Ok(_) => {
                tracing::info!("Configuration d'accès écrite : {}", file.name);
                batch.summary.files_written += 1;
            }
            Err(error) => {
                batch.fail("Registre CAS", &error);
                failed.insert(&file.name);
            }
        }
    }
    let flagged = variants
        .iter()
        .filter(|variant| variant.updated || variant.deleted);
    let processed = flagged
        .filter(|variant| !failed.contains(&names::native(variant)))
        .collect_vec();
    batch.db.write(|tx| tx.settle_variants(&processed))?;
    batch.summary.without_platform = survey.unserved.len();
    unserved::tell(batch, &survey.unserved)
}

impl<'a> Survey<'a> {
    fn take(db: &mut Db, settings: &'a RegistrySettings, variants: &[Variant]) -> Result<Self> {
        let platforms = db.platforms()?.into_iter().map(|platform| {
            let protocol = Protocol::of(&platform, settings);
            (
                PlatformKey {
                    dtr: platform.dtr,
                    number: platform.number,
                },
                protocol,
            )
        });
        let mut survey = Self {
            settings,
            platforms: platforms.collect(),
            present: files::sweep(&settings.dir)?.into_iter().collect(),
            recorded: db.registry_names()?,
            wanted: HashSet::new(),
            adopted: HashSet::new(),
            kept: HashSet::new(),
            to_write: Vec::new(),
            unserved: Vec::new(),
        };
        let shared = survey.platforms.keys().filter_map(names::shared).flatten();
        survey
            .adopted
            .extend(shared.filter(|name| survey.present.contains(name)));
        let variants = variants.iter().into_group_map_by(|variant| variant.notice);
        // One page is compared with the folder while the database reads the next.
        let mut page = db.services_after(i64::MIN)?;
        while let Some(last) = page.last() {
            stop_if_asked()?;
            page = rayon::in_place_scope(|scope| {
                scope.spawn(|_| survey.compare(&page, &variants));
                db.services_after(last.notice)
            })?;
        }
        Ok(survey)
    }

    fn compare(&mut self, services: &[Service], variants: &HashMap<i64, Vec<&Variant>>) {
        let of = |service: &Service| variants.get(&service.notice).map_or(&[][..], Vec::as_slice);
        let files = services
            .iter()
            .flat_map(|service| self.files_of(service, of(service)))
            .collect_vec();
        let settings = self.settings;
        self.to_write.par_extend(
            files
                .into_par_iter()
                .filter(|file| !is_current(settings, file)),
        );
    }

    /// A slip in a platform's row, or a table not yet filled after the switch from the original,
    /// must not close resources. Files go only if we wrote them for a platform that the notice has
    /// left or that was removed.
    fn do_without(&mut self, service: &Service, cause: Option<String>) {
        let shared = names::shared(&service.platform)
            .into_iter()
            .flatten()
            .filter(|_| cause.is_some());
        let web = [names::cas(service.notice), names::saml(service.notice)]
            .into_iter()
            .chain(shared);
        self.kept.extend(
            web.filter(|name| cause.is_some() || service.deleted || !self.recorded.contains(name)),
        );
        if !service.deleted {
            self.unserved.push(Unserved {
                notice: service.notice,
                platform: service.platform.clone(),
                cause,
            });
        }
    }

    /// The files that a notice needs and no earlier one has asked for.
    fn files_of(&mut self, service: &Service, variants: &[&Variant]) -> Vec<File> {
        let own = names::own(service.notice, variants.iter().copied());
        self.adopted.extend(
            own.iter()
                .filter(|name| self.present.contains(*name))
                .cloned(),
        );
        // A deleted notice keeps its access until it is purged, but gains none that it never had.
        let keeps = |names: &[String]| {
            !service.deleted
                || names
                    .iter()
                    .any(|name| self.present.contains(name) || self.recorded.contains(name))
        };
        let natives = variants
            .iter()
            .filter(|variant| !variant.deleted && keeps(&[names::native(variant)]));
        let mut files = natives
            .map(|variant| native_file(service, variant, self.settings))
            .collect_vec();
        let had_web_access =
            || keeps(&own) || names::shared(&service.platform).is_some_and(|names| keeps(&names));
        match self.platforms.get(&service.platform) {
            Some(Ok(_)) if !had_web_access() => {}
            Some(Ok(Protocol::Shared(file))) => {
                files.extend((!self.wanted.contains(&file.name)).then(|| file.clone()))
            }
            Some(Ok(protocol)) => files.extend(protocol.own_file(service, self.settings)),
            unusable => {
                let cause = unusable
                    .and_then(|protocol| protocol.as_ref().err())
                    .map(ToString::to_string);
                self.do_without(service, cause);
            }
        }
        files.retain(|file| self.wanted.insert(file.name.clone()));
        files
    }
}
