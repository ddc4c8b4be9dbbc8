//! Which URLs a service answers to, and which of two services that answer to one comes first.
//!
//! CAS matches `serviceId` against the whole URL, and ignores case up to a `(?-i)`.

use std::cmp::Reverse;

use itertools::Itertools;
use percent_encoding::percent_decode_str;
use rayon::prelude::*;
use regex::{Regex, RegexBuilder};

use super::ServiceKind;

/// For a file that must answer to no URL.
pub const NOTHING: &str = "^urn:garharvest:retired$";
/// `evaluationOrder` is a Java `int`. This leaves room for the services that are moved back.
pub const HIGHEST_ORDER: i64 = 2_000_000_000;
pub const LAST_ORDER: i64 = i32::MAX as i64;

#[derive(Default)]
struct Parts<'a> {
    /// With `://`.
    scheme: &'a str,
    /// With `@`.
    user: &'a str,
    host: &'a str,
    /// With `:`.
    port: &'a str,
    /// The path and the query; all of a URI that has no `://`.
    target: &'a str,
    /// With `#`.
    fragment: &'a str,
}

impl<'a> Parts<'a> {
    fn of(url: &'a str) -> Self {
        let (address, fragment) = url.split_at(url.find('#').unwrap_or(url.len()));
        let Some(at) = address.find("://") else {
            return Self {
                target: address,
                fragment,
                ..Self::default()
            };
        };
        let (scheme, rest) = address.split_at(at + 3);
        let (authority, target) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (user, place) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
        let colon = place.rfind(':').filter(|_| !place.ends_with(']'));
        let (host, port) = place.split_at(colon.unwrap_or(place.len()));
        Self {
            scheme,
            user,
            host,
            port,
            target,
            fragment,
        }
    }

    fn port_of_scheme(&self) -> Option<&'static str> {
        [("https://", "443"), ("http://", "80")]
            .into_iter()
            .find_map(|(scheme, port)| self.scheme.eq_ignore_ascii_case(scheme).then_some(port))
    }

    /// The scheme's port, if the URL names no other.
    fn default_port(&self) -> Option<&'static str> {
        self.port_of_scheme().filter(|port| {
            self.port.len() <= 1 || self.port.trim_start_matches([':', '0']) == *port
        })
    }

    /// What a browser sends for a host that is not ASCII.
    fn punycode(&self) -> Option<String> {
        let host = (!self.host.is_ascii()).then(|| url::Host::parse(self.host).ok())??;
        Some(host.to_string())
    }

    /// A browser then sends `/`.
    fn lacks_path(&self) -> bool {
        self.port_of_scheme().is_some() && !self.target.starts_with('/')
    }

    /// The target without the `grain` parameters that end it, and their number.
    fn without_grains(&self) -> (&'a str, usize) {
        let (mut target, mut count) = (self.target, 0);
        while let Some((before, last)) = target.rsplit_once('&').or_else(|| target.split_once('?'))
            && last.starts_with("grain=")
        {
            (target, count) = (before, count + 1);
        }
        (target, count)
    }

    /// The same for any two URLs of which one's pattern may match the other.
    fn overlap_key(&self) -> String {
        let host = self.punycode();
        let port = self.default_port().map_or(self.port, |_| "");
        let slash = if self.lacks_path() { "/" } else { "" };
        let target = percent_decode_str(self.without_grains().0).decode_utf8_lossy();
        [
            self.scheme,
            host.as_deref().unwrap_or(self.host),
            port,
            slash,
            &target,
        ]
        .concat()
        .to_lowercase()
    }

    /// In how many places the pattern accepts what could be another resource's URL.
    fn loose_parts(&self) -> usize {
        let others = [
            !self.user.is_empty(),
            !self.host.is_ascii(),
            self.lacks_path(),
            !self.fragment.is_empty(),
        ];
        let encoded = self
            .target
            .chars()
            .chain(self.fragment.chars())
            .filter(|c| is_encoded(*c));
        encoded.count() + others.into_iter().filter(|taken| *taken).count()
    }
}

/// Whether a browser may percent-encode it.
fn is_encoded(c: char) -> bool {
    !c.is_ascii() || matches!(c, '"' | '\'' | '<' | '>' | '`' | '{' | '}' | '^' | '|')
}

fn push_escaped(pattern: &mut String, c: char) {
    if matches!(
        c,
        '\\' | '.' | '^' | '$' | '|' | '?' | '*' | '+' | '(' | ')' | '[' | ']' | '{' | '}'
    ) {
        pattern.push('\\');
    }
    pattern.push(c);
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len() + 8);
    text.chars().for_each(|c| push_escaped(&mut escaped, c));
    escaped
}

/// Each character as it is written, or as a browser encodes it.
fn push_spellings(pattern: &mut String, text: &str) {
    for c in text.chars() {
        if is_encoded(c) {
            let upper = c
                .to_string()
                .bytes()
                .map(|byte| format!("%{byte:02X}"))
                .join("");
            let spellings = [escape(&c.to_string()), upper.clone(), upper.to_lowercase()];
            *pattern += &format!("({})", spellings.iter().dedup().format("|"));
        } else {
            push_escaped(pattern, c);
        }
    }
}

/// A Java regular expression for the URL as it is written and as a server sees it, with at most a
/// `grain` parameter added.
pub fn of_url(url: &str) -> String {
    let parts = Parts::of(url);
    let mut pattern = String::with_capacity(url.len() + 64);
    pattern.extend(["^", &escape(parts.scheme)]);
    if !parts.user.is_empty() {
        pattern.extend(["(?-i:", &escape(parts.user), ")?"]);
    }
    match parts.punycode() {
        // Java ignores the case of ASCII letters only.
        Some(ascii) => {
            let hosts = [parts.host, &parts.host.to_lowercase(), &ascii].map(escape);
            pattern += &format!("({})", hosts.iter().dedup().format("|"));
        }
        None => pattern += &escape(parts.host),
    }
    match parts.default_port() {
        Some(port) if parts.port.is_empty() || parts.port[1..] == *port => {
            pattern.extend(["(:", port, ")?"])
        }
        Some(port) => pattern.extend(["(:", port, "|", parts.port, ")?"]),
        None => pattern += &escape(parts.port),
    }
    pattern += if parts.lacks_path() {
        "(?-i)/?"
    } else {
        "(?-i)"
    };
    push_spellings(&mut pattern, parts.target);
    let joint = if parts.target.contains('?') {
        "&"
    } else {
        r"\?"
    };
    pattern.extend(["(", joint, "grain=[^&#]*)?"]);
    if !parts.fragment.is_empty() {
        pattern.push('(');
        push_spellings(&mut pattern, parts.fragment);
        pattern.push_str(")?");
    }
    pattern + "$"
}

/// A SAML entity id compares exactly.
pub fn of_entity(entity: &str) -> String {
    format!("^(?-i){}$", escape(entity))
}

/// A `serviceId` as CAS applies it; `None` if it needs what only Java has.
pub fn compile(pattern: &str) -> Option<Regex> {
    RegexBuilder::new(&format!("^(?:{pattern})$"))
        .case_insensitive(true)
        .build()
        .ok()
}

/// The address that a `serviceId` was written for: its text without optional groups or wildcards,
/// and with the first of each choice.
pub fn plain_address(pattern: &str) -> String {
    // For each open group, where it starts in `address` and where its first choice ends.
    let mut groups: Vec<(usize, Option<usize>)> = Vec::new();
    let mut address = String::new();
    let pattern = pattern
        .replace("(?-i)", "")
        .replace("(?i)", "")
        .replace("(?:", "(");
    let mut chars = pattern.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' if chars.next_if_eq(&'Q').is_some() => {
                while let Some(c) = chars.next()
                    && !(c == '\\' && chars.next_if_eq(&'E').is_some())
                {
                    address.push(c);
                }
            }
            '\\' => address.extend(chars.next()),
            '(' => groups.push((address.len(), None)),
            '|' => match groups.last_mut() {
                Some((_, end)) => *end = end.or(Some(address.len())),
                None => break,
            },
            ')' => match (groups.pop(), chars.next_if(|c| "?*".contains(*c))) {
                (Some((end, _)), Some(_)) | (Some((_, Some(end))), None) => address.truncate(end),
                _ => {}
            },
            '.' if chars.next_if_eq(&'*').is_some() => {}
            '^' | '$' | '?' => {}
            _ => address.push(c),
        }
    }
    address
}

/// The URL without what a server never sees.
pub fn without_fragment(url: &str) -> &str {
    url.split_once('#').map_or(url, |(address, _)| address)
}

pub struct Contender<'a> {
    pub address: &'a str,
    pub kind: ServiceKind,
    pub order: i64,
}

/// The index and `evaluationOrder` of each service that may match another's address. Such services
/// share their orders out again, the most exact first. Access URLs come before other addresses,
/// since an OIDC client is also known by its id. They all come before the `strays`, given by address
/// and order, that may match too.
pub fn assign_orders(contenders: &[Contender], strays: &[(String, i64)]) -> Vec<(usize, i64)> {
    let strays = strays
        .iter()
        .map(|(address, order)| (Parts::of(address).overlap_key(), *order))
        .into_grouping_map()
        .min();
    let mut families: Vec<_> = contenders
        .par_iter()
        .enumerate()
        .map(|(at, one)| (Parts::of(one.address).overlap_key(), at))
        .collect();
    families.par_sort_unstable();
    let mut settled = Vec::new();
    for family in families
        .chunk_by(|one, other| one.0 == other.0)
        .filter(|family| family.len() > 1 || strays.contains_key(&family[0].0))
    {
        let members = family.iter().map(|(_, at)| *at);
        let orders = members.clone().map(|at| contenders[at].order).sorted();
        let ranked = members.sorted_by_cached_key(|at| {
            let Contender {
                address,
                kind,
                order,
            } = contenders[*at];
            let parts = Parts::of(address);
            (
                Reverse(parts.without_grains().1),
                !kind.is_own(),
                parts.loose_parts(),
                order,
            )
        });
        let (first, mut last) = (settled.len(), i64::MIN);
        for (at, order) in ranked.zip(orders) {
            last = order.max(last + 1);
            settled.push((at, last));
        }
        if let Some(&stray) = strays.get(&family[0].0) {
            let lowest = i64::from(i32::MIN) + family.len() as i64;
            let mut next = stray.max(lowest);
            for (_, order) in settled[first..].iter_mut().rev() {
                next = (*order).min(next - 1);
                *order = next;
            }
        }
    }
    settled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_gives_its_address_back() {
        let key = |url: &str| Parts::of(url).overlap_key();
        for url in [
            "https://manuels.example",
            "https://u@Été.example:443/é/(a|b)+[c]*.php?x={1}&y=^$#top",
            "http://manuels.example:8080?a=1",
            "app1://in",
        ] {
            assert_eq!(key(&plain_address(&of_url(url))), key(url), "{url}");
        }
        for pattern in [
            r"^https://a\.example/x(\?.*)?$",
            r"https?://a.example/x.*",
            r"(?i)^(?:\Qhttps://a.example/x\E)",
        ] {
            assert_eq!(plain_address(pattern), "https://a.example/x");
        }
    }
}
