//! A notice as its publisher writes it: what it says, its edits and its XML.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::step::Edit;
use crate::support::notice;

pub const SIRENS: [&str; 2] = ["111111111", "555555555"];
pub const DTR: &str = "222222222_0000000000000000";

pub fn ark(identifier: usize) -> String {
    format!("ark:/99999/r{identifier}")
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

    pub fn edit(&mut self, edit: &Edit) {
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
