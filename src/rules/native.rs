//! The OIDC parameters of a resource's native applications.

use std::collections::HashSet;

use itertools::Itertools;

use super::Case;
use super::block::{self, Property, begins};
use super::claims::Claim;
use super::resource::{CLIENT_ID, CLIENT_NAME, Native, REDIRECT_URI, absolute_uri};
use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::scolomfr::notice::Location;
use crate::support::urls;

pub fn read(case: &mut Case, locations: &[&Location]) -> Vec<Native> {
    let mut client_ids = HashSet::new();
    let mut natives = Vec::new();
    for location in locations {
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

fn variant(case: &mut Case, location: &Location) -> Option<Native> {
    let Ok(string) = location
        .strings
        .iter()
        .filter(|string| begins(string, "gar:oidc_native"))
        .exactly_one()
    else {
        case.faults.add(Code::NoNativeBlock, location.line, "");
        return None;
    };
    let properties = block::properties(string);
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
    case.claims.push((Claim::redirect_uri(uri), property.line));
    Some(uri.clone())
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
