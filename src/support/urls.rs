//! URLs as text: their usual spelling, and what of them may be shown.

use url::Url;

/// `http://user:12/34@host/` parses as host `user`, port 12. Plone's `/@@oai` is a real path.
pub fn hides_credentials(url: &Url) -> bool {
    let path = url.path();
    let suspect = if path == "/" {
        &url[url::Position::AfterPath..]
    } else {
        path
    };
    url.port().is_some() && suspect.contains('@') && !path.contains("/@@")
}

/// `text`, URL or not, without what could be credentials.
pub fn redact(text: &str) -> String {
    let text = text.trim();
    let plain = |url: Url| {
        url.has_host()
            && url.username().is_empty()
            && url.password().is_none()
            && !hides_credentials(&url)
    };
    match text.rsplit_once('@') {
        Some((before, after)) if !Url::parse(text).is_ok_and(plain) => {
            match before.split_once("://") {
                Some((scheme, _)) => format!("{scheme}://{after}"),
                None => after.to_owned(),
            }
        }
        _ => text.to_owned(),
    }
}

/// The names of OAI-PMH's own arguments. Any other in a repository's URL may be a key.
const OAI_ARGUMENTS: [&str; 7] = [
    "verb",
    "metadataPrefix",
    "set",
    "from",
    "until",
    "resumptionToken",
    "identifier",
];

/// The `name=value` parts of a query, also if it was copied from HTML.
pub fn parameters(query: &str) -> impl Iterator<Item = &str> {
    query
        .split('&')
        .map(|part| part.strip_prefix("amp;").unwrap_or(part))
        .filter(|part| !part.is_empty())
}

pub fn is_oai_argument(parameter: &str) -> bool {
    let name = parameter.split('=').next().unwrap_or(parameter);
    OAI_ARGUMENTS
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}

/// The value of an argument in a URL that someone pasted from a browser.
pub fn pasted(url: &str, argument: &str) -> Option<String> {
    let query = url.split('#').next()?.split_once('?')?.1;
    let mut pairs = parameters(query).flat_map(|part| url::form_urlencoded::parse(part.as_bytes()));
    let (_, value) = pairs.find(|(name, _)| name.eq_ignore_ascii_case(argument))?;
    Some(value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// A repository's URL as it may be shown: without credentials, and without the values of its own parameters.
pub fn shown(url: &str) -> String {
    let url = redact(url);
    let Some((address, query)) = url.split_once('?') else {
        return url;
    };
    let masked = parameters(query).map(|part| match part.split_once('=') {
        _ if is_oai_argument(part) => part.to_owned(),
        // A key in base 64 may end in `=`.
        Some((name, value)) if !value.trim_matches('=').is_empty() => format!("{name}=***"),
        _ => "***".into(),
    });
    format!("{address}?{}", itertools::join(masked, "&"))
}

/// The one spelling under which URLs are compared: scheme and host in lower case, no default port.
pub fn usual(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else {
        return url.to_owned();
    };
    let (authority, tail) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let (user, place) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
    let scheme = scheme.to_ascii_lowercase();
    let is_default = |port: &str| {
        port.is_empty()
            || matches!(
                (&*scheme, port.trim_start_matches('0')),
                ("http", "80") | ("https", "443")
            )
    };
    let place = match place.rsplit_once(':') {
        Some((host, port)) if is_default(port) => host,
        _ => place,
    };
    format!("{scheme}://{user}{}{tail}", place.to_lowercase())
}

/// The host of an http(s) URL.
pub fn web_host(url: &str) -> Option<String> {
    let url = Url::parse(url)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))?;
    url.host_str().map(str::to_owned)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_scheme_the_host_and_a_default_port_are_respelt() {
        for (written, usual) in [
            (
                "HTTPS://Jean@Ex.Example:443/A?B=:443#C",
                "https://Jean@ex.example/A?B=:443#C",
            ),
            ("http://ex.example:080?X", "http://ex.example?X"),
            ("http://ex.example:/", "http://ex.example/"),
            ("http://ex.example:443/", "http://ex.example:443/"),
            ("https://[::A]/", "https://[::a]/"),
            ("Fr.App://Retour/X", "fr.app://retour/X"),
        ] {
            assert_eq!(super::usual(written), usual);
        }
    }
}
