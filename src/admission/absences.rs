//! Whether the stored notices that a list lacks may be marked missing.

/// So many notices may always vanish at once, however small the repository.
const FEW: usize = 20;

/// What a notice's absence from a list that was read to its end proves.
#[derive(Debug, PartialEq)]
pub enum Absence {
    ProvesNothing,
    /// The notice is missing only if GetRecord confirms it.
    NeedsConfirming,
    ProvesMissing,
}

/// `keeps_deletions` is what Identify says, if it does. A repository that keeps its deletions
/// would have listed the record as deleted.
pub fn meaning(is_full: bool, keeps_deletions: Option<bool>, is_doubtful: bool) -> Absence {
    match (is_full, keeps_deletions, is_doubtful) {
        (true, Some(false), false) => Absence::ProvesMissing,
        (true, Some(false), true) => Absence::NeedsConfirming,
        _ => Absence::ProvesNothing,
    }
}

/// Whether so many of the `live` notices are `absent` that only the operator may have them marked.
pub fn is_mass_disappearance(absent: usize, live: usize, max_percent: usize) -> bool {
    absent > FEW && absent * 100 > max_percent * live
}
