//! The OIDC parameters of a resource's native applications.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::attributes::{self, Asked};
use super::claims::Claim;
use super::free_text::{Block, Property, codes, marker, near_miss};
use super::resource::{CLIENT_ID, CLIENT_NAME, Native, REDIRECT_URI, absolute_uri};
use super::{Case, unmatchable};
use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::scolomfr::notice::{Location, Text};
use crate::scolomfr::{Notice, tree};
use crate::support::urls;

/// `web` is the list of attributes that counts.
pub fn read(case: &mut Case, locations: &[&Location], web: Option<&Asked>) -> Vec<Native> {
    let mut client_ids = HashSet::new();
    let mut natives = Vec::new();
    for location in locations {
        check_attributes(case, location, web);
        let Some(native) = variant(case, location) else {
            continue;
        };
        // The client id is what identifies a variant from one harvest to the next.
        if !client_ids.insert(native.client_id.clone()) {
            let detail = format!(
                "‘{CLIENT_ID} = {}’ sert à deux variantes de la notice {}",
                native.client_id, case.name
            );
            case.faults
                .add(Code::NativeValueTaken, location.line, detail);
        }
        natives.push(native);
    }
    natives
}

fn check_attributes(case: &mut Case, location: &Location, web: Option<&Asked>) {
    let Some(asked) = attributes::read(case, location) else {
        return;
    };
    asked.check(case, location);
    let further = asked
        .attributes
        .iter()
        .filter(|entry| web.is_some_and(|web| !web.has(&entry.code)));
    let further = further.map(|entry| &entry.code).join("], [");
    if !further.is_empty() {
        let detail = format!(
            "[{further}] ne compte pas, car seule la liste de la localisation web vaut demande"
        );
        case.faults.add(Code::NearMiss, asked.line, detail);
    }
}

/// The strings whose first line holds the marker. One that has other text and no property is a mere remark.
fn blocks<'a>(location: &'a Location) -> Vec<(&'a Text<'a>, Block<'a>)> {
    let block = |string: &'a Text| {
        let (before, after) = marker::find(string.value, "gar:oidc_native")
            .filter(|(before, _)| !before.contains('\n'))?;
        let block = Block::read(string, after);
        let is_bare = before.is_empty() && block.other_text.is_empty();
        (is_bare || !block.properties.is_empty()).then_some((string, block))
    };
    location.strings.iter().filter_map(block).collect()
}

/// By client id, what each native location of a stored notice says besides its three parameters.
pub fn native_settings(xml: &str) -> HashMap<String, String> {
    let root = tree::parse(xml).ok();
    let notice = root.as_ref().and_then(Notice::read);
    let setting = |location: &Location| {
        let (_, block) = blocks(location).into_iter().next()?;
        let client_id = block
            .properties
            .iter()
            .find(|property| property.is(CLIENT_ID))?
            .value
            .to_lowercase();
        let lists = location.strings.iter().filter_map(attributes::list);
        let codes = lists.flat_map(codes::bracketed);
        let codes = codes.map(str::to_uppercase).sorted().dedup().collect_vec();
        let (url, kind) = (
            location.url.map(|url| url.value),
            location.personal_data.map(|term| term.uri),
        );
        Some((client_id, format!("{url:?} {kind:?} {codes:?}")))
    };
    notice
        .iter()
        .flat_map(|notice| &notice.locations)
        .filter_map(setting)
        .collect()
}

fn variant(case: &mut Case, location: &Location) -> Option<Native> {
    let Ok((
        string,
        Block {
            properties,
            other_text,
        },
    )) = blocks(location).into_iter().exactly_one()
    else {
        case.faults.add(Code::NoNativeBlock, location.line, "");
        return None;
    };
    let others = location
        .strings
        .iter()
        .filter(|other| !std::ptr::eq(*other, string) && attributes::list(other).is_none());
    for text in others.chain(&other_text) {
        near_miss::look_in(case, text, &case.judge.reference.attributes);
    }
    for property in &properties {
        if ![REDIRECT_URI, CLIENT_ID, CLIENT_NAME]
            .iter()
            .any(|name| property.is(name))
        {
            case.faults.add(
                Code::NearMiss,
                property.line,
                format!("propriété {} inconnue", quoted(property.written)),
            );
        }
    }
    let mut absent = Vec::new();
    let [redirect_uri, client_id, client_name] =
        [REDIRECT_URI, CLIENT_ID, CLIENT_NAME].map(|name| {
            let mut given = properties
                .iter()
                .filter(|property| property.is(name) && !property.value.is_empty());
            let first = given.next();
            if let Some(second) = given.next() {
                case.faults.add(
                    Code::NoNativeBlock,
                    second.line,
                    format!("{name} est donné plusieurs fois"),
                );
            }
            absent.extend(first.is_none().then(|| format!("‘{name}’")));
            first
        });
    if !absent.is_empty() {
        let verb = if absent.len() == 1 {
            "est manquant"
        } else {
            "sont manquants"
        };
        let detail = format!(
            "{} {verb} pour la notice {}",
            absent.join(" et "),
            case.name
        );
        case.faults
            .add(Code::MissingNativeParameter, string.line, detail);
    }
    let redirect_uri = redirect_uri.and_then(|property| read_redirect_uri(case, property));
    let client_id = client_id.and_then(|property| read_client_id(case, property));
    let client_name = client_name.map(|property| {
        case.faults
            .fit("notice_oidc_client_name", &property.value, property.line);
        case.claims
            .push((Claim::ClientName(property.value.clone()), property.line));
        property.value.clone()
    });
    Some(Native {
        client_id: client_id?,
        redirect_uri: redirect_uri?,
        client_name: client_name?,
    })
}

fn read_redirect_uri(case: &mut Case, property: &Property) -> Option<String> {
    let uri = &property.value;
    if absolute_uri(uri).is_none() {
        case.faults.add(
            Code::BadRedirectUri,
            property.line,
            quoted(&format!("{REDIRECT_URI}={uri}")),
        );
        return None;
    }
    super::escaping::check(case, "l'URI de redirection", uri, property.line);
    case.faults
        .fit("notice_oidc_redirect_uri", uri, property.line);
    if case
        .judge
        .reference
        .platform_redirect_uris
        .contains(&urls::usual(uri))
    {
        belongs_to_platform(case, REDIRECT_URI, property);
    }
    for obstacle in unmatchable::in_redirect_uri(uri) {
        let detail = format!("{} contient {}", quoted(uri), obstacle.french());
        case.faults
            .add(Code::UnmatchableRedirectUri, property.line, detail);
    }
    case.claims.push((Claim::redirect_uri(uri), property.line));
    Some(uri.to_owned())
}

fn read_client_id(case: &mut Case, property: &Property) -> Option<String> {
    let Ok(uuid) = property.value.parse::<uuid::fmt::Hyphenated>() else {
        case.faults.add(
            Code::BadClientId,
            property.line,
            quoted(&format!("{CLIENT_ID}={}", property.value)),
        );
        return None;
    };
    let id = uuid.to_string();
    if id != property.value {
        let detail = format!("CAS ne connaîtra que {}", quoted(&id));
        case.faults
            .add(Code::ClientIdInCapitals, property.line, detail);
    }
    if case.judge.reference.platform_client_ids.contains(&id) {
        belongs_to_platform(case, CLIENT_ID, property);
    }
    case.claims
        .push((Claim::ClientId(id.clone()), property.line));
    Some(id)
}

fn belongs_to_platform(case: &mut Case, name: &str, property: &Property) {
    let message = format!(
        "‘{name} = {}’ est déjà présent dans le service de données d’initialisation du GAR pour la notice {}",
        property.value, case.name
    );
    case.faults
        .push(Diagnostic::worded(Code::NativeValueOfPlatform, &message).at(property.line));
}
