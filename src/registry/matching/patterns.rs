//! Which URLs a service answers to.
//!
//! CAS matches `serviceId` against the whole URL, and ignores case up to a `(?-i)`.

use std::borrow::Cow;
use std::cmp::Reverse;

use itertools::Itertools;
use rayon::prelude::*;
use regex::{Regex, RegexBuilder};

use super::spellings::{self, Character, escape};

/// For a file that must answer to no URL.
pub const NOTHING: &str = "^urn:garharvest:retired$";
/// `evaluationOrder` is a Java `int`. The values above this one are left for settling overlaps.
pub const HIGHEST_ORDER: i64 = 2_000_000_000;
pub const LAST_ORDER: i64 = i32::MAX as i64;

#[derive(Default)]
pub(super) struct Parts<'a> {
    /// With `://`.
    scheme: &'a str,
    /// With `@`.
    user: &'a str,
    host: &'a str,
    /// With `:`.
    port: &'a str,
    /// The path and the query; all of a URI that has no `://`.
    target: &'a str,
    /// The target as it reaches CAS's patterns.
    seen: Cow<'a, str>,
    /// With `#`.
    fragment: &'a str,
}

/// A browser resolves `.` and `..`, a client drops empty parameters, and CAS a session id.
fn as_seen<'a>(address: &str, target: &'a str) -> Cow<'a, str> {
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let is_dots = |segment: &str| {
        let dots = [".", "..", "%2e", ".%2e", "%2e.", "%2e%2e"];
        dots.iter().any(|it| it.eq_ignore_ascii_case(segment))
    };
    let resolved = path
        .split('/')
        .any(is_dots)
        .then(|| url::Url::parse(address).ok());
    let resolved = resolved.flatten();
    let path = resolved.as_ref().map_or(path, url::Url::path);
    let [path, query] =
        [path, query].map(|part| part.split_once(";jsession").map_or(part, |(kept, _)| kept));
    let query = query.split('&').filter(|it| !it.is_empty()).join("&");
    let seen = [path, if query.is_empty() { "" } else { "?" }, &query].concat();
    if seen == target {
        target.into()
    } else {
        seen.into()
    }
}

/// What may follow a target: one `grain` parameter.
fn grain_after(target: &str) -> &'static str {
    if target.contains('?') {
        "(&grain=[^&#]*)?"
    } else {
        r"(\?grain=[^&#]*)?"
    }
}

impl<'a> Parts<'a> {
    pub(super) fn of(url: &'a str) -> Self {
        let (address, fragment) = url.split_at(url.find('#').unwrap_or(url.len()));
        let Some(at) = address.find("://") else {
            return Self {
                target: address,
                seen: address.into(),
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
            seen: as_seen(address, target),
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

    pub(super) fn characters(&self) -> Vec<Character<'_>> {
        spellings::characters(&self.seen, self.port_of_scheme().is_some())
    }

    /// The target in its common spelling without the `grain` parameters that end it, and their number.
    pub(super) fn without_grains(&self) -> (String, usize) {
        let (mut target, mut count) = (spellings::common(&self.characters()), 0);
        while let Some((before, last)) = target
            .rsplit_once('&')
            .filter(|(before, _)| before.contains('?'))
            .or_else(|| target.split_once('?'))
            && last.starts_with("grain=")
        {
            target.truncate(before.len());
            count += 1;
        }
        (target, count)
    }

    /// If one URL's pattern may match another URL, the two have the same key.
    pub(super) fn overlap_key(&self) -> String {
        let host = self.punycode();
        let host = host.as_deref().unwrap_or(self.host);
        let port = self.default_port().map_or(self.port, |_| "");
        [self.scheme, host, port, &self.without_grains().0]
            .concat()
            .to_lowercase()
    }

    /// How many parts of the URL its pattern makes optional. The more, the less exact the pattern.
    pub(super) fn loose_parts(&self) -> usize {
        let parts = [
            !self.user.is_empty(),
            !self.host.is_ascii(),
            self.seen != self.target,
            !self.fragment.is_empty(),
        ];
        parts.into_iter().filter(|is_loose| *is_loose).count()
    }

    /// `is_fixed` is given the index of each of [`Self::characters`], and says whether to accept that
    /// character only as it is written.
    pub(super) fn pattern(&self, is_fixed: impl Fn(usize) -> bool) -> String {
        let mut pattern = String::with_capacity(self.target.len() + 128);
        pattern.extend(["^", &escape(self.scheme)]);
        if !self.user.is_empty() {
            pattern.extend(["(?-i:", &escape(self.user), ")?"]);
        }
        match self.punycode() {
            // Java ignores the case of ASCII letters only.
            Some(ascii) => {
                let hosts = [self.host, &self.host.to_lowercase(), &ascii].map(escape);
                pattern += &format!("({})", hosts.iter().dedup().format("|"));
            }
            None => pattern += &escape(self.host),
        }
        match self.default_port() {
            Some(port) if self.port.is_empty() || self.port[1..] == *port => {
                pattern.extend(["(:", port, ")?"])
            }
            Some(port) => pattern.extend(["(:", port, "|", self.port, ")?"]),
            None => pattern += &escape(self.port),
        }
        let is_altered = self.seen != self.target;
        pattern += if is_altered { "(?-i)(" } else { "(?-i)" };
        for (place, character) in self.characters().iter().enumerate() {
            if is_fixed(place) {
                pattern += &escape(character.written);
            } else {
                character.push_spellings(&mut pattern);
            }
        }
        pattern += grain_after(&self.seen);
        if is_altered {
            pattern.extend(["|", &escape(self.target), grain_after(self.target), ")"]);
        }
        if !self.fragment.is_empty() {
            pattern.push('(');
            for character in spellings::characters(self.fragment, false) {
                character.push_spellings(&mut pattern);
            }
            pattern.push_str(")?");
        }
        pattern + "$"
    }
}

/// A Java regular expression for every spelling of the URL, with at most a `grain` parameter added.
pub fn of_url(url: &str) -> String {
    Parts::of(url).pattern(|_| false)
}

/// A SAML entity id compares exactly.
pub fn of_entity(entity: &str) -> String {
    format!("^(?-i){}$", escape(entity))
}

/// A `serviceId` as CAS applies it; `None` if it needs what only Java has.
pub fn compile(pattern: &str) -> Option<Regex> {
    RegexBuilder::new(&format!("^(?:{})$", unquoted(pattern)))
        .case_insensitive(true)
        .build()
        .ok()
}

/// The pattern with an escaped text in the place of each `\Q…\E`, which Java's `Pattern.quote` writes.
fn unquoted(mut pattern: &str) -> String {
    let mut plain = String::with_capacity(pattern.len());
    while let Some((before, escaped)) = pattern.split_once('\\') {
        plain += before;
        if let Some(quoted) = escaped.strip_prefix('Q') {
            let (text, after) = quoted.split_once("\\E").unwrap_or((quoted, ""));
            plain += &regex::escape(text);
            pattern = after;
        } else {
            let (character, after) =
                escaped.split_at(escaped.chars().next().map_or(0, char::len_utf8));
            plain.extend(["\\", character]);
            pattern = after;
        }
    }
    plain + pattern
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
            '[' => address.extend(chars.by_ref().take_while(|c| *c != ']').min()),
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

/// A URL as it reaches CAS's patterns, with its fragment.
pub fn as_received(url: &str) -> String {
    let it = Parts::of(url);
    [it.scheme, it.user, it.host, it.port, &it.seen, it.fragment].concat()
}

/// The keys of the `addresses` whose patterns match a URL, that of the longest address first.
pub fn opened_by<K: Copy + Sync>(url: &str, addresses: &[(K, String)]) -> Vec<K> {
    let key = Parts::of(url).overlap_key();
    let alike = addresses
        .par_iter()
        .filter(|(_, address)| Parts::of(address).overlap_key() == key);
    let mut found: Vec<_> = alike
        .filter(|(_, address)| compile(&of_url(address)).is_some_and(|it| it.is_match(url)))
        .collect();
    found.sort_by_key(|(_, address)| Reverse(address.len()));
    found.into_iter().map(|(key, _)| *key).collect()
}

/// The URL without what a server never sees.
pub fn without_fragment(url: &str) -> &str {
    url.split_once('#').map_or(url, |(address, _)| address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_java_quotes_is_text() {
        for (pattern, url, matches) in [
            (
                r"\Qhttps://a.example/x?y\E.*",
                "https://a.example/x?y=1",
                true,
            ),
            (r"\Qhttps://a.example\E", "https://a-example", false),
            (r"\Qa.\E\.\Qb+", "a..b+", true),
            (r"a\\Q.", r"a\Qx", true),
        ] {
            assert_eq!(
                compile(pattern).unwrap().is_match(url),
                matches,
                "{pattern}"
            );
        }
    }

    #[test]
    fn a_pattern_gives_its_address_back() {
        let key = |url: &str| Parts::of(url).overlap_key();
        for url in [
            "https://manuels.example",
            "https://u@Été.example:443/é/(a|b)+[c]*.php?x={1}&y=^$#top",
            "http://manuels.example:8080?a=1",
            "https://manuels.example/a%2fb;jsessionid=1?q=a+b%26c&sso&",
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
