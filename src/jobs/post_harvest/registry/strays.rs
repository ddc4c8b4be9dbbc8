//! The files that are named like ours and belong to no notice or platform, as after a restore.
//!
//! They are never changed. A resource that was harvested again under a new id comes before the file
//! of its old id in `evaluationOrder`.

use std::collections::HashMap;

use itertools::Itertools;
use rayon::prelude::*;

use super::inventory::FileState;
use super::needs::Needs;
use crate::cas::folder;
use crate::registry::matching::patterns;
use crate::registry::{Object, ServiceFile, ServiceKind, number, text};

/// Each address at which CAS could pick a stray file, with that file's `evaluationOrder`.
pub fn orders<'a>(
    needs: &Needs,
    wanted: impl Iterator<Item = &'a ServiceFile>,
) -> Vec<(String, i64)> {
    let foreign = needs.files.select(FileState::is_foreign);
    let names = foreign
        .map(|(name, _)| name)
        .filter(|name| ServiceKind::of(name).is_some() && name.ends_with(".json"))
        .collect_vec();
    if names.is_empty() {
        return Vec::new();
    }
    // CAS finds an OIDC client by its id, whatever its redirect URI.
    let clients: HashMap<_, _> = wanted
        .filter_map(|file| Some((text(&file.keys, "clientId")?, &file.address)))
        .collect();
    let read = |name: &String| folder::read(&needs.settings.dir.join(name)).ok()??.keys();
    let places = |keys: Object| {
        let order = number(&keys, "evaluationOrder").unwrap_or_default();
        let client = text(&keys, "clientId").and_then(|id| clients.get(id));
        let addresses = [
            text(&keys, "serviceId").map(patterns::plain_address),
            client.map(ToString::to_string),
        ];
        addresses.into_iter().flatten().map(move |it| (it, order))
    };
    let strays = names.into_par_iter().filter_map(read);
    strays.flat_map_iter(places).collect()
}
