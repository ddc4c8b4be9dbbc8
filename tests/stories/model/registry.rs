//! The registry file of each resource, and the service that CAS would choose for a URL.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use regex::{Regex, RegexBuilder};

use super::{Model, Resource};
use crate::stories::draft::{DTR, app_uri};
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

fn own_names(id: Id) -> [String; 2] {
    ["CAS", "SAML"].map(|kind| format!("ressource{kind}-{id}.json"))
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

/// Of the files whose names begin with `kind`.
fn resolve<'a>(url: &str, kind: &str, seen: &'a Seen) -> Vec<&'a String> {
    let matching = seen
        .files
        .iter()
        .filter(|(name, it)| name.starts_with(kind) && matches(&it.pattern, url));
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
        let own = own_names(id).map(|name| File { name, url: None });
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
        let current = self
            .named_file()
            .filter(|_| matches!(protocol, None | Some(Protocol::Oidc)));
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
        let url = url.split('#').next().unwrap();
        // A service of another protocol is not in the way.
        let found = ["ressourceCAS", "ressourceSAML"].map(|kind| resolve(url, kind, seen));
        found
            .concat()
            .into_iter()
            .any(|name| notice_of(name) == Some(id))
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

    /// The name that its platform's shared file would have.
    fn named_file(&self) -> Option<String> {
        (!self.draft.isni).then(|| shared_name(self.draft.platform))
    }

    /// The shared file that is named for its unknown platform, or that was before.
    fn shared_file(&self, seen: &Seen) -> Option<String> {
        let mut names = self
            .files
            .shared
            .clone()
            .into_iter()
            .chain(self.named_file());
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
    /// Whether the tables know the platform that a shared file is named for.
    fn is_known(&self, name: &String) -> bool {
        let mut declared = self.platforms.iter().positions(Option::is_some);
        declared.any(|it| shared_name(it) == *name) || self.adopted_files.contains(name)
    }

    /// The Java harvester's tables name each resource's platform, and not the file that serves it.
    pub(super) fn forget_noted_files(&mut self) {
        self.noted_files.clear();
        let named = self.resources.values().filter_map(Resource::named_file);
        self.adopted_files = named.collect();
    }

    /// A resource that has no known platform and no file counts as served by a shared file that no
    /// batch has noted, as after an adoption or a restore.
    pub(super) fn presumed_file(&self, id: Id) -> Option<String> {
        let resource = &self.resources[&id];
        let mut named = own_names(id).into_iter().chain(resource.named_file());
        let has_a_file = resource.files.web.is_some()
            || resource.files.shared.is_some()
            || named.any(|name| self.files.contains(&name) || self.noted_files.contains(&name));
        let mut unnoted = self.files.difference(&self.noted_files);
        let presumed = unnoted.find(|name| self.is_known(name)).cloned();
        presumed.filter(|_| !has_a_file && resource.protocol(self.platforms).is_none())
    }

    pub(super) fn review_files(&mut self, seen: &Seen) -> Result<()> {
        let presumed = Vec::from_iter(self.resources.keys().map(|id| self.presumed_file(*id)));
        for ((&id, resource), presumed) in self.resources.iter_mut().zip(presumed) {
            // A resource that went away before it had a file need not be given one.
            let is_due = resource.is_live() || resource.files.web.is_some() || presumed.is_some();
            if self.is_restored {
                resource.take_the_file_that_is_there(id, seen);
            }
            if let Some(name) = presumed {
                resource.files.web = Some(File { name, url: None });
            }
            let web = resource.web_file(id, self.platforms, seen);
            let is_unknown = resource.protocol(self.platforms).is_none();
            let shared = resource.shared_file(seen);
            resource.files = Files {
                shared: shared.filter(|_| is_unknown),
                web: web.filter(|it| is_due || seen.files.contains_key(&it.name)),
                app: resource.app_file(id, seen)?,
            };
        }
        let used = self.resources.values().flat_map(|it| {
            let web = it.files.web.iter().map(|file| &file.name);
            web.chain(&it.files.shared)
        });
        self.noted_files = used
            .filter(|name| name.starts_with("rpglobal"))
            .cloned()
            .collect();
        self.adopted_files.clear();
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
                let found = resolve(&url, "", seen);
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
