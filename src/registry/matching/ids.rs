//! Gives each file an id of its own. Of two files with the same id, CAS loads only one.

use std::collections::HashSet;

pub struct Claim<'a> {
    pub name: &'a str,
    pub id: i64,
    pub precedence: Precedence,
}

/// When two files claim one id, the earlier variant wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    /// CAS takes the number that ends a resource's file name for its id.
    InFileName,
    /// The file in the folder has this id already.
    Holder,
    Newcomer,
}

/// The id that a file gets when its usual one is taken.
/// It depends on the name alone, is far above any row's id,
/// and is exact as a floating-point number, which is how Hjson reads it.
pub fn spare(name: &str) -> i64 {
    let hash = blake3::hash(name.as_bytes());
    let number = hash.as_bytes()[..5]
        .iter()
        .fold(0, |number, byte| number << 8 | i64::from(*byte));
    900_000_000_000_000 + number
}

/// Returns the index and the new id of each claim whose id goes to another claim, or is already `taken`.
pub fn assign(claims: &[Claim], mut taken: HashSet<i64>) -> Vec<(usize, i64)> {
    let mut losers = Vec::new();
    for turn in [
        Precedence::InFileName,
        Precedence::Holder,
        Precedence::Newcomer,
    ] {
        for (at, claim) in claims.iter().enumerate() {
            if claim.precedence == turn && !taken.insert(claim.id) {
                losers.push(at);
            }
        }
    }
    let moved = losers.into_iter().map(|at| {
        let mut id = spare(claims[at].name);
        while !taken.insert(id) {
            id += 1;
        }
        (at, id)
    });
    moved.collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_spare_id_is_the_one_that_releases_wrote() {
        assert_eq!(super::spare("ressourceOIDC-1-1.json"), 900_460_013_153_207);
    }
}
