//! The purges that the operator should look at: held, late, or about to rely on old subscriptions.

use anyhow::Result;
use itertools::Itertools;

use crate::admission::evidence::Finding;
use crate::admission::purge::Candidate;
use crate::jobs::views::{PurgeFacts, awaits_subscriptions};
use crate::settings::Settings;
use crate::store::Db;
use crate::support::text::one_line;
use crate::support::text::plural::en;

/// The subscriptions are not read while nothing is withdrawn.
fn read(db: &mut Db, settings: &Settings) -> Result<Option<(PurgeFacts, Vec<Candidate>)>> {
    let withdrawn = db.withdrawn(None)?;
    if withdrawn.is_empty() {
        return Ok(None);
    }
    let mut facts = PurgeFacts::read(db, settings)?;
    let notices = facts.candidates(db, &withdrawn)?;
    Ok(Some((facts, notices)))
}

pub fn is_held(db: &mut Db, settings: &Settings) -> Result<bool> {
    let hold = read(db, settings)?.and_then(|(facts, notices)| facts.hold(&notices));
    Ok(hold.is_some() || awaits_subscriptions(db)?)
}

/// A late purge is a cause only in the `watched` repositories.
pub fn causes(db: &mut Db, settings: &Settings, watched: &[String]) -> Result<Vec<String>> {
    let Some((facts, notices)) = read(db, settings)? else {
        return Ok(Vec::new());
    };
    let mut causes = Vec::from_iter(facts.hold(&notices));
    let coming = notices.iter().filter(|it| !it.is_subscribed(&facts.purge));
    if let count @ 1.. = coming.count()
        && let Some(since) = facts.stale_since(db)?
    {
        causes.push(format!(
            "abonnement has not changed since {}, and will decide the purge of {}; import today's subscriptions",
            since.date(),
            en(count, "withdrawn resource~")
        ));
    }
    let late = notices
        .iter()
        .filter(|it| watched.contains(&it.repository_code) && it.is_late(&facts.purge));
    let late = late.into_group_map_by(|it| (&it.repository_code, it.finding()));
    for alike in late.values().sorted_by_key(|alike| alike[0].id) {
        let (first, code) = (alike[0], &alike[0].repository_code);
        let remedy = if first.finding() == Some(Finding::Offered) {
            format!("its publisher must mend or withdraw what `garharvest report {code}` shows")
        } else {
            format!(
                "if its list is right, run `garharvest harvest {code} --full --allow-mass-missing`"
            )
        };
        causes.push(format!(
            "{code}: the purge of {} has waited for evidence for more than two weeks: {} {}; {remedy}",
            en(alike.len(), "resource~"),
            one_line(&first.identifier),
            facts.wait_of(first)
        ));
    }
    Ok(causes)
}
