//! Sets `evaluationOrder` for the services whose patterns overlap, so that each URL opens its own.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::patterns::Parts;
use super::spellings;
use crate::registry::ServiceKind;

pub struct Contender<'a> {
    pub address: &'a str,
    pub kind: ServiceKind,
    pub order: i64,
}

/// The order and the pattern that a contender must have because others' addresses are like its own.
pub struct Place {
    pub contender: usize,
    pub order: i64,
    /// A narrower `serviceId`, if some spellings of its URL are another resource's URL.
    pub pattern: Option<String>,
    /// An older resource whose access URL is the same to a server, and is written otherwise.
    pub twin: Option<usize>,
}

/// Twins are resources whose URLs differ only in spelling, such as `a:b` and `a%3Ab`. The oldest
/// keeps a pattern for every spelling. Each other twin gets a pattern for its own spelling alone, and
/// an earlier order. Redirect URIs are left out, since CAS finds an OIDC client by its id.
fn tell_twins_apart(contenders: &[Contender], family: &[usize]) -> HashMap<usize, Place> {
    let is_own = |at: usize| contenders[at].kind.is_own();
    let groups = family
        .iter()
        .filter(|at| is_own(**at) || contenders[**at].kind == ServiceKind::GlobalSaml)
        .sorted_by_key(|at| (!is_own(**at), contenders[**at].order))
        .map(|at| (*at, Parts::of(contenders[*at].address)))
        .into_group_map_by(|(_, parts)| spellings::common(&parts.characters()));
    let mut places = HashMap::new();
    for twins in groups.values().filter(|twins| is_own(twins[0].0)) {
        let written = |parts: &Parts| {
            let characters = parts.characters().into_iter();
            characters.map(|it| it.written.to_owned()).collect_vec()
        };
        let written = twins.iter().map(|(_, parts)| written(parts)).collect_vec();
        let differs = |place: usize| !written.iter().map(|one| one.get(place)).all_equal();
        let oldest = twins[0].0;
        for ((at, parts), spelling) in twins.iter().zip(&written) {
            let is_other = contenders[*at].address != contenders[oldest].address;
            let place = Place {
                contender: *at,
                order: 0,
                pattern: (*spelling != written[0]).then(|| parts.pattern(differs)),
                twin: (is_other && is_own(*at)).then_some(oldest),
            };
            places.insert(*at, place);
        }
    }
    places
}

/// Returns a place for each service whose pattern may match another's address. Within such a group,
/// the members' orders are handed out again: the lowest goes to the most exact pattern, and access
/// URLs come before other addresses. If one of the `strays`, given by address and order, may match
/// too, the whole group is moved before it.
pub fn assign(contenders: &[Contender], strays: &[(String, i64)]) -> Vec<Place> {
    let strays = strays
        .iter()
        .map(|(address, order)| (Parts::of(address).overlap_key(), *order))
        .into_grouping_map()
        .min();
    let mut families: Vec<_> = contenders
        .par_iter()
        .enumerate()
        .map(|(at, one)| (Parts::of(one.address).overlap_key(), at))
        .collect();
    families.par_sort_unstable();
    let mut settled = Vec::new();
    for family in families
        .chunk_by(|one, other| one.0 == other.0)
        .filter(|family| family.len() > 1 || strays.contains_key(&family[0].0))
    {
        let members = family.iter().map(|(_, at)| *at).collect_vec();
        let mut twins = tell_twins_apart(contenders, &members);
        let orders = members.iter().map(|at| contenders[*at].order).sorted();
        let ranked = members.iter().copied().sorted_by_cached_key(|at| {
            let one = &contenders[*at];
            let parts = Parts::of(one.address);
            (
                Reverse(parts.without_grains().1),
                twins.get(at).is_none_or(|place| place.pattern.is_none()),
                !one.kind.is_own(),
                parts.loose_parts(),
                one.order,
            )
        });
        let (first, mut last) = (settled.len(), i64::MIN);
        for (at, order) in ranked.zip(orders) {
            last = order.max(last + 1);
            let (pattern, twin) = twins
                .remove(&at)
                .map_or((None, None), |it| (it.pattern, it.twin));
            settled.push(Place {
                contender: at,
                order: last,
                // An entity id is matched exactly already.
                pattern: pattern.filter(|_| contenders[at].kind.is_own()),
                twin,
            });
        }
        if let Some(&stray) = strays.get(&family[0].0) {
            let lowest = i64::from(i32::MIN) + family.len() as i64;
            let mut next = stray.max(lowest);
            for place in settled[first..].iter_mut().rev() {
                next = place.order.min(next - 1);
                place.order = next;
            }
        }
    }
    settled
}
