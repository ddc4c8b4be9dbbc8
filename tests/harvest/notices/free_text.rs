//! A notice's free text: brackets and markers decide, words never do, and a near miss draws a warning.

use itertools::Itertools;

use crate::support::notice::{ATTRIBUTES, uuid};
use crate::support::*;

const PLATFORM: &str = "NOTE:X-PLATEFORME-ID=01";
const PRESENTATION: &str = "GAR_Présentation : [MAN]";
const DTR: &str = "GAR : distributeur technique";

/// Harvests the notices. Each gives the codes raised, a bar, and `column` if it is stored.
fn outcomes(column: &str, cases: Vec<(&str, Notice)>) {
    let site = Site::sqlite();
    site.oai
        .serve(cases.iter().map(|(_, notice)| notice.clone()));
    let result = site.run(&["--harvest", "pub", "--json"]).exits(0).json();
    let stored = site.notices(column);
    for (expected, Notice { name, xml, .. }) in cases {
        let record = result["records"]
            .as_array()
            .unwrap()
            .iter()
            .find(|record| record["oai_id"] == format!("oai:{name}"))
            .unwrap();
        let codes = record["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(|d| d["code"].as_str().unwrap())
            .join(" ");
        let value = stored
            .iter()
            .find_map(|row| row.strip_prefix(&format!("{name}|")));
        assert_eq!(
            format!("{codes}|{}", value.unwrap_or("rejected")),
            expected,
            "{record:#}\n{xml}"
        );
    }
}

fn maker() -> impl FnMut() -> Notice {
    let mut number = 0;
    move || {
        number += 1;
        notice(&format!("n{number}"))
    }
}

#[test]
#[rustfmt::skip]
fn only_a_list_asks_for_attributes() {
    let mut n = maker();
    let ending = |notice: Notice, more: &str| notice.edit(ATTRIBUTES, &format!("{ATTRIBUTES}{more}"));
    outcomes("notice_attributs_dcp", vec![
        ("MM-98|UAI|IDO", n().string("Attributs GAR non demandés : [PRO] Profil ; [idENT]")),
        ("MM-98|UAI|IDO", n().string("Attributs GAR justifiés dans la déclaration [DC-12]")),
        ("MM-98|UAI|IDO", n().string("Attribut GAR : [PRO]")),
        ("MM-98|UAI|IDO", n().string("[PRO] Profil")),
        ("|UAI|IDO|PRO", ending(n(), ". Le [PRO] n'est pas utile.")),
        ("MM-98|UAI|IDO", ending(n(), " ; PRO Profil")),
        ("MM-98|UAI|IDO", ending(n(), "\nGAR:Famille\nGAR:RessourceAffichable = true")),
        ("MM-76|rejected", ending(n(), "\nVoir la déclaration [DC-12].")),
        ("MM-76|rejected", ending(n(), &format!("{} [ZZZ]", "[UAI]".repeat(2_000)))),
        ("|UAI|IDO", n().string("Le [NOM] n'est pas demandé. Accès GAR : client léger")),
        ("|UAI|IDO", n().string("GAR : Déclaration de conformité = ARK:/49591/x")),
        ("|PRO|UAI|IDO", n().string("attributs  gar\u{a0}:[pro]")),
        ("MM-45|rejected", n().edit("Attributs GAR :", "Attributs GAR")),
        ("MM-100|UAI|IDO|NOM", ending(n(), " ; [NOM]")),
        ("|UAI|IDO|NOM", n().attributes("UAI IDO NOM")),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_platform_id_is_read_or_refused_and_never_taken_for_00() {
    let mut n = maker();
    let mut with = |line: &str| n().edit(PLATFORM, line);
    let read = [
        "NOTE:X_PLATEFORME-ID= 15", "NOTE:x_plateforme_id : 15", "NOTE:X-PLATFORM-ID=15", "NOTE:X–PLATEFORME–ID=\"15\"",
        "NOTE:PLATEFORME ID=[15]", "X-PLATEFORME-ID:15", "X_PLATEFORME-ID:15", "X-PLATEFORME-ID=15", "NOTE X-PLATEFORME-ID=15",
        "NOTE:X-PLATEFORME-ID 15", "NOTE:SIREN=222222222; X-PLATEFORME-ID=15", "NOTE:X-PLATEFORME-ID=15; CONTACT=moi", "NOTE:X-PLATE\n FORME-ID=15",
        "X-PLATFORM:15", "NOTE:X-PLATEFORME = \"15\"",
    ];
    let refused = ["NOTE:X-PLATEFORME-ID=", "NOTE:Le X-PLATEFORME-ID est 15", "NOTE:ancien X-PLATEFORME-ID=15", "NOTE;X-PLATEFORME-ID=15:", "NOTE:X-PLATEFORME-ID=quinze", "X-PLATFORM:2", "NOTE:X-PLATEFORME=O1",
        "NOTE:X-PLATEFROME-ID=15"];
    let mut cases = read.map(|line| ("|15", with(line))).to_vec();
    cases.extend(refused.map(|line| ("MM-26|rejected", with(line))));
    cases.extend([
        ("MM-98|01", with(&format!("{PLATFORM}\nNOTE:ancien X-PLATEFORME-ID=15"))),
        ("MM-98|00", with("").edit("FN:Commerce", &format!("FN:Commerce\n{PLATFORM}"))),
        ("MM-98|00", with("NOTE:Plateforme : 15")),
        ("MM-98|00", with("NOTE:Identifiant de plateforme = 15")),
    ]);
    let other_text = ["NOTE:Notre plateforme idéale", "NOTE:Choix plateforme ID et mot de passe", "URL:https://example.org/x-plateforme-id",
        "EMAIL:id.plateforme@example.org", "ORG:ID Plateforme", "NOTE:X-PLATEFORME-URL=https://example.org", "TITLE:Plateforme ID",
        "X-PLATFORM:web", "X-PLATEFORME:Moodle 4", "x-platform:", "NOTE:X-PLATEFORME=iOS7", "X-PLATFORM:3D"];
    cases.extend(other_text.map(|line| ("|00", with(line))));
    cases.extend(other_text.map(|line| ("|01", with(&format!("{line}\n{PLATFORM}")))));
    outcomes("(SELECT MAX(noticevcard_plateforme_id) FROM notice_vcard WHERE noticevcard_id_notice = notice_id_interne)", cases);
}

#[test]
#[rustfmt::skip]
fn what_a_vcard_or_its_date_gives_amiss_is_told() {
    let mut n = maker();
    let isni = |notice: Notice, line: &str| notice.edit("NOTE:ISNI=0000 0001 2345 678X", line);
    let seller = |notice: Notice, words: &str| {
        let other = notice.element("contribute", "commercial").replace("GAR : distributeur commercial", words);
        notice.edit("</lom:lifeCycle>", &format!("{other}</lom:lifeCycle>"))
    };
    outcomes("(SELECT COUNT(*) FROM notice_vcard WHERE noticevcard_id_notice = notice_id_interne)", vec![
        ("MM-99|4", isni(n(), "NOTE:ISNI=12146438")),
        ("MM-99|4", isni(n(), "NOTE:ISNI=0000 0001 2345 678X 9")),
        ("MM-99|4", isni(n(), "NOTE:ISNI=https://isni.org/isni/000000012345678X")),
        ("MM-99|4", isni(n(), "X-ISNI:000000012345678X")),
        ("|4", isni(n(), "NOTE:ISNI=")),
        ("|4", isni(n(), "NOTE:ISNI=0000-0001-2345-678x")),
        ("MM-98|4", n().edit("SIREN=333333333", "SIREN=3333333334")),
        ("MM-98|4", n().edit("SIREN=333333333", "SIREN=333333333\nNOTE:SIREN=555555555")),
        ("|4", n().edit("SIREN=333333333", "SIREN=333 333 333 00012")),
        ("MM-98|4", n().dtr("dtr@example.org, autre@example")),
        ("MM-101|4", n().edit("2026-09-01", "2926-09-01")),
        ("MM-98|4", seller(n(), "GAR - distributeur commercial")),
        ("|5", seller(n(), "N'est plus GAR : distributeur commercial")),
        ("|4", seller(n(), "Distributeur hors GAR")),
        ("|5", seller(n(), "Europe ; GAR : distributeur commercial")),
        ("|4", n().edit(DTR, &format!("Désigné comme {DTR}"))),
        ("|4", n().edit(DTR, &format!("Ancien {DTR}"))),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_first_known_presentation_code_is_kept() {
    let mut n = maker();
    let mut with = |text: &str| n().edit(PRESENTATION, text);
    outcomes("notice_type_presentation_code_gar", vec![
        ("MM-102|DOC", with("GAR_Présentation : [DOC] documents ; [MUL]")),
        ("MM-102|MUL", with("GAR_Présentation : [JEU]</lom:string><lom:string>GAR_Présentation : [MUL]")),
        ("|DOC", with("GAR_Présentation : [DOC]</lom:string><lom:string>GAR_Présentation : [doc]")),
        ("|DOC", with("Label GAR_Présentation : [DOC]")),
        ("MM-102|DOC", with("Hier GAR_Présentation : [DOC]</lom:string><lom:string>GAR_Présentation : [MUL]")),
        ("|DOC", with("Pas de GAR_Présentation : à choisir. Voir [DOC] non utilisable [v2]")),
        ("MM-77|rejected", with("GAR_Présentation : [JEU] comme [DOC]")),
        ("MM-22|rejected", with("GAR_Présentation : DOC")),
    ]);
}

#[test]
#[rustfmt::skip]
fn blocks_are_read_by_their_markers_and_separators() {
    let mut n = maker();
    let links = "(SELECT COALESCE(GROUP_CONCAT(notice_liaison_id_lie), '') FROM notice_liaison WHERE notice_liaison_id_notice = notice_id_interne)";
    let rtc = |notice: Notice, callers: &str| notice.rtc(callers).attributes("UAI IDO idENT");
    outcomes(&format!("notice_liee || ' ' || {links}"), vec![
        ("MM-98|0 ", n().string("GAR : famille de ressources pour le collège")),
        ("MM-98|0 ", n().string("GAR:Familles\nGAR:MembresFamille = ark:/1/a")),
        ("MM-98|0 ", n().string("GAR:IdRessourcesAppelees = ark:/1/a")),
        ("MM-81|1 ", n().family("GAR:IdRessourcesAppelees =\nAucune")),
        ("|1 ark:/1/a,ark:/1/b", n().family("GAR:IdRessourcesAppelees =\nark:/1/a, ark:/1/b")),
        ("MM-98|1 ark:/1/a (le cahier)", n().family("GAR:IdRessourcesAppelees = ark:/1/a (le cahier)")),
        ("MM-80|rejected", n().family("GAR:AttributsFamille = [LRA] Liste,\nsans [IDC]")),
        ("MM-98|1 ", n().family("GAR:AttributsFamille = [LRA]\nGAR:MembresFamille : ark:/1/a")),
        ("MM-98|1 ", n().family("GAR:AttributsFamille = [LRA]\n\nGAR RessourceAffichable = true")),
        ("MM-98|1 ", n().family("GAR:AttributsFamille = [LRA] GAR:IdRessourcesAppelees ark:/1/a")),
        ("MM-98|1 ", n().family("GAR:AttributsFamille = [LRA]\nMembres famille = 9782011235")),
        ("MM-98|1 ", n().family("GAR:AttributsFamille = [LRA]\nGAR:MenbresFamille: 9782011235")),
        ("|1 ", n().family("GAR:AttributsFamille =\n[LRA] = liste des ressources\nLe GAR : merci aux membres de la famille.")),
        ("MM-81 MM-81|1 ", n().family("GAR:Note = a\nGAR:Note = b")),
        ("MM-98|0 ark:/1/a", rtc(n(), "ark:/1/a").string("GAR : famille des outils")),
        ("|0 ark:/1/a", rtc(n(), "ark:/1/a").edit("GAR:IdR", "Ne pas modifier (GAR:IdR")),
        ("MM-60|rejected", rtc(n(), "ark:/1/a").string("Voir GAR:IdRessourcesAppelantes = plus haut")),
        ("MM-59|rejected", rtc(n(), "\nÀ compléter")),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_native_location_is_read_like_the_others() {
    let mut n = maker();
    let block = |digit: u8, first: &str, name: &str| format!("{first}\nGAR:RedirectUri = a{digit}://b\nGAR:ClientId = {}\nGAR:ClientName ={name}", uuid(digit));
    let mut with = |strings: &[&str]| n().location("/oidc_native", strings);
    outcomes("(SELECT notice_oidc_client_name FROM notice_oidc WHERE notice_oidc_id_notice = notice_id_interne)", vec![
        ("|A", with(&[&block(1, "Android - GAR:OIDC_Native (v2)", "A")])),
        ("|H", with(&[&block(8, "GAR:OIDC_Native", "H").replace(" = ", " =\n    ")])),
        ("MM-53|rejected", with(&[&block(9, "GAR:OIDC_Native", "I").replace("://b", "://b (Android)")])),
        ("MM-50|rejected", with(&[&block(2, "GAR:OIDC_Native", "\nGAR : Déclaration de conformité = ARK:/49591/x")])),
        ("MM-47|rejected", with(&[&block(3, "Android\nGAR:OIDC_Native", "C")])),
        ("MM-98|D", with(&["GAR:OIDC_Native est décrit plus bas", &block(4, "GAR:OIDC_Native", "D")])),
        ("MM-76|rejected", with(&["Attributs GAR : [UAI] ; [ZZZ] ; [IDO]", &block(5, "GAR:OIDC_Native", "E")])),
        ("MM-44|rejected", with(&["Attributs GAR : [UAI]", &block(6, "GAR:OIDC_Native", "F")])),
        ("MM-98|G", with(&["Attributs GAR : [UAI] ; [IDO] ; [PRO]", &block(7, "GAR:OIDC_Native", "G")])),
    ]);
}

#[test]
fn a_changed_native_location_is_flagged_and_no_other() {
    let site = Site::sqlite();
    let app = || notice("a").app(1).app(2);
    let flags = |notice: Notice| {
        site.db
            .execute("UPDATE notice_oidc SET notice_oidc_updated = 0");
        site.serve_and_harvest([notice]);
        site.db
            .rows("SELECT notice_oidc_updated FROM notice_oidc ORDER BY notice_oidc_client_id")
    };
    flags(app());
    assert_eq!(flags(app().title("Autre")), ["0", "0"]);
    assert_eq!(
        flags(app().edit("example/autre", "example/android")),
        ["1", "0"]
    );
    flags(app());
    assert_eq!(
        flags(app().edit(
            "<lom:string>GAR:OIDC",
            &format!("<lom:string>{ATTRIBUTES}</lom:string><lom:string>GAR:OIDC")
        )),
        ["1", "0"]
    );
}

#[test]
fn text_that_is_not_used_rejects_nothing() {
    let long = "é".repeat(70_000);
    let unknown = |notice: Notice| notice.edit("005-num-029", "005-num-999");
    outcomes(
        "notice_supprime",
        vec![
            ("|0", notice("a").string(&long)),
            ("|0", notice("b").edit(">fractions<", &format!(">{long}<"))),
            (
                "|0",
                unknown(notice("c")).edit(">livre<", &format!(">{long}<")),
            ),
            (
                "MM-24|0",
                notice("d").edit("005-num-029", &"9".repeat(2_000)),
            ),
            (
                "MM-40|0",
                notice("e").location(
                    "/ent",
                    &[
                        "Attributs GAR : [ZZZ]",
                        "GAR:Famille\nGAR:AttributsFamille = [IDC]",
                    ],
                ),
            ),
        ],
    );
}
