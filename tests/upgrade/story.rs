//! The nights that a release is taken through before it is frozen.

use super::installation::{FULL, INCREMENTAL, Installation};
use crate::commands::VOCABULARY;
use crate::support::*;

const DTR: &str = "222222222_0000000000000000";
/// The incremental repository's clock on the last night.
pub const LAST_NIGHT: &str = "2025-03-20T01:02:03Z";

pub fn rejected() -> Notice {
    notice("rejected").url("x")
}

fn on_platform(name: &str, platform: &str) -> Notice {
    notice(name).edit("PLATEFORME-ID=01", &format!("PLATEFORME-ID={platform}"))
}

/// The FULL repository, where `widened` and `refused` ask for these attributes.
fn catalogue(widened: &str, refused: &str) -> Vec<Notice> {
    const IDC: &str = "GAR:AttributsFamille = [IDC] ; [LRA]";
    vec![
        notice("native").app(1),
        notice("extra").attributes("UAI IDO NOM"),
        notice("pending").attributes("UAI IDO NOM"),
        notice("denied").attributes("UAI IDO P_MEL"),
        notice("widened").attributes(widened),
        notice("refused").attributes(refused),
        notice("mother").mother(
            "@member",
            &format!("{IDC}\nGAR:IdRessourcesAppelees = @member"),
        ),
        notice("member").family("GAR:IdRessourcesAppelantes = @mother"),
        notice("pending-mother").mother("@native", IDC),
        notice("refused-mother").mother("@extra", IDC),
        notice("rtc").rtc("@member ; @nobody"),
        rejected(),
    ]
}

fn set_up(gar: &Installation) {
    gar.run(&["migrate"]).exits(0);
    gar.run(&["vocab", "import", VOCABULARY]).exits(0);
    let platforms = format!(
        "{DTR};01;CAS;https://manuels.example/sortie\n\
         {DTR};02;OIDC;;;client;made-up;https://manuels.example/retour\n\
         {DTR};03;SAML"
    );
    for (table, content) in [
        ("editeur", "111111111;Éditeur;Technique"),
        ("plateforme", &platforms),
        ("abonnement", "ark:/99999/orphan;2024-09-01;"),
    ] {
        gar.site.write("table.csv", content);
        gar.run(&["import", table, "table.csv"]).exits(0);
    }
    for (code, options) in [(FULL, &[][..]), (INCREMENTAL, &["--incremental"])] {
        let url = format!("http://{code}.example/oai");
        gar.run_on(
            code,
            &[&["repository", "add", code, &url], options].concat(),
        )
        .exits(0);
    }
}

pub fn tell(gar: &Installation) {
    set_up(gar);

    let first = catalogue("UAI IDO", "UAI IDO");
    gar.serve(FULL, first.into_iter().chain([notice("orphan")]));
    let lasting = || [on_platform("oidc", "02"), on_platform("saml", "03")];
    gar.serve(INCREMENTAL, lasting().into_iter().chain([notice("purged")]));
    gar.night();
    gar.decide("approve", "resource extra");
    gar.decide("reject", "resource denied");
    gar.decide("approve", "family mother");
    gar.decide("reject", "family refused-mother");
    gar.run(&[
        "dcp",
        "grant",
        "ark:/99999/extra",
        "E_NAI",
        "--ticket",
        "T1",
    ])
    .exits(0);

    gar.serve(FULL, catalogue("UAI IDO DIV", "UAI IDO PRE"));
    let tombstone = notice("purged").deleted().dated("2025-03-15T00:00:00Z");
    gar.serve(INCREMENTAL, lasting().into_iter().chain([tombstone]));
    gar.repository(INCREMENTAL).state().now = LAST_NIGHT;
    gar.night();
    gar.decide("reject", "resource refused");

    gar.serve(FULL, catalogue("UAI IDO DIV GRO", "UAI IDO PRE"));
    gar.night();
    gar.run(&["notify", "pending"]).exits(0);
    gar.site.smtp.state().down = true;
    gar.run(&["notify", "orphans"]).exits(1);
}
