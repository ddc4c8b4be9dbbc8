//! The files that are named like ours and belong to no notice or platform, as after a restore.
//!
//! They are never changed. A resource that was harvested again under a new id comes before the file
//! of its old id in `evaluationOrder`.

use std::collections::HashMap;

use itertools::Itertools;
use rayon::prelude::*;

use crate::registry::keys::{number, text};
use crate::registry::matching::patterns;
use crate::registry::services::ServiceFile;
use crate::registry::{Object, ServiceKind, Snapshot};

/// Each address at which CAS could pick a stray file, with that file's `evaluationOrder`.
pub fn orders<'a>(
    snapshot: &Snapshot,
    foreign: &[&str],
    wanted: impl Iterator<Item = &'a ServiceFile>,
) -> Vec<(String, i64)> {
    let names = foreign
        .iter()
        .filter(|name| ServiceKind::of(name).is_some())
        .collect_vec();
    if names.is_empty() {
        return Vec::new();
    }
    // CAS finds an OIDC client by its id, whatever its redirect URI.
    let clients: HashMap<_, _> = wanted
        .filter_map(|file| Some((text(&file.keys, "clientId")?, &file.address)))
        .collect();
    let places = |keys: &Object| {
        let order = number(keys, "evaluationOrder").unwrap_or_default();
        let client = text(keys, "clientId").and_then(|id| clients.get(id));
        let addresses = [
            text(keys, "serviceId").map(patterns::plain_address),
            client.map(ToString::to_string),
        ];
        addresses.into_iter().flatten().map(move |it| (it, order))
    };
    let strays = names
        .into_par_iter()
        .filter_map(|name| snapshot.entry(name).keys());
    strays.flat_map_iter(places).collect()
}
