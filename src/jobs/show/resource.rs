//! A stored resource as it stands, gathered from its tables and its files.

use anyhow::{Context, Result};
use chrono::{DateTime, NaiveDate, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::diagnostics::Diagnostic;
use crate::grants::{GrantStatus, Request, Subject, standing_refusal};
use crate::jobs::views::answers::{Answered, Scope, Unanswered};
use crate::jobs::views::{PurgeFacts, PurgeWait};
use crate::registry::{Lookup, Openings, PlatformKey, names};
use crate::serving::Obstacle;
use crate::settings::Settings;
use crate::store::notices::details::{Party, Profile};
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
    /// The first of `families`.
    pub family: Option<Family>,
    pub families: Vec<Family>,
    pub links: Vec<Link>,
    pub platform: Platform,
    pub picture: Picture,
    pub withdrawal: Option<Withdrawal>,
    pub subscriptions: Vec<Subscription>,
    #[serde(skip)]
    pub obstacle: Option<Obstacle>,
}

#[derive(Serialize)]
pub struct Attributes {
    pub asked: Vec<String>,
    pub granted: Vec<String>,
    pub extra: Vec<String>,
    /// What it receives now: its own, the extra ones, and those of all its families.
    pub received: Vec<String>,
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
    /// The reason given for a refusal.
    pub reason: Option<String>,
}

#[derive(Clone, Serialize)]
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
    /// Under `registry.enforce`, why some of them cannot carry its decisions.
    pub unenforced: Vec<String>,
}

#[derive(Serialize)]
pub struct Subscription {
    pub start: Option<NaiveDate>,
    pub end: Option<NaiveDate>,
    pub running: bool,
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
        openings: &Openings,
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
        let answered = Unanswered::read(db, Scope::One(id))?.answer(openings).pop();
        let answered = answered.context("the resource has just been removed")?;
        // A family may name it and not be granted yet.
        let mut mothers = db.mothers_of(id)?;
        let granted = answered.facts.families.iter();
        mothers.extend(granted.map(|family| (family.mother, family.identifier.clone())));
        let mothers = mothers.into_iter().sorted().dedup().collect_vec();
        let families = families(db, &answered, &mothers)?;
        let mut facts = PurgeFacts::read(db, settings)?;
        let today = facts.purge.now.date();
        let subscriptions = facts.subscriptions.periods(&profile.identifier).into_iter();
        let subscriptions = subscriptions.map(|(start, end)| Subscription {
            start,
            end,
            running: end.is_none_or(|end| end >= today),
        });
        Ok(Self {
            id,
            subscriptions: subscriptions.collect(),
            publisher: db.party(id, "EDI")?,
            dtr: db.party(id, "DTR")?,
            attributes: attributes(db, &profile, &answered, &mothers)?,
            family: families.first().cloned(),
            families,
            platform: platform(db, &openings.lookup, &profile, &answered)?,
            withdrawal: withdrawal(db, &mut facts, &answered)?,
            obstacle: answered.answer.obstacle,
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

fn attributes(
    db: &mut Db,
    profile: &Profile,
    answered: &Answered,
    mothers: &[(NoticeId, String)],
) -> Result<Attributes> {
    let held = answered.facts.status.clone();
    let own = db
        .requests(Subject::Resource, &[profile.id])?
        .into_values()
        .concat();
    let mothers = mothers.iter().map(|(id, _)| *id).chain([profile.id]);
    let common = db.requests(Subject::Family, &mothers.unique().collect_vec())?;
    let common = common.into_values().flatten();
    let common = common.sorted_by_key(|request| request.id).collect_vec();
    let replies = db.refusal_replies(own.iter().chain(&common))?;
    let summarise = |request: &Request| RequestSummary {
        id: request.id,
        kind: request.change.subject.name(),
        change: request.change.to_string(),
        reason: replies.get(&request.id).cloned(),
    };
    let distributable = held.as_ref().map(|held| held.distributable);
    let GrantStatus { grant, extra, .. } = held.unwrap_or_default();
    Ok(Attributes {
        asked: split(&profile.attributes),
        granted: grant.attributes,
        extra,
        received: answered.answer.attributes(),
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

fn families(
    db: &mut Db,
    answered: &Answered,
    mothers: &[(NoticeId, String)],
) -> Result<Vec<Family>> {
    let ids = mothers.iter().map(|(id, _)| *id).collect_vec();
    let mut held = db.statuses(Subject::Family, &ids)?;
    let family = |(id, mother): &(NoticeId, String)| {
        let granted = answered.facts.families.iter().find(|it| it.mother == *id);
        Family {
            mother: mother.clone(),
            members: held.remove(id).unwrap_or_default().grant.members,
            attributes: granted.map(|it| it.attributes.clone()).unwrap_or_default(),
        }
    };
    Ok(mothers.iter().map(family).collect())
}

fn platform(
    db: &mut Db,
    lookup: &Lookup,
    profile: &Profile,
    answered: &Answered,
) -> Result<Platform> {
    let key = profile.platform.clone();
    let mut rows = db.platforms()?.into_iter();
    let row = rows.rfind(|row| PlatformKey::of(row) == key);
    let variants = db.variants(&[profile.id])?;
    let natives = variants.iter().map(names::native);
    let natives = natives.filter(|name| lookup.snapshot.has(name));
    let files = lookup
        .files(profile.id, &key)
        .into_iter()
        .chain(natives)
        .collect_vec();
    let gap = |name: &String| {
        Some(format!(
            "{}: {name}",
            lookup.enforcement_gap(name)?.english()
        ))
    };
    let enforced = files.iter().filter(|_| lookup.settings.enforce);
    let fault = answered.facts.platform.as_ref();
    Ok(Platform {
        key,
        protocol: row.and_then(|row| row.protocol).map(WordEnum::name),
        fault: fault.map(|fault| fault.explanation().to_owned()),
        unenforced: enforced.filter_map(gap).collect(),
        files,
    })
}

fn withdrawal(
    db: &mut Db,
    facts: &mut PurgeFacts,
    answered: &Answered,
) -> Result<Option<Withdrawal>> {
    let Some(withdrawal) = &answered.facts.withdrawal else {
        return Ok(None);
    };
    let notice = facts.candidates(db, &[answered.notice.id])?.pop();
    Ok(notice.map(|notice| Withdrawal {
        missing: withdrawal.missing,
        since: withdrawal.since.and_utc(),
        purge: notice.earliest(&facts.purge).map(|time| time.date()),
        waiting: facts.wait_of(&notice),
    }))
}
