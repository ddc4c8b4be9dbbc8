//! What may keep CAS from using the files of a plan as the operator means, or shows their secrets.

use itertools::Itertools;
use serde_json::Value;

use super::inherited::{Usual, scopes_in};
use crate::registry::keys::{METADATA, RELEASE, items, text};
use crate::registry::services::{OPENID, ServiceFile};
use crate::registry::{Caution, Cautions, Lookup, ServiceKind, Snapshot, Templates, names};

pub fn about(
    files: &[&ServiceFile],
    lookup: &Lookup,
    templates: &Templates,
    usual: &Usual,
) -> Cautions {
    let mut cautions = Cautions::default();
    for name in lookup.lost_files() {
        cautions.add(Caution::LostFile, name);
    }
    let locations = files.iter().filter_map(|file| text(&file.keys, METADATA));
    for location in locations
        .unique()
        .filter(|it| !lookup.snapshot.has_metadata(it))
    {
        cautions.add(Caution::MissingMetadata, location);
    }
    secrets(files, &lookup.snapshot, &mut cautions);
    for kind in ServiceKind::ALL.into_iter().filter(|kind| kind.is_oidc()) {
        let usual = usual.scopes.get(&kind).cloned().unwrap_or_default();
        cautions.add_lost_scopes(&usual, lookup.settings);
        let mut check = |policy: Option<&Value>, scopes: &[String], source: &str| {
            let others = scopes.iter().filter(|scope| *scope != OPENID).join(" ");
            if !others.is_empty() && policy.is_some_and(is_discarded) {
                cautions.add(Caution::CancelledPolicy, format!("{source} ({others})"));
            }
        };
        let template = templates.get(kind, RELEASE);
        // The files to come count too, so that the operator knows before the first is written.
        let of_new_files = lookup.settings.oidc_scopes.as_ref().unwrap_or(&usual);
        check(template, of_new_files, &kind.template_name());
        for file in files.iter().filter(|file| file.kind == kind) {
            let scopes = scopes_in(&file.keys);
            if template.is_some() {
                check(template, &scopes, &kind.template_name());
            } else if scopes != [OPENID] {
                let keys = lookup.snapshot.entry(&file.name).keys();
                check(keys.and_then(|keys| keys.get(RELEASE)), &scopes, &file.name);
            }
        }
    }
    cautions
}

/// The files that cannot carry decisions. `names` are those of the `wanted` files and the kept ones.
pub fn about_enforcement<'a>(
    names: impl Iterator<Item = &'a String>,
    wanted: &[&ServiceFile],
    cautions: &mut Cautions,
) {
    for name in names.filter(|name| ServiceKind::of(name).is_some_and(ServiceKind::is_shared)) {
        cautions.add(Caution::SharedFile, name);
    }
    for file in wanted
        .iter()
        .filter(|file| file.kind == ServiceKind::Native)
    {
        if scopes_in(&file.keys) != [OPENID] {
            cautions.add(Caution::ScopesDecide, &file.name);
        }
    }
}

/// Whether CAS drops this release policy, or a part of it, from a service that has a scope besides
/// `openid`. It keeps the OIDC ones, and the whole of a chain that holds a scope-free one.
fn is_discarded(policy: &Value) -> bool {
    let class = |policy: &Value| policy["@class"].as_str().unwrap_or_default().to_owned();
    let classes = match policy.get("policies") {
        Some(chain) => items(chain).iter().map(class).collect(),
        None => Vec::from_iter(policy.is_object().then(|| class(policy))),
    };
    let any = |test: fn(&String) -> bool| classes.iter().any(test);
    any(|class| !class.contains(".Oidc")) && !any(|class| class.contains(".OidcScopeFree"))
}

fn secrets(files: &[&ServiceFile], snapshot: &Snapshot, cautions: &mut Cautions) {
    let is_public = |name: &str| {
        let content = snapshot.entry(name).content();
        matches!(content, Ok(Some(content)) if content.rights.is_public())
    };
    let secrets = files.iter().filter(|file| file.holds_secret());
    let (mut public, new): (Vec<_>, Vec<_>) = secrets
        .map(|file| file.name.as_str())
        .partition(|name| snapshot.has(name));
    public.retain(|name| is_public(name));
    for name in new {
        // CAS may have read the other files only because every account can.
        if !public.is_empty() || names::counterpart(name).is_some_and(|(_, old)| is_public(&old)) {
            cautions.add(Caution::NewSecret, name);
        }
    }
    for name in public {
        cautions.add(Caution::PublicSecret, name);
    }
}
