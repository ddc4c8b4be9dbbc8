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
    /// Kinds of link, and identifiers. An RTC's notice leaves them out.
    pub calls: BTreeSet<(&'static str, usize)>,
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

    /// The lines of the family block that name callers and callees.
    fn call_lines(&self) -> String {
        let lists = [("appelante", "Appelantes"), ("appelee", "Appelees")];
        let line = |(kind, name)| {
            let calls = self.calls.iter().filter(|call| call.0 == kind);
            let list = calls.map(|call| ark(call.1)).join(" ; ");
            (!list.is_empty()).then(|| format!("GAR:IdRessources{name} = {list}\n"))
        };
        lists.into_iter().filter_map(line).collect()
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
            Role::Plain if self.calls.is_empty() => notice,
            Role::Plain => notice.family(&self.call_lines()),
            Role::Rtc { caller } => notice.rtc(&ark(*caller)),
            Role::Mother {
                members,
                attributes,
            } => {
                let codes = attributes.iter().map(|code| format!("[{code}]")).join(" ");
                let members = members.iter().copied().map(ark).join(" ; ");
                let calls = self.call_lines();
                notice.mother(&members, &format!("{calls}GAR:AttributsFamille = {codes}"))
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
            (Edit::Identifier(identifier), _) => self.identifier = *identifier,
            (&Edit::Call(kind, to), _) => {
                _ = self.calls.remove(&(kind, to)) || self.calls.insert((kind, to))
            }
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
    /// Its datestamp when it was last live.
    live_day: u64,
    /// It came back under an old datestamp, or a list has hidden it, and it has not been stamped since.
    pub is_backdated: bool,
    pub draft: Draft,
}

impl Record {
    /// An older listing, in the opposite state.
    pub fn stale(&self) -> Self {
        let presence = if self.is_live() {
            Presence::Tombstone
        } else {
            Presence::Live
        };
        Self {
            presence,
            day: 0,
            ..self.clone()
        }
    }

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
    pub quirk: Option<Quirk>,
}

impl Habits {
    pub fn has_get_record(self) -> bool {
        self.quirk != Some(Quirk::NoGetRecord)
    }
}

/// A fault that a repository never mends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quirk {
    /// `completeListSize` is one too high.
    Overstates,
    NoGetRecord,
}

/// What a repository's server has really answered since the last harvest or night began.
#[derive(Clone, Default)]
pub struct Answers {
    /// It has sent the last page of a list that began at the beginning.
    pub listed_all: bool,
    /// The records that it has sent, tombstones included.
    pub sent: BTreeSet<usize>,
}

#[derive(Clone)]
pub struct Publishers {
    /// By repository.
    pub answers: Vec<Answers>,
    pub repositories: Vec<Habits>,
    pub records: Vec<Record>,
    /// The repositories' clock. It has nothing to do with the delays that `Step::Wait` runs down.
    pub day: u64,
    versions: usize,
}

impl Publishers {
    pub fn new(repositories: Vec<Habits>) -> Self {
        Self {
            answers: vec![Answers::default(); repositories.len()],
            repositories,
            records: Vec::new(),
            day: 10,
            versions: 0,
        }
    }

    pub fn live(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.is_live())
    }

    /// The live records of a repository that are a resource's own or bear its identifier, sound or not.
    pub fn offers(&self, repository: usize, own: Option<usize>, identifier: usize) -> Vec<&Record> {
        let is_it = |it: &&Record| own == Some(it.number) || it.draft.identifier == identifier;
        let records = self.live().filter(|it| it.repository == repository);
        records.filter(is_it).collect()
    }

    /// An empty list proves nothing unless GetRecord confirms it.
    pub fn can_prove_absence(&self, repository: usize) -> bool {
        let mut records = self.records.iter().filter(|it| it.repository == repository);
        self.repositories[repository].has_get_record()
            || records.any(|it| it.presence != Presence::Absent)
    }

    pub fn was_sent(&self, record: &Record) -> bool {
        self.answers[record.repository]
            .sent
            .contains(&record.number)
    }

    /// Whether a whole harvest has seen a live record. An incremental one may miss a backdated record.
    pub fn is_shown(&self, record: &Record) -> bool {
        !record.is_backdated || self.was_sent(record)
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
            Change::TakeBack { record } => {
                let record = &mut self.records[record];
                (record.presence, record.day) = (Presence::Live, record.live_day);
                record.is_backdated = true;
            }
            Change::Renumber { ref records } => {
                for (&record, &next) in records.iter().tuple_windows() {
                    self.records[record].draft = self.records[next].draft.clone();
                    let edit = Edit::Reword;
                    self.apply(&Change::Edit { record, edit });
                }
                self.records[records[records.len() - 1]].presence = Presence::Absent;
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
        let record = &mut self.records[record];
        (record.presence, record.day, record.is_backdated) = (presence, self.day, false);
        if record.is_live() {
            record.live_day = self.day;
        }
    }

    fn publish(&mut self, repository: usize, draft: Draft) {
        self.versions += 1;
        self.records.push(Record {
            number: self.records.len(),
            repository,
            presence: Presence::Live,
            day: self.day,
            live_day: self.day,
            is_backdated: false,
            draft: Draft {
                version: self.versions,
                ..draft
            },
        });
    }
}
