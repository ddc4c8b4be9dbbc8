//! The nights that a release is taken through before it is frozen.
//!
//! A name that begins with `v2-` joined the story with version 2 of the tables, and `format-1` lacks it.
//! Those that begin with `v3-` joined it with version 3.
//! One that begins with `v2-wronged-` is a notice that the second release treats wrongly, and an upgrade changes.

use super::installation::{FULL, INCREMENTAL, Installation, PAUSED};
use crate::support::notice::ATTRIBUTES;
use crate::support::*;

const DTR: &str = "222222222_0000000000000000";
/// The registry file to which the operator adds a key.
pub const THEMED: &str = "registry/ressourceCAS-1.json";
/// The SAML metadata that the operator names in the file of `v3-metadata`.
const OWN_METADATA: &str = "https://sp.example/metadata";
/// The incremental repository's clock on the last night.
pub const LAST_NIGHT: &str = "2025-03-20T01:02:03Z";
/// The starting point that the last night leaves.
pub const START: &str = "2025-03-19T01:02:03Z";

/// The subscriptions that stay to the end.
const SUBSCRIPTIONS: &str = "ark:/99999/orphan;2024-09-01;
ark:/99999/v2-absent-mother;2024-09-01;
ark:/99999/v3-offered;2024-09-01;";

/// The records of the FULL repository that every release is right to reject.
pub fn rejected() -> [Notice; 3] {
    [
        notice("rejected").url("x"),
        notice("v2-rival").url_of("native"),
        Notice {
            name: "v3-offer".into(),
            ..notice("v3-offered").url("x")
        },
    ]
}

fn listing(name: &str, list: &str) -> Notice {
    notice(name)
        .edit("044-num-003", "044-num-004")
        .edit(ATTRIBUTES, &format!("Attributs GAR : {list}"))
}

/// A valid notice that the second release rejects, taking "N°" for a denial.
fn turned_away(code: &str) -> Notice {
    listing(
        &format!("v2-wronged-rejected-{code}"),
        "[UAI] N° du collège, [IDO] Identifiant",
    )
}

/// The notices of a repository that the second release misreads or does not hear, as they are on that night.
fn wronged(code: &str, night: usize) -> Vec<Notice> {
    let name = |what: &str| format!("v2-wronged-{what}-{code}");
    let gap = [" ", "\n      ", "\n      "][night];
    let wrapped = format!("[UAI] Collège, [IDO] Identifiant{gap}opaque, [NOM] Nom, [PRE] Prénom");
    let datestamp = [
        "2025-03-01T08:00:00Z",
        "2025-03-15T00:00:00Z",
        "2025-03-15T00:00:00Z",
    ][night];
    let shortened = ["UAI IDO NOM PRE P_MEL", "UAI IDO PRE", "UAI IDO PRE"][night];
    let seller = notice(&name("seller"));
    let first = seller.element("contribute", "distributeur commercial");
    let second = first
        .replace("GAR : distributeur", "Antilles - GAR : distributeur")
        .replace("333", "777");
    vec![
        listing(&name("wrapped"), &wrapped).dated(datestamp),
        notice(&name("shortened"))
            .attributes(shortened)
            .dated(datestamp),
        seller.edit(&first, &format!("{first}{second}")),
        notice(&name("mother")).mother(
            &format!("@{}", name("seller")),
            "GAR:AttributsFamille = [LRA] Ressources\n  accessibles, [IDC] Identifiant commun",
        ),
        turned_away(code),
    ]
}

fn on_platform(name: &str, platform: &str) -> Notice {
    notice(name).edit("PLATEFORME-ID=01", &format!("PLATEFORME-ID={platform}"))
}

const IDC: &str = "GAR:AttributsFamille = [IDC] ; [LRA]";

/// What the FULL repository lists on night 0, 1 or 2.
fn full_list(night: usize) -> Vec<Notice> {
    let widened = ["UAI IDO", "UAI IDO DIV", "UAI IDO DIV GRO"][night];
    let refused = ["UAI IDO", "UAI IDO PRE", "UAI IDO PRE"][night];
    let mut list = vec![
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
    ];
    list.extend((night == 0).then(|| notice("orphan")));
    list.extend(since_version_2(night));
    list.extend(since_version_3(night));
    list.extend(wronged(FULL, night));
    let rejected = rejected().into_iter();
    list.extend(rejected.filter(|notice| night == 2 || notice.name != "v3-offer"));
    list
}

fn since_version_2(night: usize) -> Vec<Notice> {
    let host = ["manuels", "ailleurs", "ailleurs"][night];
    let swapped = ["UAI IDO PRO", "UAI IDO NOM", "UAI IDO NOM"][night];
    let narrowed = ["UAI IDO", "UAI IDO NOM PRE", "UAI IDO PRE"][night];
    let grown = ["@v2-a", "@v2-a ; @v2-b", "@v2-a ; @v2-b"][night];
    let shrunk = ["@v2-c ; @v2-d", "@v2-c", "@v2-c"][night];
    let mut list = vec![
        notice("v2-spelt").url("https://Manuels.example:443/v2-spelt"),
        notice("v2-rehosted")
            .attributes("UAI IDO NOM")
            .url(&format!("https://{host}.example/v2-rehosted")),
        notice("v2-swapped").attributes(swapped),
        notice("v2-wronged-narrowed").attributes(narrowed),
        notice("v2-grown-mother").mother(grown, IDC),
        notice("v2-wronged-shrunk-mother").mother(shrunk, IDC),
    ];
    list.extend(["v2-a", "v2-b", "v2-c", "v2-d", "v2-e"].map(notice));
    list.extend((night == 0).then(|| notice("v2-absent-mother").mother("@v2-e", IDC)));
    list.extend((night < 2).then(|| notice("v2-moved")));
    list
}

fn since_version_3(night: usize) -> Vec<Notice> {
    let mut list = vec![
        notice("v3-suspended"),
        notice("v3-imported").attributes("UAI IDO NOM"),
        on_platform("v3-metadata", "03"),
        notice("v3-unsubscribed"),
    ];
    list.extend((night == 0).then(|| notice("v3-offered")));
    list
}

fn incremental_list(night: usize) -> Vec<Notice> {
    let mut list = vec![on_platform("oidc", "02"), on_platform("saml", "03")];
    list.extend(wronged(INCREMENTAL, night));
    list.push(match night {
        0 => notice("purged"),
        _ => notice("purged").deleted().dated("2025-03-15T00:00:00Z"),
    });
    list
}

pub fn serve(gar: &Installation, night: usize) {
    gar.serve(FULL, full_list(night));
    gar.serve(INCREMENTAL, incremental_list(night));
}

fn run_night(gar: &Installation, night: usize) {
    serve(gar, night);
    gar.night();
    // The weekly list is due on the next night.
    let sql = "UPDATE garharvest_repository SET listed_at = '2025-01-01 00:00:00'";
    gar.site.db.execute(sql);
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
        ("abonnement", SUBSCRIPTIONS),
    ] {
        gar.site.write("table.csv", content);
        gar.run(&["import", table, "table.csv"]).exits(0);
    }
    for (code, options) in [
        (FULL, &[][..]),
        (INCREMENTAL, &["--incremental"]),
        (PAUSED, &[]),
    ] {
        let url = format!("http://{code}.example/oai");
        gar.run_on(
            code,
            &[&["repository", "add", code, &url], options].concat(),
        )
        .exits(0);
    }
}

/// What the administrator and the operator do that only version 3 can store.
fn steps_of_version_3(gar: &Installation) {
    let suspension = "dcp suspend ark:/99999/v3-suspended --reason Fuite --by administration";
    gar.run(&Vec::from_iter(suspension.split(' '))).exits(0);
    gar.site
        .write("table.csv", "ark:/99999/v3-imported;1;UAI|IDO|NOM;");
    gar.run(&["import", "statut_ressource", "table.csv"])
        .exits(0);
    let id = "SELECT notice_id_interne FROM notice WHERE notice_id_oai = 'oai:v3-metadata'";
    let file = format!("registry/ressourceSAML-{}.json", gar.site.db.one(id));
    let ours = format!("/cas/metadata/{DTR}-03.xml");
    gar.site
        .write(&file, gar.site.read(&file).replace(&ours, OWN_METADATA));
}

/// An import drops four subscriptions of seven. With a purge delay, the third release held all purges for that.
fn hold_the_purge(gar: &Installation) {
    gar.site.set("purge.delai.jours=30");
    let dropped =
        [2020, 2021, 2022, 2023].map(|year| format!("ark:/99999/v3-unsubscribed;{year}-09-01;"));
    for rows in [&dropped.join("\n"), ""] {
        gar.site
            .write("table.csv", format!("{SUBSCRIPTIONS}\n{rows}"));
        gar.run(&["import", "abonnement", "table.csv", "--replace"])
            .exits(0);
    }
    gar.site.set("purge.delai.jours=0");
}

pub fn tell(gar: &Installation) {
    set_up(gar);

    run_night(gar, 0);
    for code in [FULL, INCREMENTAL] {
        gar.decide("approve", &format!("resource v2-wronged-wrapped-{code}"));
        gar.decide("reject", &format!("resource v2-wronged-shortened-{code}"));
    }
    gar.decide("approve", "family v2-grown-mother");
    gar.decide("approve", "family v2-absent-mother");
    gar.decide("reject", "family v2-wronged-shrunk-mother");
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

    gar.repository(INCREMENTAL).state().now = LAST_NIGHT;
    run_night(gar, 1);
    gar.decide("reject", "resource refused");
    gar.decide("reject", "resource v2-swapped");
    gar.decide("reject", "resource v2-wronged-narrowed");
    gar.decide("reject", "family v2-grown-mother");
    gar.run(&["transfer", "ark:/99999/v2-moved", "--to", PAUSED])
        .exits(0);
    gar.run(&["repository", "pause", PAUSED]).exits(0);
    let themed = gar
        .site
        .read(THEMED)
        .replacen('{', r#"{"theme": "own","#, 1);
    gar.site.write(THEMED, themed);
    steps_of_version_3(gar);

    run_night(gar, 2);
    hold_the_purge(gar);
    gar.run(&["notify", "pending"]).exits(0);
    gar.site.smtp.state().down = true;
    gar.run(&["notify", "orphans"]).exits(1);
}
