//! The periods in which a resource received one attribute, from its events.

use chrono::NaiveDateTime;

use crate::admission::details::Detail;
use crate::admission::events::EventKind;
use crate::rules::resource::siren;
use crate::serving::Source;
use crate::store::history::HistoryRow;
use crate::store::notices::details::Party;

/// How things stand from `at` until the next moment.
#[derive(Clone)]
pub struct Moment {
    pub at: NaiveDateTime,
    /// Whether it receives the attribute for itself, and through a family.
    pub own: bool,
    pub family: bool,
    pub publisher: Option<Party>,
    /// Since when this publisher has received it without a break, if the history says.
    pub since: Option<NaiveDateTime>,
    /// When it last became distributable, or changed publisher.
    pub floor: Option<NaiveDateTime>,
}

impl Moment {
    pub fn receives(&self) -> bool {
        self.own || self.family
    }
}

/// `sources` and `publisher` are today's. What no event has changed is taken to have always been so.
pub fn timeline(
    events: &[HistoryRow],
    code: &str,
    sources: &[Source],
    publisher: Option<&Party>,
) -> Vec<Moment> {
    let has = |codes: &[String]| codes.iter().any(|it| it.eq_ignore_ascii_case(code));
    let is_family = |source: &Source| matches!(source, Source::Family(_));
    let today = (
        !sources.iter().all(is_family),
        sources.iter().any(is_family),
    );
    let mut state = Moment {
        at: NaiveDateTime::MIN,
        own: today.0,
        family: today.1,
        publisher: publisher.cloned(),
        since: None,
        floor: None,
    };
    // Each event says how things stood before it, so the first pass goes back in time.
    let mut steps = Vec::new();
    for row in events.iter().rev() {
        let (is_own, detail) = (row.kind() == Some(EventKind::Granted), row.detail());
        let publisher_after = state.publisher.clone();
        match &detail {
            Some(Detail::Received { old, .. }) if is_own => state.own = has(old),
            Some(Detail::Received { old, .. }) => state.family = has(old),
            Some(Detail::Publisher { former, name, .. }) => {
                state.publisher = Some(Party {
                    id: former.clone(),
                    name: name.clone(),
                });
            }
            Some(Detail::Removed {
                own,
                family,
                publisher_name,
            }) => {
                (state.own, state.family) = (has(own), has(family));
                state
                    .publisher
                    .iter_mut()
                    .for_each(|it| it.name.clone_from(publisher_name));
            }
            Some(Detail::Decision(_)) | None => {}
        }
        steps.push((row, is_own, detail, publisher_after));
    }

    let mut moments = vec![state.clone()];
    for (row, is_own, detail, publisher) in steps.into_iter().rev() {
        let (received, at) = (state.receives(), Some(row.at));
        state.at = row.at;
        match (row.kind(), detail) {
            (Some(EventKind::Appeared), _) => moments.clear(),
            (Some(EventKind::Removed), _) => (state.own, state.family) = (false, false),
            (_, Some(Detail::Received { old, new })) if is_own => {
                state.own = has(&new);
                state.floor = at.filter(|_| old.is_empty()).or(state.floor);
            }
            (_, Some(Detail::Received { new, .. })) => state.family = has(&new),
            (_, Some(Detail::Publisher { former, new, .. })) => {
                state.publisher = publisher;
                if !former.is_empty() && siren(&former) != siren(&new) {
                    (state.since, state.floor) = (at, at);
                }
            }
            _ => {}
        }
        if state.receives() && !received {
            state.since = at;
        }
        moments.push(state.clone());
    }
    // Another program has changed its grant, at a time that is not known.
    if (state.own, state.family) != today {
        state.since = state.since.filter(|_| state.receives());
        (state.at, state.own, state.family) = (crate::store::now().max(state.at), today.0, today.1);
        moments.push(state);
    }
    moments
}
