//! A stored resource as it stands, gathered from its tables and its files.

use anyhow::Result;
use chrono::{DateTime, NaiveDate, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::cas::{Protocol, names};
use crate::diagnostics::Diagnostic;
use crate::grants::{GrantStatus, Request, Subject, standing_refusal};
use crate::jobs::common::{PurgeFacts, PurgeWait};
use crate::settings::Settings;
use crate::store::notices::details::{Party, Profile};
use crate::store::reference::PlatformKey;
use crate::store::{Db, NoticeId, RequestId, split};
use crate::support::WordEnum;

#[derive(Serialize)]
pub struct Resource {
    pub id: NoticeId,
    pub identifier: String,
    pub oai_id: String,
    pub title: String,
    /// `None` for an RTC.
    pub url: Option<String>,
    pub repository: String,
    pub publisher: Option<Party>,
    pub dtr: Option<Party>,
    /// Warnings and advice.
    pub diagnostics: Vec<Diagnostic>,
    pub attributes: Attributes,
    pub family: Option<Family>,
    pub links: Vec<Link>,
    pub platform: Platform,
    pub picture: Picture,
    pub withdrawal: Option<Withdrawal>,
}

#[derive(Serialize)]
pub struct Attributes {
    pub asked: Vec<String>,
    pub granted: Vec<String>,
    pub extra: Vec<String>,
    /// `None` before the post-harvest batch.
    pub distributable: Option<bool>,
    pub pending: Vec<RequestSummary>,
    /// Its last request, if that was refused.
    pub refused: Option<RequestSummary>,
}

#[derive(Serialize)]
pub struct RequestSummary {
    pub id: RequestId,
    pub kind: &'static str,
    pub change: String,
}

#[derive(Serialize)]
pub struct Family {
    pub mother: String,
    pub members: Vec<String>,
    /// The attributes that this resource receives through the family.
    pub attributes: Vec<String>,
}

#[derive(Serialize)]
pub struct Link {
    pub kind: String,
    pub target: String,
    pub valid: bool,
}

#[derive(Serialize)]
pub struct Platform {
    #[serde(flatten)]
    pub key: PlatformKey,
    pub protocol: Option<&'static str>,
    /// Why the platform cannot be used.
    pub fault: Option<String>,
    /// The resource's files that exist in the registry.
    pub files: Vec<String>,
    /// Whether one of these files gives access to the resource, or it is an RTC that needs none.
    #[serde(skip)]
    pub opens: bool,
}

#[derive(Serialize)]
pub struct Picture {
    pub url: Option<String>,
    /// The path under `img.root.dir`, if the file exists.
    pub path: Option<String>,
}

#[derive(Serialize)]
pub struct Withdrawal {
    /// Whether the record vanished from its repository, rather than being marked deleted.
    pub missing: bool,
    pub since: DateTime<Utc>,
    /// The first day on which it may be purged; `None` while a subscription has no end.
    pub purge: Option<NaiveDate>,
    #[serde(flatten)]
    pub waiting: PurgeWait,
}

impl Resource {
    pub(super) fn read(
        db: &mut Db,
        settings: &Settings,
        repository: String,
        profile: Profile,
    ) -> Result<Self> {
        let id = profile.id;
        let mut diagnostics = profile.warnings.read().unwrap_or_default();
        diagnostics.extend(profile.picture_fault.read());
        let links = db
            .links_from(id)?
            .into_iter()
            .map(|(kind, target, valid)| Link {
                kind,
                target,
                valid,
            });
        let mother = db
            .mother_of(id)?
            .unwrap_or((id, profile.identifier.clone()));
        Ok(Self {
            id,
            publisher: db.party(id, "EDI")?,
            dtr: db.party(id, "DTR")?,
            attributes: attributes(db, &profile, mother.0)?,
            family: family(db, &profile, mother)?,
            platform: platform(db, settings, &profile)?,
            withdrawal: withdrawal(db, settings, &profile)?,
            links: links.collect(),
            picture: Picture {
                url: profile.picture_url,
                path: profile
                    .picture_path
                    .filter(|path| settings.pictures.root.join(path).is_file()),
            },
            url: (!profile.rtc).then_some(profile.url),
            identifier: profile.identifier,
            oai_id: profile.oai_id,
            title: profile.title,
            repository,
            diagnostics,
        })
    }
}

fn attributes(db: &mut Db, profile: &Profile, mother: NoticeId) -> Result<Attributes> {
    let held = db
        .statuses(Subject::Resource, &[profile.id])?
        .remove(&profile.id);
    let own = db
        .requests(Subject::Resource, &[profile.id])?
        .into_values()
        .concat();
    let common = db
        .requests(Subject::Family, &[mother])?
        .into_values()
        .concat();
    let summarise = |request: &Request| RequestSummary {
        id: request.id,
        kind: request.change.subject.name(),
        change: request.change.to_string(),
    };
    let distributable = held.as_ref().map(|held| held.distributable);
    let GrantStatus { grant, extra, .. } = held.unwrap_or_default();
    Ok(Attributes {
        asked: split(&profile.attributes),
        granted: grant.attributes,
        extra,
        distributable,
        pending: own
            .iter()
            .chain(&common)
            .filter(|request| request.is_pending())
            .map(summarise)
            .collect(),
        refused: standing_refusal(&own).map(summarise),
    })
}

fn family(
    db: &mut Db,
    profile: &Profile,
    (id, mother): (NoticeId, String),
) -> Result<Option<Family>> {
    let held = db.statuses(Subject::Family, &[id])?.remove(&id);
    if held.is_none() && id == profile.id {
        return Ok(None);
    }
    let grant = held.unwrap_or_default().grant;
    let is_admitted = id == profile.id || grant.members.contains(&profile.identifier);
    Ok(Some(Family {
        mother,
        attributes: if is_admitted {
            grant.attributes
        } else {
            Vec::new()
        },
        members: grant.members,
    }))
}

fn platform(db: &mut Db, settings: &Settings, profile: &Profile) -> Result<Platform> {
    let key = profile.platform.clone();
    let row = db
        .platforms()?
        .into_iter()
        .find(|row| PlatformKey::of(row) == key);
    let protocol = row
        .as_ref()
        .map(|row| Protocol::of(row, &settings.registry));
    let is_there = |name: &String| settings.registry.dir.join(name).is_file();
    let shared = db
        .registry_use(profile.id)?
        .and_then(|used| names::shared(&used));
    let web = names::web(profile.id)
        .into_iter()
        .chain(shared.into_iter().flatten())
        .filter(is_there)
        .collect_vec();
    let needs_none = profile.rtc
        && matches!(
            protocol,
            Some(Ok(Protocol::Cas { .. } | Protocol::Saml { .. }))
        );
    let natives = db
        .variants(&[profile.id])?
        .iter()
        .map(names::native)
        .filter(is_there)
        .collect_vec();
    Ok(Platform {
        key,
        protocol: row.and_then(|row| row.protocol).map(WordEnum::name),
        fault: protocol.map_or(
            Some("it is not in the table plateforme".into()),
            |protocol| protocol.err().map(|error| format!("{error:#}")),
        ),
        opens: needs_none || !web.is_empty(),
        files: [web, natives].concat(),
    })
}

fn withdrawal(db: &mut Db, settings: &Settings, profile: &Profile) -> Result<Option<Withdrawal>> {
    if !profile.deleted {
        return Ok(None);
    }
    let mut facts = PurgeFacts::read(db, settings)?;
    let notice = facts.candidates(db, &[profile.id])?.pop();
    Ok(notice.map(|notice| Withdrawal {
        missing: profile.status.eq_ignore_ascii_case("MISSING"),
        since: profile.modified.and_utc(),
        purge: notice.first_day(&facts.purge),
        waiting: facts.wait_of(&notice),
    }))
}
