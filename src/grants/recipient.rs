//! Who receives a resource's attributes.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::rules::resource::{Resource, Role, siren};
use crate::support::urls::web_host;

/// It is known by its SIREN, so that another name or an ISNI in a vCard is no change.
#[derive(Default)]
pub struct Organisation {
    pub siren: String,
    pub name: Option<String>,
}

/// As `111111111 (Éditions)`.
impl std::fmt::Display for Organisation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.siren)?;
        self.name.iter().try_for_each(|name| write!(f, " ({name})"))
    }
}

#[derive(Default)]
pub struct Recipient {
    pub publisher: Organisation,
    pub dtr: Organisation,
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
            contact.map_or_else(Organisation::default, |it| Organisation {
                siren: siren(&it.id).into(),
                name: it.name.clone().or_else(|| it.organisation.clone()),
            })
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
            .filter(|(_, old, new)| old.siren != new.siren && !old.siren.is_empty());
        let hosts = (!now.hosts.is_subset(&self.hosts)).then(|| {
            (
                "hôte",
                self.hosts.iter().join(", "),
                now.hosts.iter().join(", "),
            )
        });
        changed
            .map(|(what, old, new)| (what, old.to_string(), new.to_string()))
            .chain(hosts)
            .collect()
    }
}
