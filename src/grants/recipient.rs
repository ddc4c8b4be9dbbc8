//! Who receives a resource's attributes.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::rules::resource::{Resource, Role, siren};
use crate::support::urls::web_host;

#[derive(Default)]
pub struct Recipient {
    /// Organisations are known by their SIREN, so that adding an ISNI to a vCard is no change.
    pub publisher: String,
    pub dtr: String,
    /// The hosts of the access URL, and of native applications that return to a web address.
    pub hosts: BTreeSet<String>,
}

impl Recipient {
    pub fn of(resource: &Resource) -> Self {
        let organisation = |role| {
            let contact = resource
                .contacts
                .iter()
                .find(|contact| contact.role == role);
            contact.map_or("", |contact| siren(&contact.id)).to_owned()
        };
        let access = &resource.access;
        let natives = access.natives().iter().map(|native| &*native.redirect_uri);
        let urls = natives.chain((!access.is_rtc()).then(|| access.url()));
        Self {
            publisher: organisation(Role::Publisher),
            dtr: organisation(Role::TechnicalDistributor),
            hosts: urls.filter_map(web_host).collect(),
        }
    }

    /// What is new in `now`, each as its French name, the old value and the new one.
    pub fn changes(&self, now: &Self) -> Vec<(&'static str, String, String)> {
        let organisations = [
            ("éditeur", &self.publisher, &now.publisher),
            ("DTR", &self.dtr, &now.dtr),
        ];
        let changed = organisations
            .into_iter()
            .filter(|(_, old, new)| old != new && !old.is_empty());
        let hosts = (!now.hosts.is_subset(&self.hosts)).then(|| {
            (
                "hôte",
                self.hosts.iter().join(", "),
                now.hosts.iter().join(", "),
            )
        });
        changed
            .map(|(what, old, new)| (what, old.clone(), new.clone()))
            .chain(hosts)
            .collect()
    }
}
