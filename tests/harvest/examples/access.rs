//! Attributes, families, native variants and RTCs (§3.2.10, §4.2.1, §4.2.5 and §6).

use super::{FRE, columns, harvested, stored, with, with_scolomfr};
use crate::support::notice::{ATTRIBUTES, CONCEPT, uuid};
use crate::support::*;

const FAMILY: &str =
    "notice_attributs_dcp, notice_mere_famille, notice_affichable, notice_attributs_famille";

fn links(site: &Site) -> String {
    let query =
        "SELECT notice_liaison_type, notice_liaison_id_lie FROM notice_liaison ORDER BY 1, 2";
    site.db.rows(query).join(" ")
}

/// The examples of §3.2.10.4 are printed in §2.8.1.3 too.
#[test]
fn section_3_2_10_4_dashes_between_attributes() {
    let example = format!(
        r#"<lom:string language="{FRE}">Attributs GAR : [UAI]
numéro du collège ---- [IDO] clé anonyme

</lom:string>"#
    );
    assert_eq!(
        stored(with("string", ATTRIBUTES, &example), "notice_attributs_dcp"),
        "UAI|IDO"
    );
}

#[test]
fn section_3_2_10_4_a_colon_between_family_attributes() {
    let line = "GAR:AttributsFamille = [IDC] Clé commune : [LRA] Titres à ouvrir";
    assert_eq!(
        stored(notice("a").mother("x", line), "notice_attributs_famille"),
        "IDC|LRA"
    );
}

fn in_family(after_attributes: &str, block: &str) -> Notice {
    let example = format!(
        r#"<scolomfr:extendedLocation>
    <scolomfr:location>https://www.atlas-marin.example/entree-gar/</scolomfr:location>
    <scolomfr:platform>http://data.education.fr/gar</scolomfr:platform>
    <scolomfr:personalDataProcessType>
       <scolomfr:source>SCOLOMFRv3.0</scolomfr:source>
       <scolomfr:value>{CONCEPT}scolomfr-voc-044-num-004</scolomfr:value>
       <scolomfr:label>niveau élevé : l'élève est reconnu
par son nom et/ou par d'autres
renseignements</scolomfr:label>
    </scolomfr:personalDataProcessType>
    <lom:description>
       <lom:string language="http://id.loc.gov/vocabulary/iso639-1/fr"> [Quelques mots sur
la façon d'ouvrir l'atlas] </lom:string>
       <lom:string language="{FRE}">Attributs GAR : [UAI]
Numéro du collège ; [IDO] Clé anonyme{after_attributes}</lom:string>
       <lom:string language="{FRE}">
{block}
       </lom:string>
    </lom:description>
</scolomfr:extendedLocation>"#
    );
    with_scolomfr("extendedLocation", &example)
}

#[test]
fn section_3_2_10_4_a_mother() {
    let block = "GAR:Famille
GAR:RessourceAffichable = true
GAR:MembresFamille = r1 ; r2 ; r3
GAR:AttributsFamille = [IDC] Clé commune ; [LRA] Titres à ouvrir
GAR:IdRessourcesAppelantes = r1
GAR:IdRessourcesAppelees = r2";
    let site = harvested(in_family("", block));
    assert_eq!(columns(&site, FAMILY), "UAI|IDO|1|1|IDC|LRA");
    assert_eq!(
        columns(&site, "notice_liee, notice_bloc_famille"),
        format!("1|{block}")
    );
    assert_eq!(
        columns(&site, "notice_url_acces"),
        "https://www.atlas-marin.example/entree-gar/"
    );
    assert_eq!(
        links(&site),
        "appelante|r1 appelee|r2 membre|r1 membre|r2 membre|r3"
    );
}

#[test]
fn section_3_2_10_4_a_member() {
    let block = "GAR:Famille
GAR:RessourceAffichable = false
GAR:AttributsFamille = [LRA] Titres à ouvrir
GAR:IdRessourcesAppelantes = r1 ; r2
GAR:IdRessourcesAppelees = r2 ; r3";
    let site = harvested(in_family(" ", block));
    assert_eq!(columns(&site, FAMILY), "UAI|IDO|0|0|LRA");
    assert_eq!(
        columns(&site, "notice_liee, notice_bloc_famille"),
        format!("1|{block}")
    );
    assert_eq!(
        links(&site),
        "appelante|r1 appelante|r2 appelee|r2 appelee|r3"
    );
}

/// A location of §3.2.10.5 or §3.2.10.6. `rest` follows the last attribute's code.
fn location(url: &str, platform: &str, rest: &str) -> String {
    let (source, value) = match platform {
        "/oidc_native" => ("", ""),
        _ => (
            " uniqueElementName=\"source\"",
            "\nuniqueElementName=\"value\"",
        ),
    };
    format!(
        r#"<scolomfr:extendedLocation>
    <scolomfr:location>{url}</scolomfr:location>
    <scolomfr:platform>http://data.education.fr/gar{platform}</scolomfr:platform>
    <scolomfr:personalDataProcessType>
       <scolomfr:source{source}>SCOLOMFRv2.1</scolomfr:source>
       <scolomfr:value{value}>{CONCEPT}scolomfr-voc-044-num-004</scolomfr:value>
       <scolomfr:label>niveau élevé : l'élève est reconnu
par son nom </scolomfr:label>
    </scolomfr:personalDataProcessType>
    <lom:description uniqueElementName="description">
       <lom:string>Attributs GAR : [UAI] Numéro du collège ; [IDO] Clé anonyme ; [PRO] Rôle ;
[NOM] Patronyme ; [PRE]{rest}
    </lom:description>
</scolomfr:extendedLocation>
"#
    )
}

#[test]
fn section_3_2_10_5_two_native_variants() {
    // Like the identifier of rule 47, the first is not of version 4.
    let ids = ["9b2f61c0-7d3a-11e9-8f5e-0242ac110002".into(), uuid(2)];
    let native = |system: &str, id: &str| {
        let rest = format!(
            " Petit nom </lom:string>
       <lom:string>GAR:OIDC_Native
        GAR:RedirectUri = atlas://{system}/retour
        GAR:ClientId = {id}
        GAR:ClientName = atlas_{system}</lom:string>"
        );
        location(
            &format!("https://aide.atlas.example/{system}"),
            "/oidc_native",
            &rest,
        )
    };
    let example = [
        location(
            "https://entree.atlas.example",
            "",
            " Petit nom </lom:string>",
        ),
        native("android", &ids[0]),
        native("ios", &ids[1]),
    ];
    let site = harvested(with_scolomfr("extendedLocation", &example.concat()));
    assert_eq!(
        columns(
            &site,
            "notice_url_acces, notice_attributs_dcp, notice_categorie_gar_calcule"
        ),
        "https://entree.atlas.example|UAI|IDO|PRO|NOM|PRE|4"
    );
    assert_eq!(
        site.db.rows("SELECT notice_oidc_client_name, notice_oidc_redirect_uri, notice_oidc_client_id FROM notice_oidc ORDER BY 1"),
        [
            format!("atlas_android|atlas://android/retour|{}", ids[0]),
            format!("atlas_ios|atlas://ios/retour|{}", ids[1])
        ]
    );
}

#[test]
fn section_3_2_10_6_an_rtc() {
    let rest = format!(
        r#"
       </lom:string>

       <lom:string language="{FRE}">
GAR:IdRessourcesAppelantes  = r1 ; r2 ; ark:/99999/k7p455xw
       </lom:string>"#
    );
    let site = harvested(with_scolomfr(
        "extendedLocation",
        &location("", "/rtc", &rest),
    ));
    assert_eq!(
        columns(
            &site,
            "notice_rtc, notice_url_acces, notice_attributs_dcp, notice_categorie_gar_calcule"
        ),
        "1|http://data.education.fr/gar/rtc|UAI|IDO|1"
    );
    assert_eq!(links(&site), "rtc|ark:/99999/k7p455xw rtc|r1 rtc|r2");
    site.log("moisson").has("[Regle 46a]").has("[Regle 46b]");
}

#[test]
fn section_4_2_1_the_values_of_a_notice() {
    let title = "Atlas:Premiers pas dans l'Étude des Océans pour la 2nde";
    let notice = notice("a")
        .title(title)
        .url("https://cartes.atlas.example/escales/")
        .attributes("IDO UAI E_MS3");
    assert_eq!(
        stored(
            notice,
            "notice_titre, notice_url_acces, notice_attributs_dcp, notice_categorie_gar_calcule, notice_dcp_modifie, notice_statut"
        ),
        format!("{title}|https://cartes.atlas.example/escales/|IDO|UAI|E_MS3|3|1|CREATED")
    );
}

#[test]
fn section_4_2_5_a_linked_identifier_with_two_slashes() {
    let site = harvested(notice("a").mother("ark://7777/q4hxmtt2", ""));
    assert_eq!(links(&site), "membre|ark://7777/q4hxmtt2");
}

#[test]
fn section_6_every_attribute_and_its_category() {
    let categories = [
        (1, "idENT"),
        (2, "PRO"),
        (
            3,
            "DIV GRO E_MS1 E_MS2 E_MS3 E_MS4 E_MS5 E_MAT P_MAT P_MS1 P_MS2 P_MS3 P_MS4 P_MS5",
        ),
        (4, "P_MEL CIV NOM PRE"),
    ];
    let (notices, rows): (Vec<_>, Vec<_>) = categories
        .iter()
        .flat_map(|(category, codes)| codes.split(' ').map(move |code| (category, code)))
        .map(|(category, code)| {
            let notice = notice(code).attributes(&format!("UAI IDO {code}"));
            (notice, format!("{code}|UAI|IDO|{code}|{category}"))
        })
        .unzip();
    let site = Site::sqlite();
    site.serve_and_harvest(notices);
    assert_eq!(
        site.notices("notice_attributs_dcp, notice_categorie_gar_calcule"),
        rows
    );
}
