//! What the publishers have in their repositories: the truth that harvests must reach.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::step::{Change, Edit};
use crate::support::notice;

pub const SIRENS: [&str; 2] = ["111111111", "555555555"];
pub const DTR: &str = "222222222_0000000000000000";

pub fn ark(identifier: usize) -> String {
    format!("ark:/99999/r{identifier}")
}

pub fn code(repository: usize) -> String {
    format!("depot{repository}")
}

pub fn app_uri(identifier: usize) -> String {
    format!("fr.app{identifier}://retour")
}

/// Two URLs are one if they have the same page.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Url {
    pub page: usize,
    pub spelling: usize,
}

impl Url {
    pub const PAGES: usize = 16;

    /// The first pages are near misses of each other.
    pub fn text(self) -> String {
        let site = [
            "https://manuels.example",
            "https://MANUELS.example",
            "https://manuels.example:443",
        ][self.spelling];
        match self.page {
            0 => format!("{site}/livre"),
            1 => format!("{site}/Livre"),
            2 => format!("{site}/livre/2"),
            3 => format!("{site}/livre?id=3"),
            4 => format!("{site}/livre?grain=4"),
            5 => format!("{site}/l.vre"),
            6 => format!("{site}/appli#accueil"),
            page => format!("{site}/page{page}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    Plain,
    Mother {
        members: BTreeSet<usize>,
        attributes: BTreeSet<&'static str>,
    },
    Rtc {
        caller: usize,
    },
}

/// One version of a notice.
#[derive(Clone, Debug, PartialEq)]
pub struct Draft {
    /// Written in the description, so that a stored row tells which version it is.
    pub version: usize,
    pub identifier: usize,
    pub publisher: usize,
    pub url: Url,
    pub attributes: BTreeSet<&'static str>,
    pub role: Role,
    pub platform: usize,
    pub isni: bool,
    pub app: bool,
    pub picture: bool,
    pub broken: bool,
}

impl Draft {
    pub fn is_rtc(&self) -> bool {
        matches!(self.role, Role::Rtc { .. })
    }

    pub fn has_app(&self) -> bool {
        self.app && !self.is_rtc()
    }

    /// An RTC has no URL.
    pub fn page(&self) -> Option<usize> {
        (!self.is_rtc()).then_some(self.url.page)
    }

    pub fn lists(&self, identifier: usize) -> bool {
        matches!(&self.role, Role::Mother { members, .. } if members.contains(&identifier))
    }

    pub fn xml(&self, host: &str) -> String {
        let number = self.identifier;
        let isni = if self.isni {
            "\nNOTE:ISNI=0000000121464380"
        } else {
            ""
        };
        let mut notice = notice(&format!("r{number}"))
            .edit("imaginaire", &format!("version {}", self.version))
            .edit("111 111 111", SIRENS[self.publisher])
            .edit("ID=01", &format!("ID=0{}{isni}", self.platform))
            .thumbnail(&format!("http://{host}/img/{}.png", self.picture))
            .url(&self.url.text())
            .attributes(&self.attributes.iter().join(" "));
        notice = match &self.role {
            Role::Plain => notice,
            Role::Rtc { caller } => notice.rtc(&ark(*caller)),
            Role::Mother {
                members,
                attributes,
            } => {
                let codes = attributes.iter().map(|code| format!("[{code}]")).join(" ");
                let members = members.iter().copied().map(ark).join(" ; ");
                notice.mother(&members, &format!("GAR:AttributsFamille = {codes}"))
            }
        };
        if self.has_app() {
            let client = format!("00000000-0000-0000-0000-{number:012}");
            notice = notice.native(&client, &app_uri(number), &format!("Appli {number}"));
        }
        if self.broken {
            notice = notice.without("contribute", "validation technique");
        }
        notice.xml
    }

    fn edit(&mut self, edit: &Edit) {
        let toggle = |set: &mut BTreeSet<_>, code| set.remove(code) || set.insert(code);
        match (edit, &mut self.role) {
            (Edit::Reword, _) => {}
            (Edit::Break, _) => self.broken = true,
            (Edit::Mend, _) => self.broken = false,
            (Edit::Attribute(code), _) => _ = toggle(&mut self.attributes, *code),
            (Edit::FamilyAttribute(code), Role::Mother { attributes, .. }) => {
                _ = toggle(attributes, *code)
            }
            (Edit::Join(member), Role::Mother { members, .. }) => _ = members.insert(*member),
            (Edit::Leave(member), Role::Mother { members, .. }) => _ = members.remove(member),
            (Edit::FamilyAttribute(_) | Edit::Join(_) | Edit::Leave(_), _) => panic!("no mother"),
            (Edit::BecomeMother(member), role) => {
                *role = Role::Mother {
                    members: [*member].into(),
                    attributes: ["IDC"].into(),
                };
            }
            (Edit::BecomeRtc { caller }, role) => *role = Role::Rtc { caller: *caller },
            (Edit::BecomePlain, role) => *role = Role::Plain,
            (Edit::Url(url), _) => self.url = *url,
            (Edit::Platform(platform), _) => self.platform = *platform,
            (Edit::Isni, _) => self.isni ^= true,
            (Edit::App, _) => self.app ^= true,
            (Edit::Publisher(publisher), _) => self.publisher = *publisher,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Live,
    Tombstone,
    Absent,
}

#[derive(Clone)]
pub struct Record {
    /// Its place in [`Publishers::records`], and the end of its OAI identifier.
    pub number: usize,
    pub repository: usize,
    pub presence: Presence,
    /// Its datestamp.
    pub day: u64,
    pub draft: Draft,
}

impl Record {
    pub fn is_live(&self) -> bool {
        self.presence == Presence::Live
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Habits {
    pub incremental: bool,
    /// As Identify gives it.
    pub deleted_record: &'static str,
    pub page_size: usize,
    pub newest_first: bool,
}

#[derive(Clone)]
pub struct Publishers {
    pub repositories: Vec<Habits>,
    pub records: Vec<Record>,
    /// The repositories' clock. It has nothing to do with the delays that `Step::Wait` runs down.
    pub day: u64,
    versions: usize,
}

impl Publishers {
    pub fn new(repositories: Vec<Habits>) -> Self {
        Self {
            repositories,
            records: Vec::new(),
            day: 10,
            versions: 0,
        }
    }

    pub fn live(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.is_live())
    }

    pub fn apply(&mut self, change: &Change) {
        match *change {
            Change::Publish {
                repository,
                ref draft,
            } => self.publish(repository, draft.clone()),
            Change::Edit { record, ref edit } => {
                self.versions += 1;
                self.records[record].draft.edit(edit);
                self.records[record].draft.version = self.versions;
                self.stamp(record, Presence::Live);
            }
            Change::Reissue {
                record,
                repository,
                publisher,
                tombstone,
            } => {
                let draft = Draft {
                    publisher,
                    ..self.records[record].draft.clone()
                };
                self.apply(&if tombstone {
                    Change::Delete { record }
                } else {
                    Change::Drop { record }
                });
                self.publish(repository, draft);
            }
            Change::Delete { record } if self.habits_of(record).deleted_record != "no" => {
                self.stamp(record, Presence::Tombstone);
            }
            Change::Delete { record } | Change::Drop { record } => {
                self.records[record].presence = Presence::Absent;
            }
            // Only a full list can show a record that comes back under its old datestamp.
            Change::Return { record } => {
                if self.records[record].presence == Presence::Absent
                    && !self.habits_of(record).incremental
                {
                    self.records[record].presence = Presence::Live;
                } else {
                    self.stamp(record, Presence::Live);
                }
            }
        }
    }

    fn habits_of(&self, record: usize) -> Habits {
        self.repositories[self.records[record].repository]
    }

    fn stamp(&mut self, record: usize, presence: Presence) {
        self.records[record].presence = presence;
        self.records[record].day = self.day;
    }

    fn publish(&mut self, repository: usize, draft: Draft) {
        self.versions += 1;
        self.records.push(Record {
            number: self.records.len(),
            repository,
            presence: Presence::Live,
            day: self.day,
            draft: Draft {
                version: self.versions,
                ..draft
            },
        });
    }
}
