//! The `extendedLocation`s: which are the GAR's, and whether they make a web resource or an RTC.

use super::attributes::Asked;
use super::claims::Claim;
use super::free_text::near_miss;
use super::resource::{Access, AccessKind, AccessUrl, Native};
use super::title::Title;
use super::{Case, Codes, attributes, family, native, rtc, unmatchable};
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::CONCEPT;
use crate::scolomfr::notice::{Location, Text};

pub fn read(case: &mut Case, title: Option<&Title>) -> Option<Access> {
    let (mut web, mut natives, mut rtcs) = (Vec::new(), Vec::new(), Vec::new());
    for location in &case.notice.locations {
        let (platform, line) = location
            .platform
            .map_or(("", location.line), |text| (text.value, text.line));
        match platform.strip_suffix('/').unwrap_or(platform) {
            "http://data.education.fr/gar" => web.push(location),
            "http://data.education.fr/gar/oidc_native" => natives.push(location),
            "http://data.education.fr/gar/rtc" => rtcs.push(location),
            _ => {
                case.faults
                    .add(Code::IgnoredLocation, line, quoted(platform));
                continue;
            }
        }
        check_personal_data_type(case, location);
    }
    check_combination(case, &web, &natives, &rtcs);

    // Every location is examined, so that all faults are told; with several the notice is rejected.
    let lists: Vec<_> = web
        .iter()
        .map(|location| attributes::read(case, location))
        .collect();
    let mut variants = native::read(case, &natives, lists.iter().flatten().next());
    let mut access = None;
    for (location, asked) in web.iter().zip(lists) {
        access = web_access(case, location, title, asked, std::mem::take(&mut variants));
    }
    for location in web.iter().chain(&rtcs) {
        if let Some(term) = location.personal_data {
            case.faults.fit_as(
                "personalDataProcessType",
                "personal_data_type",
                term.uri,
                term.line,
            );
        }
    }
    for location in rtcs {
        access = rtc::read(case, location, title);
    }
    access
}

fn check_combination(
    case: &mut Case,
    web: &[&Location],
    natives: &[&Location],
    rtcs: &[&Location],
) {
    if web.is_empty() && natives.is_empty() && rtcs.is_empty() {
        case.faults
            .add(Code::NoLocation, case.notice.lines.technical, "");
    }
    for (code, culprit) in [
        (Code::WebAndRtc, web.first().and(rtcs.first())),
        (Code::SeveralWebLocations, web.get(1)),
        (
            Code::SeveralRtcLocations,
            rtcs.get(1).or(rtcs.first().and(natives.first())),
        ),
        (
            Code::NativeWithoutWeb,
            natives.first().filter(|_| web.is_empty()),
        ),
    ] {
        if let Some(location) = culprit {
            case.faults.add(code, location.line, "");
        }
    }
}

fn check_personal_data_type(case: &mut Case, location: &Location) {
    let (uri, line) = location
        .personal_data
        .map_or(("", location.line), |term| (term.uri, term.line));
    if !uri
        .strip_prefix(CONCEPT)
        .is_some_and(|name| name.starts_with("scolomfr-voc-044"))
    {
        case.faults
            .add(Code::BadPersonalDataType, line, quoted(uri));
    }
}

fn web_access(
    case: &mut Case,
    location: &Location,
    title: Option<&Title>,
    asked: Option<Asked>,
    natives: Vec<Native>,
) -> Option<Access> {
    let (text, line) = location
        .url
        .map_or(("", location.line), |url| (url.value, url.line));
    let url = AccessUrl::parse(text);
    if url.is_some() {
        super::escaping::check(case, "l'URL d'accès", text, line);
        case.faults.fit("notice_url_acces", text, line);
        case.claims.push((Claim::url(text), line));
        for obstacle in unmatchable::in_access_url(text) {
            let detail = format!("elle contient {}", obstacle.french());
            case.faults.add(Code::UnmatchableAccessUrl, line, detail);
        }
    } else {
        case.faults.add(Code::BadAccessUrl, line, quoted(text));
    }
    let family = family::read(case, location);
    if let Some(title) = title.filter(|_| {
        family
            .as_ref()
            .is_some_and(|family| family.members.is_some())
    }) {
        title.check_mother(case);
    }
    let Some(asked) = asked else {
        case.faults.add(Code::NoWebAttributes, location.line, "");
        return None;
    };
    case.attributes = asked.codes();
    asked.check(case, location);
    for string in &location.strings {
        if let Some(list) = attributes::list(string) {
            // Its codes have been seen to; a block may be hiding after them.
            near_miss::look_in(
                case,
                &Text {
                    value: list,
                    ..*string
                },
                &Codes::new(Vec::new()),
            );
        } else if family::block(string).is_none() {
            near_miss::look_in(case, string, &case.judge.reference.attributes);
        }
    }
    Some(Access {
        kind: AccessKind::Web {
            url: url?,
            natives,
            family,
        },
        personal_data_type: location.personal_data?.uri.to_owned(),
        attributes: asked.codes(),
        category: asked.attributes.iter().map(|entry| entry.level).max()?,
    })
}
