//! URLs as text: what of them may be shown.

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
