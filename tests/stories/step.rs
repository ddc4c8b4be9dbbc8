//! What can happen in a story. Repositories, records and identifiers are small numbers.

use super::draft::{Draft, Url};

#[derive(Clone, Debug)]
pub enum Step {
    Publisher(Change),
    /// The administrator fills `plateforme` anew.
    Platforms(Platforms),
    Subscribe {
        identifier: usize,
        days: u32,
    },
    /// Another service empties `abonnement`.
    DropSubscriptions,
    Wait {
        days: u32,
    },
    Harvest {
        repository: usize,
        trouble: Option<Trouble>,
    },
    /// With `--full`.
    FullHarvest {
        repository: usize,
    },
    Batch,
    /// The command, which chooses the order of the harvests.
    Night,
    /// Always followed by a whole batch.
    KilledBatch {
        percent_done: u32,
    },
    Decide {
        request: u64,
        approve: bool,
    },
    Grant {
        identifier: usize,
        extra: &'static str,
    },
    /// An extra attribute, one that the notice asks for, or its family's.
    Revoke {
        identifier: usize,
        code: &'static str,
    },
    /// Of the refusal that stands for a resource, or for its family.
    ApproveLate {
        identifier: usize,
        family: bool,
    },
    Suspend(Stopped),
    Resume(Stopped),
    /// Sets `registry.enforce`.
    Enforce(bool),
    Transfer {
        identifier: usize,
        to: usize,
    },
    /// The tables become the Java harvester's, with every flag lowered, and `migrate` takes them over.
    Adoption,
    /// The operator adds a key of their own to each resource's registry files.
    AddKeys,
    Backup,
    /// The database goes back to the last backup. The registry and the pictures stay as they are.
    Restore,
    Reset {
        repository: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stopped {
    Identifier(usize),
    Publisher(usize),
    Dtr,
}

/// What a publisher does to its records.
#[derive(Clone, Debug)]
pub enum Change {
    Publish {
        repository: usize,
        draft: Draft,
    },
    Edit {
        record: usize,
        edit: Edit,
    },
    /// Gives the notice a new OAI identifier, in the same repository or another.
    Reissue {
        record: usize,
        repository: usize,
        publisher: usize,
        tombstone: bool,
    },
    Delete {
        record: usize,
    },
    /// Leaves the record out, with no tombstone.
    Drop {
        record: usize,
    },
    Return {
        record: usize,
    },
    /// The record is live again under the datestamp that it had, which no incremental list reaches.
    TakeBack {
        record: usize,
    },
    /// The first one's notice goes, each next notice moves up one record, and the last record is dropped.
    Renumber {
        records: Vec<usize>,
    },
}

#[derive(Clone, Debug)]
pub enum Edit {
    Reword,
    Break,
    Mend,
    /// Adds the attribute, or takes it out if it is there.
    Attribute(&'static str),
    FamilyAttribute(&'static str),
    Identifier(usize),
    /// Adds an `appelante` or `appelee` link, or takes it out if it is there.
    Call(&'static str, usize),
    Join(usize),
    Leave(usize),
    BecomeMother(usize),
    BecomeRtc {
        caller: usize,
    },
    BecomePlain,
    Url(Url),
    Platform(usize),
    /// Adds an ISNI to the DTR's vCard or takes it out. No platform is known under it.
    Isni,
    App,
    Publisher(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    /// Every record is also listed in the opposite state, with an older datestamp.
    StaleFirst,
    StaleLast,
    WrongSize,
    TokenPastTheEnd,
    /// One record is left out of the list, but counted in its size.
    Omits(usize),
    /// This record is left out of the list and of its size, so that the list looks sound.
    Cut(usize),
    /// One record is listed in the place of the next, as when pages are not sorted.
    Repeats(usize),
    /// HTTP 500 from this request on.
    Outage(usize),
    /// HTTP 500 in the place of the last page.
    BreaksOff,
    Kill {
        request: usize,
        then_ms: u64,
    },
}

impl Trouble {
    /// Whether the harvest must still complete and, with GetRecord's help, take in all that is listed.
    pub fn is_harmless(self) -> bool {
        matches!(
            self,
            Self::StaleFirst | Self::StaleLast | Self::WrongSize | Self::TokenPastTheEnd
        )
    }
}

/// The protocols of platforms 0, 1 and 2.
pub type Platforms = [Option<Protocol>; 3];

pub const USUAL_PLATFORMS: Platforms = [
    Some(Protocol::Cas),
    Some(Protocol::Saml),
    Some(Protocol::Oidc),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    Cas,
    Saml,
    Oidc,
}
