//! Tables of cases for each decision.

mod details;
mod events;
mod evidence;
mod flags;
mod list;
mod offers;
mod purge;
mod record;
mod subscriptions;

use chrono::NaiveDateTime;

use super::StoredNotice;
use crate::rules::claims::Owner;
use crate::rules::resource::{Access, AccessKind, AccessUrl, Family, Identifier, Resource};
use crate::support::{NoticeId, RepositoryId};

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(Into::into).collect()
}

fn noon(day: u32) -> NaiveDateTime {
    format!("2024-03-{day:02}T12:00:00").parse().unwrap()
}

fn identifier(entry: &str) -> Identifier {
    Identifier {
        catalog: "ark".into(),
        entry: entry.into(),
    }
}

fn web(attributes: &str, family: Option<Family>) -> Access {
    Access {
        kind: AccessKind::Web {
            url: AccessUrl::parse("https://a.example/").unwrap(),
            natives: Vec::new(),
            family,
        },
        personal_data_type: String::new(),
        attributes: words(attributes),
        category: 1,
    }
}

fn resource(access: Access) -> Resource {
    Resource {
        identifier: identifier("X"),
        title: String::new(),
        description: String::new(),
        thumbnail_url: None,
        validated_on: None,
        presentation: String::new(),
        contacts: Vec::new(),
        descriptors: Vec::new(),
        access,
    }
}

/// A live notice of repository 1, with no family and no flag raised.
fn stored(oai_id: &str, entry: &str) -> StoredNotice {
    StoredNotice {
        id: NoticeId(1),
        owner: Owner::new(RepositoryId(1), oai_id),
        transferred: false,
        modified: noon(10),
        deleted: false,
        missing: false,
        identifier: identifier(entry),
        attributes: words("UAI IDO"),
        attributes_changed: false,
        linked: false,
        family_block: String::new(),
        family_attributes: Vec::new(),
        mother: false,
        displayable: false,
        family_changed: false,
        rtc: false,
        validated_digest: String::new(),
        stored_digest: "same".into(),
        warnings: Default::default(),
    }
}
