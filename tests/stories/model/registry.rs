//! The registry file of each resource, and the service that CAS would choose for a URL.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use regex::{Regex, RegexBuilder};

use super::{Model, Resource};
use crate::stories::publishers::{DTR, app_uri};
use crate::stories::seen::{Id, Seen, notice_of};
use crate::stories::step::{Platforms, Protocol};

#[derive(Clone, Debug, PartialEq)]
struct File {
    name: String,
    /// What must resolve to it. None when it stays for want of a platform and the URL has moved on.
    url: Option<String>,
}

#[derive(Clone, Default)]
pub struct Files {
    web: Option<File>,
    app: Option<File>,
    /// While its platform is unknown: a shared file that counts as opening it, whatever `web` is.
    shared: Option<String>,
}

impl Files {
    fn all(&self) -> impl Iterator<Item = &File> {
        self.web.iter().chain(&self.app)
    }
}

fn shared_name(platform: usize) -> String {
    format!("rpglobal-{DTR}-0{platform}.json")
}

fn any_shared_file(seen: &Seen) -> Option<&String> {
    seen.files.keys().find(|name| name.starts_with("rpglobal"))
}

/// As CAS does it: the whole URL, in any case unless the pattern says otherwise.
fn matches(pattern: &str, url: &str) -> bool {
    static COMPILED: LazyLock<Mutex<HashMap<String, Regex>>> = LazyLock::new(Mutex::default);
    let compile = || {
        RegexBuilder::new(&format!("^(?:{pattern})$"))
            .case_insensitive(true)
            .build()
            .unwrap()
    };
    COMPILED
        .lock()
        .unwrap()
        .entry(pattern.into())
        .or_insert_with(compile)
        .is_match(url)
}

fn resolve<'a>(url: &str, seen: &'a Seen) -> Vec<&'a String> {
    let matching = seen
        .files
        .iter()
        .filter(|(_, it)| matches(&it.pattern, url));
    matching
        .min_set_by_key(|(_, it)| it.order)
        .into_iter()
        .map(|it| it.0)
        .collect()
}

impl Resource {
    /// A restore may leave a resource with another file than it had at the backup, or with none.
    fn take_the_file_that_is_there(&mut self, id: Id, seen: &Seen) {
        let shared = self
            .files
            .web
            .take()
            .filter(|it| it.name.starts_with("rpglobal"));
        let own = ["CAS", "SAML"].map(|kind| File {
            name: format!("ressource{kind}-{id}.json"),
            url: None,
        });
        self.files.web = shared
            .into_iter()
            .chain(own)
            .find(|it| seen.files.contains_key(&it.name));
    }

    fn protocol(&self, platforms: Platforms) -> Option<Protocol> {
        let listed = platforms.get(self.draft.platform).copied().flatten();
        listed.filter(|_| !self.draft.isni)
    }

    /// Whether CAS would open it: by a file of its own that its URL resolves to, or by a shared file.
    pub(super) fn opens(&self, id: Id, platforms: Platforms, seen: &Seen) -> bool {
        let protocol = self.protocol(platforms);
        let current = (protocol == Some(Protocol::Oidc)).then(|| shared_name(self.draft.platform));
        let former = self.files.web.as_ref().map(|file| file.name.clone());
        let mut shared = current
            .into_iter()
            .chain(former)
            .chain(self.files.shared.clone());
        if shared.any(|name| name.starts_with("rpglobal") && seen.files.contains_key(&name)) {
            return true;
        }
        if self.draft.is_rtc() {
            return matches!(protocol, Some(Protocol::Cas | Protocol::Saml));
        }
        let url = self.draft.url.text();
        let found = resolve(url.split('#').next().unwrap(), seen);
        found.into_iter().any(|name| notice_of(name) == Some(id))
    }

    fn web_file(&self, id: Id, platforms: Platforms, seen: &Seen) -> Option<File> {
        let draft = &self.draft;
        let own = |kind| {
            (!draft.is_rtc()).then(|| File {
                name: format!("ressource{kind}-{id}.json"),
                url: Some(draft.url.text()),
            })
        };
        match self.protocol(platforms) {
            Some(Protocol::Cas) => own("CAS"),
            Some(Protocol::Saml) => own("SAML"),
            Some(Protocol::Oidc) => Some(File {
                name: shared_name(draft.platform),
                url: Some(format!("https://rp.example/{}", draft.platform)),
            }),
            // The file stays while it works. One that serves a former URL may go.
            None => {
                let old = self.files.web.clone()?;
                let works = old.name.starts_with("rpglobal")
                    || !draft.is_rtc() && old.url == Some(draft.url.text());
                if works {
                    return Some(old);
                }
                seen.files
                    .contains_key(&old.name)
                    .then_some(File { url: None, ..old })
            }
        }
    }

    /// The shared file that is named for its unknown platform, or that was before. After a restore,
    /// the product may also take a shared file that it has no note of for a Java harvester's.
    fn shared_file(&self, id: Id, is_restored: bool, seen: &Seen) -> Option<String> {
        let former = self.files.shared.clone();
        let named = (!self.draft.isni).then(|| shared_name(self.draft.platform));
        let presumed = any_shared_file(seen)
            .filter(|_| is_restored && seen.users_of_shared_files.contains(&id));
        let mut names = former.into_iter().chain(named).chain(presumed.cloned());
        names.find(|name| seen.files.contains_key(name))
    }

    /// The variant's id is the product's to choose, once.
    fn app_file(&self, id: Id, seen: &Seen) -> Result<Option<File>> {
        if !self.draft.has_app() {
            return Ok(None);
        }
        let name = seen
            .variants
            .get(&id)
            .map(|variant| format!("ressourceOIDC-{id}-{variant}.json"));
        let name = name.filter(|name| seen.files.contains_key(name));
        ensure!(
            name.is_some() || !self.is_live() && self.files.app.is_none(),
            "invariant 2: notice {id} has no file for its application"
        );
        Ok(name.map(|name| File {
            name,
            url: Some(app_uri(self.draft.identifier)),
        }))
    }
}

impl Model {
    /// The Java harvester's tables do not say which shared file serves a resource without a known
    /// platform. So one that has no file of its own counts as served by the shared file that is there.
    pub(super) fn presume_shared_files(&mut self, seen: &Seen) {
        let shared = any_shared_file(seen);
        for resource in self.resources.values_mut() {
            if resource.protocol(self.platforms).is_none() && resource.files.web.is_none() {
                resource.files.web = shared.cloned().map(|name| File { name, url: None });
            }
        }
    }

    pub(super) fn review_files(&mut self, seen: &Seen) -> Result<()> {
        for (&id, resource) in &mut self.resources {
            // A resource that went away before it had a file need not be given one.
            let is_due = resource.is_live() || resource.files.web.is_some();
            if self.is_restored {
                resource.take_the_file_that_is_there(id, seen);
            }
            let web = resource.web_file(id, self.platforms, seen);
            let is_unknown = resource.protocol(self.platforms).is_none();
            let shared = resource.shared_file(id, self.is_restored, seen);
            resource.files = Files {
                shared: shared.filter(|_| is_unknown),
                web: web.filter(|it| is_due || seen.files.contains_key(&it.name)),
                app: resource.app_file(id, seen)?,
            };
        }
        self.is_restored = false;
        Ok(())
    }

    pub(super) fn check_files(&self, seen: &Seen) -> Result<()> {
        let files = || self.resources.values().flat_map(|it| it.files.all());
        for File { name, url } in files() {
            seen.files
                .get(name)
                .with_context(|| format!("invariant 2: {name} is not there"))?;
            let Some(url) = url else { continue };
            // A server never sees a fragment.
            let url = url.split('#').next().unwrap();
            let mut urls = vec![url.to_owned()];
            if url.contains("manuels") && !url.contains("grain") {
                urls.push(format!(
                    "{url}{}grain=chapitre",
                    if url.contains('?') { '&' } else { '?' }
                ));
            }
            for url in urls {
                let found = resolve(&url, seen);
                ensure!(
                    found == [name],
                    "invariant 3: {url} resolves to {found:?}, not to {name}"
                );
            }
        }
        for name in seen.files.keys().filter(|it| !self.leftovers.contains(*it)) {
            let is_named = self
                .resources
                .values()
                .any(|it| shared_name(it.draft.platform) == *name);
            ensure!(
                is_named || files().any(|it| it.name == *name),
                "invariant 3: {name} is left without a resource"
            );
        }
        ensure!(
            seen.files.values().map(|it| it.id).all_unique(),
            "invariant 3: two files have one id"
        );
        Ok(())
    }
}
