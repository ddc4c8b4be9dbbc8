//! What becomes of a notice's native variants when the notice is written. A variant is known by its
//! client id. One that is gone stays, flagged, until the batch has removed its registry file.

use std::collections::{HashMap, HashSet};

use crate::registry::Variant;
use crate::rules::native_settings;
use crate::rules::resource::Native;
use crate::support::NoticeId;

#[derive(Default)]
pub struct VariantChanges {
    pub new: Vec<Variant>,
    pub changed: Vec<Variant>,
    /// The ids of those to flag as deleted.
    pub gone: Vec<i64>,
}

/// The client ids whose location has another address, type of data or attributes in the `new` XML
/// than in the `old`. No column holds these.
pub fn relocated(old: &str, new: &str) -> impl Iterator<Item = String> + use<> {
    let before = native_settings(old);
    let changed = native_settings(new)
        .into_iter()
        .filter(move |(id, setting)| before.get(id) != Some(setting));
    changed.map(|(id, _)| id)
}

/// The rows of a new notice's variants.
pub fn of_new_notice(natives: &[Native]) -> Vec<Variant> {
    let notice = [(NoticeId::default(), natives)];
    changes(notice.into_iter(), &[], &HashSet::new()).new
}

/// Compares the variants that some notices now declare with those that are `stored` for them.
pub fn changes<'a>(
    notices: impl Iterator<Item = (NoticeId, &'a [Native])>,
    stored: &[Variant],
    relocated: &HashSet<String>,
) -> VariantChanges {
    let mut unmatched: HashMap<_, _> = stored
        .iter()
        .map(|old| ((old.notice, old.client_id.to_lowercase()), old))
        .collect();
    let mut changes = VariantChanges::default();
    for (notice, natives) in notices {
        for native in natives {
            let row = |id| Variant {
                id,
                notice,
                client_id: native.client_id.clone(),
                redirect_uri: native.redirect_uri.clone(),
                client_name: native.client_name.clone(),
                updated: true,
                deleted: false,
            };
            match unmatched.remove(&(notice, native.client_id.clone())) {
                None => changes.new.push(row(0)),
                Some(old)
                    if old.deleted
                        || relocated.contains(&native.client_id)
                        || old.redirect_uri != native.redirect_uri
                        || old.client_name != native.client_name =>
                {
                    changes.changed.push(row(old.id))
                }
                Some(_) => {}
            }
        }
    }
    changes.gone = unmatched.values().map(|old| old.id).collect();
    changes
}
