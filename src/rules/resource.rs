//! What is stored of an accepted notice. Its JSON form is what tells a changed notice from an
//! unchanged one, so a change of these types makes the next harvest rewrite every notice.

use serde::Serialize;

use crate::scolomfr::vocabulary::Vocabulary;
use crate::support::word_enum;

/// Stands for the access URL of every RTC.
pub const RTC_URL: &str = "http://data.education.fr/gar/rtc";

/// An RTC has no attribute of a higher category.
pub const RTC_CATEGORY: i64 = 1;

#[derive(Serialize)]
pub struct Resource {
    pub identifier: Identifier,
    pub title: String,
    pub description: String,
    pub thumbnail_url: Option<String>,
    pub validated_on: Option<chrono::NaiveDate>,
    pub presentation: String,
    pub contacts: Vec<Contact>,
    pub descriptors: Vec<Descriptor>,
    pub access: Access,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Identifier {
    /// As `type_id_scolomfr` spells it.
    pub catalog: String,
    pub entry: String,
}

impl std::fmt::Display for Identifier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}:{}",
            self.catalog,
            crate::support::text::shorten(&self.entry, 1024)
        )
    }
}

#[derive(Serialize)]
pub struct Access {
    pub kind: AccessKind,
    pub personal_data_type: String,
    pub attributes: Vec<String>,
    /// The highest category of its attributes.
    pub category: i64,
}

#[derive(Serialize)]
pub enum AccessKind {
    Web {
        url: AccessUrl,
        natives: Vec<Native>,
        family: Option<Family>,
    },
    Rtc {
        callers: Vec<String>,
    },
}

/// An absolute http(s) URL with a host and no white space, as the publisher wrote it.
#[derive(Serialize)]
pub struct AccessUrl(String);

impl AccessUrl {
    pub fn parse(text: &str) -> Option<Self> {
        let url = absolute_uri(text)?;
        matches!(url.scheme(), "http" | "https").then(|| Self(text.to_owned()))
    }
}

/// A URI with a scheme and a host. `Url` alone would mend spaces, backslashes and missing slashes.
pub fn absolute_uri(text: &str) -> Option<url::Url> {
    let (scheme, rest) = text.split_once("://")?;
    let mended = |c: char| c.is_whitespace() || c.is_control() || c == '\\';
    let url = url::Url::parse(text).ok()?;
    let sound = url.scheme().eq_ignore_ascii_case(scheme)
        && !rest.starts_with('/')
        && !text.contains(mended);
    (sound && url.has_host()).then_some(url)
}

pub const REDIRECT_URI: &str = "GAR:RedirectUri";
pub const CLIENT_ID: &str = "GAR:ClientId";
pub const CLIENT_NAME: &str = "GAR:ClientName";

#[derive(Clone, PartialEq, Serialize)]
pub struct Native {
    pub client_id: String,
    pub redirect_uri: String,
    pub client_name: String,
}

#[derive(Default, Serialize)]
pub struct Family {
    pub block: String,
    pub displayable: bool,
    /// `Some` for a mother, even if she lists no member.
    pub members: Option<Vec<String>>,
    pub attributes: Vec<String>,
    pub callers: Vec<String>,
    pub callees: Vec<String>,
}

word_enum! {
    /// The values of `notice_liaison_type`.
    #[derive(Serialize)]
    pub enum Link {
        Member = "membre",
        Caller = "appelante",
        Callee = "appelee",
        Rtc = "rtc",
    }
}

word_enum! {
    #[derive(Serialize)]
    pub enum Role {
        #[serde(rename = "EDI")]
        Publisher = "EDI",
        #[serde(rename = "DTR")]
        TechnicalDistributor = "DTR",
        #[serde(rename = "DCO")]
        CommercialDistributor = "DCO",
        #[serde(rename = "VAT")]
        Validator = "VAT",
    }
}

#[derive(Serialize)]
pub struct Contact {
    pub role: Role,
    /// `SIREN_ISNI`.
    pub id: String,
    pub vcard: String,
    /// Separated by commas.
    pub emails: Option<String>,
    pub name: Option<String>,
    pub organisation: Option<String>,
    pub platform: Option<String>,
}

/// The SIREN within a contact's `SIREN_ISNI`.
pub fn siren(contact: &str) -> &str {
    contact.split('_').next().unwrap_or(contact)
}

#[derive(Serialize)]
pub struct Descriptor {
    pub vocabulary: Vocabulary,
    pub uri: String,
    pub label: String,
    /// It is no part of the digest, since the batch mends it when the alignment changes. The harvest
    /// writes it all the same: that costs less than rewriting the row.
    #[serde(skip)]
    pub short_label: Option<String>,
}

impl Access {
    pub fn url(&self) -> &str {
        match &self.kind {
            AccessKind::Web { url, .. } => &url.0,
            AccessKind::Rtc { .. } => RTC_URL,
        }
    }

    pub fn is_rtc(&self) -> bool {
        matches!(self.kind, AccessKind::Rtc { .. })
    }

    pub fn natives(&self) -> &[Native] {
        match &self.kind {
            AccessKind::Web { natives, .. } => natives,
            AccessKind::Rtc { .. } => &[],
        }
    }

    pub fn family(&self) -> Option<&Family> {
        match &self.kind {
            AccessKind::Web { family, .. } => family.as_ref(),
            AccessKind::Rtc { .. } => None,
        }
    }

    /// Each link with the identifier of the resource at its other end.
    pub fn links(&self) -> Vec<(Link, &str)> {
        let lists: Vec<(Link, &[String])> = match &self.kind {
            AccessKind::Rtc { callers } => vec![(Link::Rtc, callers)],
            AccessKind::Web { family: None, .. } => Vec::new(),
            AccessKind::Web {
                family: Some(family),
                ..
            } => vec![
                (Link::Member, family.members.as_deref().unwrap_or_default()),
                (Link::Caller, &family.callers),
                (Link::Callee, &family.callees),
            ],
        };
        lists
            .into_iter()
            .flat_map(|(link, ids)| ids.iter().map(move |id| (link, id.as_str())))
            .collect()
    }
}
