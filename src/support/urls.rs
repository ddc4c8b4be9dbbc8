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
