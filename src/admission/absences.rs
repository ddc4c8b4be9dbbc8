//! Whether the stored notices that a list lacks may be marked missing.

/// So many notices may always vanish at once, however small the repository.
const FEW: usize = 20;

/// Whether a list from the beginning leaves out so many of the `live` notices that GetRecord must
/// confirm it. An outage often looks like an empty repository.
pub fn are_doubtful(absent: usize, live: usize) -> bool {
    absent > FEW || (absent > 0 && absent >= live)
}

/// Whether an absence makes a notice missing. `keeps_deletions` is what Identify says, if it does.
/// A repository that keeps its deletions would have listed the record as deleted.
pub fn may_be_marked(is_full: bool, keeps_deletions: Option<bool>) -> bool {
    is_full && keeps_deletions == Some(false)
}

/// Whether so many of the `live` notices are `absent` that only the operator may have them marked.
pub fn is_mass_disappearance(absent: usize, live: usize, max_percent: usize) -> bool {
    absent > FEW && absent * 100 > max_percent * live
}

/// Whether so many of the `stored` notices are withdrawn or rejected that the monitor is told.
pub fn is_mass_loss(lost: usize, stored: usize) -> bool {
    lost.min(stored) > 5 && lost * 2 > stored
}
