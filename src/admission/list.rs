//! What a list proves: which notices are missing, whether it is evidence for a purge, and whether
//! the next harvest may start later.

/// So many notices may always vanish at once, however small the repository.
const FEW: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// The changes since the starting point.
    Changes,
    /// An INCREMENTAL repository's list from the beginning, after that night's changes.
    Weekly,
    /// An INCREMENTAL repository's list from the beginning, in the place of its changes.
    Fresh,
    /// A FULL repository's list, or one that `--full` asked for.
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Sound,
    /// It reached its end, but may have skipped records.
    Defective,
    /// It broke off, or one of its records could not be identified or stored.
    Broken,
}

pub struct List {
    pub kind: Kind,
    pub condition: Condition,
    /// It holds no record, while notices of its repository are stored.
    pub is_empty: bool,
    /// What Identify says, if it does.
    pub keeps_deletions: Option<bool>,
    /// How many notices were live before the harvest.
    pub live: usize,
    /// How many live notices it lacks.
    pub absent: usize,
    /// `orphelines.seuil.pourcent`.
    pub max_missing_percent: usize,
    /// `--allow-mass-missing`.
    pub is_vouched_for: bool,
}

/// What GetRecord said of the records that a list lacks.
#[derive(Clone, Copy, Default)]
pub struct Answers {
    pub gone: usize,
    pub live: usize,
    /// How many are past the limit of requests.
    pub unasked: usize,
}

/// How far the purge may rely on a list from the beginning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    /// The list alone is the evidence.
    Vouched,
    /// It is evidence unless GetRecord gives the record.
    Sound,
    /// It is evidence only if GetRecord says that the record is gone.
    Defective,
}

/// Which of the absent notices are marked missing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Missing {
    #[default]
    None,
    /// Those that GetRecord said are gone.
    Confirmed,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// GetRecord gave a record that the list lacks.
    Skipped,
    /// So many notices would go that only the operator may have them marked.
    MassDisappearance(usize),
}

#[derive(Debug, Default, PartialEq)]
pub struct Proof {
    pub fault: Option<Fault>,
    pub missing: Missing,
    /// How many absent notices stay live only because GetRecord has not confirmed them.
    pub unconfirmed: usize,
    /// It is `None` if the list is no evidence for a purge.
    pub trust: Option<Trust>,
    pub moves_start: bool,
}

impl List {
    /// Whether a record that it lacks may be gone.
    pub fn is_whole(&self) -> bool {
        self.kind != Kind::Changes && self.condition != Condition::Broken
    }

    /// An outage often looks like an empty repository.
    pub fn is_defective(&self) -> bool {
        self.condition == Condition::Defective || (self.is_whole() && self.is_empty)
    }

    /// Whether GetRecord is asked about the absent notices first.
    pub fn needs_answers(&self) -> bool {
        let are_many = self.absent > FEW || self.absent >= self.live;
        self.is_whole() && self.kind != Kind::Weekly && (self.is_defective() || are_many)
    }
}

pub fn prove(list: &List, answers: Answers) -> Proof {
    let failed = |fault| Proof {
        fault,
        ..Proof::default()
    };
    if list.condition == Condition::Broken || answers.live > 0 {
        return failed((answers.live > 0).then_some(Fault::Skipped));
    }
    // A repository that keeps its deletions would have listed the record as deleted.
    let marks = list.kind == Kind::Full && list.keeps_deletions == Some(false);
    // The operator may vouch that a repository has emptied, but not for what a list has skipped.
    let is_believed = list.condition == Condition::Sound && (!list.is_empty || list.is_vouched_for);
    let (missing, going, unconfirmed) = match (marks, is_believed) {
        (false, _) => (Missing::None, 0, 0),
        (true, true) => (Missing::All, list.absent, 0),
        (true, false) if answers.gone == 0 => (Missing::None, 0, list.absent),
        // The unasked count too, or a mass disappearance would pass the guard a slice each night.
        (true, false) => (
            Missing::Confirmed,
            answers.gone + answers.unasked,
            list.absent - answers.gone,
        ),
    };
    if going > FEW && going * 100 > list.max_missing_percent * list.live && !list.is_vouched_for {
        return failed(Some(Fault::MassDisappearance(going)));
    }
    let trust = match (list.is_vouched_for, list.is_defective()) {
        (true, _) => Trust::Vouched,
        (false, true) => Trust::Defective,
        (false, false) => Trust::Sound,
    };
    Proof {
        fault: None,
        missing,
        unconfirmed,
        trust: list.is_whole().then_some(trust),
        moves_start: !list.is_defective(),
    }
}

/// Whether so many of the `stored` notices are withdrawn or rejected that the monitor is told.
pub fn is_mass_loss(lost: usize, stored: usize) -> bool {
    lost.min(stored) > 5 && lost * 2 > stored
}
