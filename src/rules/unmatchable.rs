//! What keeps CAS from matching an access URL or a redirect URI as it is written.

use url::Url;

#[derive(Clone, Copy)]
pub enum Obstacle {
    Fragment,
    Credentials,
    Session,
    /// A parameter that the protocol adds itself.
    Parameter(&'static str),
}

impl Obstacle {
    pub fn french(self) -> String {
        match self {
            Self::Fragment => "un fragment (#)".into(),
            Self::Credentials => "un nom d'utilisateur (@)".into(),
            Self::Session => "un identifiant de session (;jsessionid)".into(),
            Self::Parameter(name) => format!("un paramètre {name}"),
        }
    }

    pub fn english(self) -> String {
        match self {
            Self::Fragment => "a fragment (#)".into(),
            Self::Credentials => "a user name (@)".into(),
            Self::Session => "a session id (;jsessionid)".into(),
            Self::Parameter(name) => format!("a {name} parameter"),
        }
    }
}

fn obstacles(text: &str, reserved: &[&'static str]) -> Vec<Obstacle> {
    let Ok(url) = Url::parse(text) else {
        return Vec::new();
    };
    let has_user = !url.username().is_empty() || url.password().is_some();
    let has_session = url[..url::Position::AfterQuery].contains(";jsession");
    let parameters = reserved.iter().map(|name| {
        let is_given = url.query_pairs().any(|(given, _)| given == *name);
        (is_given, Obstacle::Parameter(name))
    });
    [
        (url.fragment().is_some(), Obstacle::Fragment),
        (has_user && url.is_special(), Obstacle::Credentials),
        (has_session, Obstacle::Session),
    ]
    .into_iter()
    .chain(parameters)
    .filter_map(|(is_found, obstacle)| is_found.then_some(obstacle))
    .collect()
}

pub fn in_access_url(url: &str) -> Vec<Obstacle> {
    obstacles(url, &["ticket"])
}

pub fn in_redirect_uri(uri: &str) -> Vec<Obstacle> {
    obstacles(uri, &["code", "state"])
}
