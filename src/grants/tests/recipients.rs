use itertools::Itertools;

use crate::grants::Recipient;
use crate::rules::resource::{
    Access, AccessKind, AccessUrl, Contact, Identifier, Native, Resource, Role,
};

/// An RTC if there is no URL. The URLs after the first are those of native applications.
fn recipient((publisher, dtr, urls): (&str, &str, &str)) -> Recipient {
    let contact = |(role, id): (Role, &str)| Contact {
        role,
        id: id.into(),
        vcard: String::new(),
        emails: None,
        name: None,
        organisation: None,
        platform: None,
    };
    let native = |uri: &str| Native {
        client_id: String::new(),
        redirect_uri: uri.into(),
        client_name: String::new(),
    };
    let mut urls = urls.split_whitespace();
    let kind = match urls.next().and_then(AccessUrl::parse) {
        Some(url) => AccessKind::Web {
            url,
            natives: urls.map(native).collect(),
            family: None,
        },
        None => AccessKind::Rtc {
            callers: Vec::new(),
        },
    };
    Recipient::of(&Resource {
        identifier: Identifier {
            catalog: String::new(),
            entry: String::new(),
        },
        title: String::new(),
        description: String::new(),
        thumbnail_url: None,
        validated_on: None,
        presentation: String::new(),
        contacts: [
            (Role::Publisher, publisher),
            (Role::TechnicalDistributor, dtr),
        ]
        .map(contact)
        .into(),
        descriptors: Vec::new(),
        access: Access {
            kind,
            personal_data_type: String::new(),
            attributes: Vec::new(),
            category: 1,
        },
    })
}

#[test]
fn another_organisation_or_a_new_host_is_a_new_recipient() {
    #[rustfmt::skip]
    let cases = [
        (("1", "2", "https://a.fr/x"), ("1_9", "2", "https://a.fr/y app://b"), ""),
        (("1", "2", "https://a.fr"), ("3", "4", "https://a.fr"), "éditeur 1>3; DTR 2>4"),
        (("", "", "https://a.fr"), ("3", "4", "https://a.fr"), ""),
        (("1", "2", "https://a.fr"), ("1", "2", "https://a.fr https://b.fr"), "hôte a.fr>a.fr, b.fr"),
        (("1", "2", "https://a.fr https://b.fr"), ("1", "2", "https://b.fr"), ""),
        (("1", "2", "https://a.fr"), ("1", "2", ""), ""),
    ];
    for (old, new, expected) in cases {
        let changes = recipient(old).changes(&recipient(new));
        let mut found = changes
            .iter()
            .map(|(what, old, new)| format!("{what} {old}>{new}"));
        assert_eq!(found.join("; "), expected, "{old:?} {new:?}");
    }
}
