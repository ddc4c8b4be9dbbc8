//! Which declared links are valid. All are checked on every run, since any notice's arrival or
//! departure can decide another's link.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::rules::resource::Link;
use crate::support::NoticeId;

/// A notice that is linked, flagged, or named in a link.
pub struct LinkedNotice {
    pub id: NoticeId,
    pub identifier: String,
    pub deleted: bool,
    pub linked: bool,
    pub has_block: bool,
    pub mother: bool,
    pub rtc: bool,
    pub changed: bool,
    pub family_attributes: Vec<String>,
}

pub struct Declared {
    pub notice: NoticeId,
    pub link: Link,
    pub target: String,
}

/// A notice, a kind of link, and the notice at its other end.
pub type Valid = (NoticeId, Link, NoticeId);

#[derive(Clone, Copy, serde::Serialize)]
pub enum Flaw {
    Unknown,
    NotLinked,
    OutsideFamily,
    /// An RTC's caller must be a user resource.
    CannotCall,
}

#[derive(serde::Serialize)]
pub struct Invalid<'a> {
    pub link: Link,
    pub identifier: &'a str,
    pub target: Option<NoticeId>,
    pub flaw: Flaw,
}

impl Flaw {
    /// As the specification words it. `declarer` is the identifier of the notice that has the link.
    pub fn message(self, declarer: &str) -> String {
        match self {
            Self::Unknown => "La ressource n’existe pas.".into(),
            Self::NotLinked => "La ressource n’est pas une ressource liée.".into(),
            Self::OutsideFamily => {
                format!("La ressource n’est pas membre d’une des familles de {declarer}.")
            }
            Self::CannotCall => format!("La ressource n’est pas liée à {declarer}."),
        }
    }
}

impl Invalid<'_> {
    /// MM-118, with `why` after the link.
    pub fn warning(&self, why: &str) -> Diagnostic {
        let property = match self.link {
            Link::Member => "GAR:MembresFamille",
            Link::Caller | Link::Rtc => "GAR:IdRessourcesAppelantes",
            Link::Callee => "GAR:IdRessourcesAppelees",
        };
        let detail = format!("{} dans {property}. {why}", quoted(self.identifier));
        Diagnostic::new(Code::InvalidLink, detail)
    }
}

#[derive(Default)]
pub struct Checked<'a> {
    pub valid: BTreeSet<Valid>,
    /// By the notice that declares them.
    pub invalid: BTreeMap<NoticeId, Vec<Invalid<'a>>>,
    /// Each mother's members, herself aside.
    pub members: HashMap<NoticeId, Vec<&'a str>>,
    /// For each notice, the mothers of its families.
    families: HashMap<NoticeId, HashSet<NoticeId>>,
}

impl Checked<'_> {
    pub fn is_linked(&self, notice: &LinkedNotice) -> bool {
        notice.has_block || self.families.contains_key(&notice.id)
    }

    fn share_a_family(&self, one: NoticeId, other: NoticeId) -> bool {
        self.families
            .get(&one)
            .zip(self.families.get(&other))
            .is_some_and(|(one, other)| !one.is_disjoint(other))
    }
}

/// A deleted notice keeps the links for which `was_valid` holds, and gains none. A deleted mother
/// has no family.
pub fn check<'a>(
    declared: &'a [Declared],
    notices: &'a [LinkedNotice],
    was_valid: impl Fn(NoticeId, Link, &LinkedNotice) -> bool,
) -> Checked<'a> {
    let live = || notices.iter().filter(|notice| !notice.deleted);
    let live_ids: HashSet<NoticeId> = live().map(|notice| notice.id).collect();
    // When two notices have one identifier, a link names the older, live or not, so that no grant
    // passes to the other.
    let by_identifier: HashMap<&str, &LinkedNotice> = notices
        .iter()
        .rev()
        .map(|notice| (notice.identifier.as_str(), notice))
        .collect();
    let mut checked = Checked::default();
    for mother in live().filter(|notice| notice.mother) {
        checked
            .families
            .entry(mother.id)
            .or_default()
            .insert(mother.id);
    }
    // Members first: they decide what the other links may reach.
    let (members, calls): (Vec<_>, Vec<_>) = declared
        .iter()
        .partition(|declared| declared.link == Link::Member);
    for &Declared {
        notice,
        link,
        target: ref identifier,
    } in members
        .into_iter()
        .chain(calls)
        .filter(|d| d.link != Link::Member || live_ids.contains(&d.notice))
    {
        let is_live = live_ids.contains(&notice);
        let found = by_identifier
            .get(identifier.as_str())
            .filter(|target| (is_live && !target.deleted) || was_valid(notice, link, target));
        let verdict = match (link, found) {
            (_, None) => Err(Flaw::Unknown),
            (Link::Rtc, Some(target)) if target.rtc => Err(Flaw::CannotCall),
            (_, Some(target)) if target.rtc => Err(Flaw::NotLinked),
            (Link::Member | Link::Rtc, Some(target)) => Ok(target.id),
            (_, Some(target)) if !checked.is_linked(target) => Err(Flaw::NotLinked),
            (_, Some(target)) if !checked.share_a_family(notice, target.id) => {
                Err(Flaw::OutsideFamily)
            }
            (_, Some(target)) => Ok(target.id),
        };
        match verdict {
            Ok(target) => {
                checked.valid.insert((notice, link, target));
                if link == Link::Member
                    && checked.families.entry(target).or_default().insert(notice)
                {
                    checked.members.entry(notice).or_default().push(identifier);
                }
            }
            Err(_) if !is_live => {}
            Err(flaw) => {
                let invalid = Invalid {
                    link,
                    identifier,
                    target: found.map(|target| target.id),
                    flaw,
                };
                checked.invalid.entry(notice).or_default().push(invalid);
            }
        }
    }
    checked
}
