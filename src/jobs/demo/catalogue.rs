//! The sample repository's notices: an imaginary publisher's, some with faults.

use askama::Template;
use chrono::Datelike;

use crate::scolomfr::CONCEPT;

pub const SIREN: &str = "123456782";
/// A record that the repository lists as deleted.
pub const WITHDRAWN: &str = "latin-2015";

const ATTRIBUTES: &str =
    "Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque ; [PRO] Profil";

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/demo/notice.xml")]
pub struct Sample {
    pub name: &'static str,
    title: &'static str,
    domain: u32,
    has_level: bool,
    presentation: &'static str,
    platform: &'static str,
    locations: Vec<Location>,
    thumbnail: String,
    year: i32,
    siren: &'static str,
    concept: &'static str,
    roles: [(&'static str, &'static str, &'static str, &'static str); 4],
}

struct Location {
    url: String,
    kind: &'static str,
    strings: Vec<&'static str>,
}

fn location(url: &str, kind: &'static str, strings: &[&'static str]) -> Location {
    Location {
        url: url.into(),
        kind,
        strings: strings.into(),
    }
}

fn web(name: &str, strings: &[&'static str]) -> Location {
    location(&format!("https://editions.example/gar/{name}"), "", strings)
}

/// `origin` is where the pictures are served.
pub fn samples(origin: &str) -> Vec<Sample> {
    const MATHS: u32 = 947;
    const HISTORY: u32 = 1008;
    const GEOGRAPHY: u32 = 1020;
    const ARTS: u32 = 1109;
    const GERMAN: u32 = 1623;
    let sample = |name, title, domain| Sample {
        name,
        title,
        domain,
        has_level: true,
        presentation: "MAN",
        platform: "00",
        locations: vec![web(name, &[ATTRIBUTES])],
        thumbnail: format!("{origin}/couvertures/{name}.png"),
        year: chrono::Utc::now().year(),
        siren: SIREN,
        concept: CONCEPT,
        roles: [
            ("publisher", "Éditions du Préau", "contact", "Publication"),
            (
                "scolomfr-voc-003-num-026",
                "Préau Numérique",
                "technique",
                "GAR : distributeur technique",
            ),
            (
                "scolomfr-voc-003-num-027",
                "Préau Diffusion",
                "ventes",
                "GAR : distributeur commercial",
            ),
            (
                "technical_validator",
                "Préau Qualité",
                "qualite",
                "GAR : validation technique",
            ),
        ],
    };
    let native = "GAR:OIDC_Native\nGAR:RedirectUri = example.editions.allemand://retour\n\
        GAR:ClientId = 5f0c2a9e-7b1d-4c63-9a48-2e6d1b7f3c05\nGAR:ClientName = Allemand 5e pour tablette";
    let mother = "GAR:Famille\nGAR:RessourceAffichable = true\nGAR:AttributsFamille = [IDC] ; [LRA]\n\
        GAR:MembresFamille = ark:/99999/histoire-5e ; ark:/99999/geographie-5e\n\
        GAR:IdRessourcesAppelees = ark:/99999/histoire-5e ; ark:/99999/geographie-5e";
    let member = "GAR:Famille\nGAR:RessourceAffichable = true\nGAR:IdRessourcesAppelantes = ark:/99999/portail";
    let rtc = [
        "Attributs GAR : [UAI] ; [IDO] ; [idENT]",
        "GAR:IdRessourcesAppelantes = ark:/99999/maths-5e",
    ];
    vec![
        sample("maths-5e", "Mathématiques 5e", MATHS),
        Sample {
            locations: vec![
                web("allemand-5e", &[ATTRIBUTES]),
                location("https://editions.example/applis", "/oidc_native", &[native]),
            ],
            ..sample("allemand-5e", "Allemand 5e, avec son application", GERMAN)
        },
        Sample {
            locations: vec![web("portail", &[ATTRIBUTES, mother])],
            presentation: "DOC",
            ..sample(
                "portail",
                "Portail histoire-géographie (mère de famille)",
                HISTORY,
            )
        },
        Sample {
            locations: vec![web("histoire-5e", &[ATTRIBUTES, member])],
            ..sample("histoire-5e", "Histoire 5e", HISTORY)
        },
        Sample {
            locations: vec![web("geographie-5e", &[ATTRIBUTES, member])],
            ..sample("geographie-5e", "Géographie 5e", GEOGRAPHY)
        },
        Sample {
            locations: vec![location("", "/rtc", &rtc)],
            platform: "01",
            presentation: "PRO",
            ..sample("correcteur", "[RTC] Correcteur d'exercices", MATHS)
        },
        Sample {
            locations: vec![web(
                "atelier",
                &["Attributs GAR : [UAI] ; [IDO] ; [DIV] Division ; [PRE] Prénom"],
            )],
            presentation: "PRO",
            ..sample("atelier", "Atelier d'arts plastiques & de musique", ARTS)
        },
        Sample {
            thumbnail: format!("{origin}/introuvable.png"),
            presentation: "DIC",
            has_level: false,
            ..sample("atlas", "Atlas du collège", GEOGRAPHY)
        },
        Sample {
            locations: vec![web(
                "cahier de calcul",
                &["Attributs GAR : [UAI] ; [AGE] Âge"],
            )],
            ..sample("cahier", "Cahier de calcul", MATHS)
        },
        Sample {
            locations: vec![web("maths-5e", &[ATTRIBUTES])],
            ..sample("maths-5e-bis", "Mathématiques 5e, nouvelle édition", MATHS)
        },
        Sample {
            platform: "1",
            presentation: "JEU",
            ..sample("frise", "La frise en jeux", HISTORY)
        },
    ]
}
