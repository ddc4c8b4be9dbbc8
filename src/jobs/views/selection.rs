//! The filters that `list` and `dcp list` share.

use std::collections::HashSet;

use anyhow::Result;

use crate::grants::{Scope, Target};
use crate::store::{Db, NoticeId, RepositoryId};

/// A resource must pass each that is given. Publishers and DTRs are named by their SIRENs.
#[derive(Default)]
pub struct Selection {
    pub repository: Option<RepositoryId>,
    pub publisher: Option<String>,
    pub dtr: Option<String>,
}

impl Selection {
    pub fn among(
        &self,
        db: &mut Db,
        notices: impl Iterator<Item = NoticeId>,
    ) -> Result<HashSet<NoticeId>> {
        let mut kept: HashSet<_> = notices.collect();
        let mut narrow = |ids: Vec<NoticeId>| kept = &kept & &HashSet::from_iter(ids);
        for (scope, siren) in [(Scope::Publisher, &self.publisher), (Scope::Dtr, &self.dtr)] {
            if let Some(siren) = siren {
                narrow(db.covered_by(&[Target::new(scope, siren)])?);
            }
        }
        if let Some(repository) = self.repository {
            narrow(db.notices_in(repository)?);
        }
        Ok(kept)
    }
}
