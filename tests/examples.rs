//! The worked examples of the harvester's specification, by section, with its line breaks and
//! indentation but our own labels and identifiers. `mails.rs` has the mails of §3.5, and
//! `standardise.rs` the pictures of §9.

use itertools::Itertools;

use crate::support::notice::{ATTRIBUTES, CONCEPT, uuid};
use crate::support::*;

const FRE: &str = "http://id.loc.gov/vocabulary/iso639-2/fre";
const FRA: &str = "http://id.loc.gov/vocabulary/iso639-2/fra";
const FAMILY: &str =
    "notice_attributs_dcp, notice_mere_famille, notice_affichable, notice_attributs_famille";

/// The fixture, with `example` instead of its first `lom:` element of that name that holds `inside`.
fn with(name: &str, inside: &str, example: &str) -> Notice {
    let notice = notice("a");
    let element = notice.element(name, inside);
    notice.edit(&element, example)
}

/// The fixture, with `example` instead of its only `scolomfr:` element of that name.
fn with_scolomfr(name: &str, example: &str) -> Notice {
    let notice = notice("a");
    let start = notice.xml.find(&format!("<scolomfr:{name}>")).unwrap();
    let close = format!("</scolomfr:{name}>");
    let element = notice.xml[start..].split_inclusive(&close).next().unwrap();
    notice.clone().edit(element, example)
}

/// A site that has harvested the notice, and accepted it.
#[track_caller]
fn harvested(notice: Notice) -> Site {
    let site = Site::sqlite();
    let xml = notice.xml.clone();
    site.night([notice]);
    assert_eq!(site.count("1 = 1"), 1, "{}\n{xml}", site.log("moisson"));
    site
}

fn columns(site: &Site, columns: &str) -> String {
    site.db.one(&format!("SELECT {columns} FROM notice"))
}

#[track_caller]
fn stored(notice: Notice, names: &str) -> String {
    columns(&harvested(notice), names)
}

fn contact(site: &Site, role: &str) -> String {
    site.db.one(&format!(
        "SELECT noticevcard_id_contact, noticevcard_courriel_contact, noticevcard_fn_contact, noticevcard_org_contact,
           noticevcard_plateforme_id FROM notice_vcard WHERE noticevcard_role_contact = '{role}'"
    ))
}

fn links(site: &Site) -> String {
    let query =
        "SELECT notice_liaison_type, notice_liaison_id_lie FROM notice_liaison ORDER BY 1, 2";
    site.db.rows(query).join(" ")
}

#[track_caller]
fn descriptor(notice: Notice, vocabulary: &str) -> String {
    harvested(notice).db.one(&format!(
        "SELECT notice_desc_id_element, notice_desc_uri_concept, notice_desc_term_pref_concept
         FROM notice_descripteur WHERE notice_desc_id_voc = '{vocabulary}'"
    ))
}

/// The `entity` of a contribution, whose content the specification leaves out.
fn entity(version: &str, siren: &str) -> String {
    format!(
        "<lom:entity><![CDATA[BEGIN:VCARD
VERSION:{version}
FN:Accueil
ORG:Atelier
EMAIL:accueil@example.org
NOTE:SIREN={siren}
END:VCARD]]></lom:entity>"
    )
}

#[test]
fn section_1_6_a_deleted_record() {
    let site = harvested(notice("a"));
    site.night([notice("a").deleted()]);
    assert_eq!(columns(&site, STATE), "DELETED|1");
}

#[test]
fn section_2_3_1_the_table_of_replacements() {
    let notice = notice("a")
        .title("  Atlas\tdes\nfleuves&#13;et    des \t\n lacs  ")
        .edit(
            "Un manuel imaginaire, pour l'été.",
            "Cartes\tet  plans\nà plier",
        );
    let site = harvested(notice);
    assert_eq!(
        columns(&site, "notice_titre"),
        "Atlas des fleuves et des lacs"
    );
    assert_eq!(
        columns(&site, "notice_description"),
        "Cartes et  plans\nà plier"
    );
}

#[test]
fn section_3_2_1_2_identifier() {
    let example = "<lom:identifier>
    <lom:catalog>ARK</lom:catalog>
    <lom:entry>ark:/99999/k7pq2d41</lom:entry>
</lom:identifier>";
    let stored = stored(with("identifier", "", example), "notice_type_id, notice_id");
    assert_eq!(stored, "ARK|ark:/99999/k7pq2d41");
}

#[test]
fn section_3_2_2_2_a_title_without_language_among_foreign_ones() {
    let example = r#"<lom:title>
 <lom:string language="http://id.loc.gov/vocabulary/iso639-2/spa">Atlas
marítimo</lom:string>
 <lom:string>Atlas des mers</lom:string>
 <lom:string language="http://id.loc.gov/vocabulary/iso639-2/deu">Großer
Seeatlas</lom:string>
</lom:title>"#;
    assert_eq!(
        stored(with("title", "", example), "notice_titre"),
        "Atlas des mers"
    );
}

#[test]
fn section_3_2_2_2_the_first_french_title() {
    let example = format!(
        r#"<lom:title>
    <lom:string>Atlas des mers</lom:string>
    <lom:string language="{FRE}">Premier atlas
maritime</lom:string>
    <lom:string language="{FRE}">Atlas en
couleurs</lom:string>
</lom:title>"#
    );
    assert_eq!(
        stored(with("title", "", &example), "notice_titre"),
        "Premier atlas maritime"
    );
}

#[test]
fn section_3_2_3_2_thumbnail() {
    let example = format!(
        "<lom:relation>
    <lom:kind>
        <lom:source>SCOLOMFRv2.1</lom:source>
        <lom:value>{CONCEPT}scolomfr-voc-009-num-021</lom:value>
        <lom:label>a pour vignette</lom:label>
    </lom:kind>
    <lom:resource>
      <lom:identifier>
          <lom:catalog>URI</lom:catalog>
          <lom:entry>https://pictures.invalid/une_couverture.png</lom:entry>
      </lom:identifier>
      <lom:description/>
   </lom:resource>
</lom:relation>"
    );
    let site = harvested(with("relation", "", &example));
    let url = site.oai.server.url("/img/une_couverture.png");
    assert_eq!(
        columns(&site, "notice_url_image, notice_chemin_vignette"),
        format!("{url}|pub/gar/1.png")
    );
    assert_eq!(site.files("img"), ["pub/original/1.png"]);
}

/// The label's examples show no presentation, which §3.2.15 demands: a second classification gives it.
fn labelled(purpose: &str, id: &str, entry: &str) -> Notice {
    let example = format!(
        r#"<lom:classification>
  {purpose}
  <lom:taxonPath>
    <lom:source>
      <lom:string language="{FRE}">Labels – scolomfr-voc-
045</lom:string>
    </lom:source>
    <lom:taxon>
      <lom:id>{id}</lom:id>
      <lom:entry>
        <lom:string language="{FRE}">{entry}</lom:string>
      </lom:entry>
    </lom:taxon>
  </lom:taxonPath>
</lom:classification>"#
    );
    with("taxonPath", "data.education.fr/gar", "")
        .edit("</lom:lom>", &format!("{example}</lom:lom>"))
}

#[test]
fn section_3_2_4_1_the_label_of_version_3_0() {
    let purpose = format!(
        "<lom:purpose>
     <lom:source>SCOLOMFRv3.0</lom:source>
     <lom:value>{CONCEPT}scolomfr-voc-028-num-013</lom:value>
     <lom:label>label</lom:label>
  </lom:purpose>"
    );
    let notice = labelled(
        &purpose,
        &format!("{CONCEPT}scolomfr-voc-045-num-001"),
        "FARE",
    );
    assert_eq!(stored(notice, "notice_label_gar"), "1");
}

#[test]
fn section_3_2_4_2_the_label_since_version_3_2() {
    let purpose = format!(
        "<lom:purpose>    <lom:source>SCOLOMFRv3.2-skos</lom:source>
<lom:value>{CONCEPT}scolomfr-voc-028-num-013</lom:value>

<lom:label>label</lom:label>
  </lom:purpose>"
    );
    let notice = labelled(&purpose, "http://data.education.fr/gar", "GAR");
    assert_eq!(stored(notice, "notice_label_gar"), "1");
}

/// The examples of §3.2.5.2 and §3.2.9.2 show the same contribution.
fn validated(value_attribute: &str, version: &str) -> Site {
    let entity = entity(version, "777777777");
    let example = format!(
        r#"<lom:contribute>
    <lom:role>
        <lom:source>SCOLOMFRv3.0</lom:source>
        <lom:value{value_attribute}>{CONCEPT}technical_validator</lom:value>
        <lom:label>valideur technique</lom:label>
    </lom:role>
    {entity}
    <lom:date>
        <lom:dateTime>2019-11-04</lom:dateTime>
        <lom:description>
            <lom:string language="{FRE}">GAR : validation
technique</lom:string>
        </lom:description>
    </lom:date>
</lom:contribute>"#
    );
    harvested(with("contribute", "technical_validator", &example))
}

#[test]
fn section_3_2_5_2_validation_date() {
    let site = validated("\nuniqueElementName=\"value\"", "5.0");
    assert_eq!(columns(&site, "notice_date_validation_gar"), "2019-11-04");
}

#[test]
fn section_3_2_6_2_publisher() {
    let entity = entity("5.0", "111 111 111");
    let example = format!(
        "<lom:contribute>
    <lom:role>

<lom:source>SCOLOMFRv3.0</lom:source>
<lom:value>{CONCEPT}publisher</lom:value>
        <lom:label>éditeur</lom:label>
    </lom:role>
    {entity}
</lom:contribute>"
    );
    let site = harvested(with("contribute", "publisher", &example));
    assert_eq!(
        contact(&site, "EDI"),
        "111111111_0000000000000000|accueil@example.org|Accueil|Atelier|~"
    );
}

#[test]
fn section_3_2_7_2_a_vcard_with_a_platform() {
    let lines = [
        "BEGIN:VCARD",
        "VERSION:4.0",
        "FN:ACCUEIL",
        "N:ACCUEIL;SERVICE;;Mx;",
        "ORG:Relais-T",
        "ADR:BP 12;;4 QUAI DES LIVRES;VILLE SUR MER CEDEX;99000;;France",
        "TEL:0100000000",
        "EMAIL:relais@example.org",
        "NOTE:SIREN=777777777",
        "NOTE:X-PLATEFORME-ID=27",
        "REV:09/02/2021",
        "END:VCARD",
    ];
    for between in ["\n\n", "\n"] {
        let example = format!(
            "<lom:entity><![CDATA[{}]]></lom:entity>",
            lines.join(between)
        );
        let site = harvested(with("entity", "dtr@", &example));
        assert_eq!(
            contact(&site, "DTR"),
            "777777777_0000000000000000|relais@example.org|ACCUEIL|Relais-T|27"
        );
    }
}

/// The four distributors' examples differ by their source, role and marker.
#[track_caller]
fn distributor(source: &str, role: &str, label: &str, marker: &str) -> Site {
    let entity = entity("4.0", "777777777");
    let example = format!(
        r#"<lom:contribute>
    <lom:role>
       <lom:source>{source}</lom:source>
       <lom:value>{CONCEPT}scolomfr-voc-003-num-{role}</lom:value>
       <lom:label>{label}</lom:label>
    </lom:role>
    {entity}
    <lom:date uniqueElementName="date">
       <lom:dateTime uniqueElementName="dateTime">2019-03-04</lom:dateTime>
       <lom:description uniqueElementName="description">
          <lom:string>{marker}</lom:string>
       </lom:description>
    </lom:date>
</lom:contribute>"#
    );
    harvested(with("contribute", marker, &example))
}

const TECHNICAL: &str = "GAR : distributeur technique";
const COMMERCIAL: &str = "GAR : distributeur commercial";
const WORKSHOP: &str = "777777777_0000000000000000|accueil@example.org|Accueil|Atelier";

#[test]
fn section_3_2_7_3_the_technical_distributor_of_version_3_0() {
    let site = distributor("SCOLOMFRv3.0", "017", "diffuseur / distributeur", TECHNICAL);
    assert_eq!(contact(&site, "DTR"), format!("{WORKSHOP}|00"));
}

#[test]
fn section_3_2_7_4_the_technical_distributor_since_version_3_2() {
    let site = distributor(
        "SCOLOMFRv3.2-skos",
        "026",
        "distributeur technique",
        TECHNICAL,
    );
    assert_eq!(contact(&site, "DTR"), format!("{WORKSHOP}|00"));
}

#[test]
fn section_3_2_8_2_the_commercial_distributor_of_version_3_0() {
    let site = distributor(
        "SCOLOMFRv3.0",
        "017",
        "diffuseur / distributeur",
        COMMERCIAL,
    );
    assert_eq!(contact(&site, "DCO"), format!("{WORKSHOP}|~"));
}

#[test]
fn section_3_2_8_3_the_commercial_distributor_since_version_3_2() {
    let site = distributor(" SCOLOMFRv3.2-skos", "027", "diffuseur", COMMERCIAL);
    assert_eq!(contact(&site, "DCO"), format!("{WORKSHOP}|~"));
}

#[test]
fn section_3_2_9_2_technical_validator() {
    assert_eq!(
        contact(&validated("", "4.0"), "VAT"),
        format!("{WORKSHOP}|~")
    );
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
fn section_3_2_11_2_learning_resource_type() {
    let concept = format!("{CONCEPT}scolomfr-voc-010-num-001");
    let example = format!(
        "<lom:learningResourceType>
    <lom:source>SCOLOMFRv3.0</lom:source>
    <lom:value>{concept}</lom:value>
    <lom:label>dessin animé</lom:label>
</lom:learningResourceType>"
    );
    let notice = with("learningResourceType", "", &example);
    assert_eq!(
        descriptor(notice, "010"),
        format!("5.2|{concept}|animation")
    );
}

#[test]
fn section_3_2_12_2_general_resource_type() {
    let concept = format!("{CONCEPT}scolomfr-voc-005-num-006");
    let example = format!(
        "<scolomfr:generalResourceType>
    <scolomfr:source>SCOLOMFRv2.1</scolomfr:source>
    <scolomfr:value>{concept}</scolomfr:value>
    <scolomfr:label>recueil de films</scolomfr:label>
</scolomfr:generalResourceType>"
    );
    let notice = with_scolomfr("generalResourceType", &example);
    assert_eq!(
        descriptor(notice, "005"),
        format!("1.10|{concept}|banque de vidéos")
    );
}

#[test]
fn section_3_2_13_2_educational_level() {
    let concept = format!("{CONCEPT}scolomfr-voc-022-num-018");
    let example = format!(
        r#"<lom:classification>
    <lom:purpose>
       <lom:source>SCOLOMFRv2.1</lom:source>
       <lom:value>{CONCEPT}educational_level</lom:value>
       <lom:label>classe visée</lom:label>
    </lom:purpose>
    <lom:taxonPath>
      <lom:source>
        <lom:string language="{FRE}">Classes visées
– scolomfr-voc-022</lom:string>
      </lom:source>
      <lom:taxon>        <lom:id>{concept}</lom:id>
        <lom:entry>
          <lom:string language="{FRE}">entrée au
collège</lom:string>
        </lom:entry>
      </lom:taxon>
    </lom:taxonPath>
</lom:classification>"#
    );
    let notice = with("classification", "educational_level", &example);
    assert_eq!(descriptor(notice, "022"), format!("9.1|{concept}|6e"));
}

#[test]
fn section_3_2_14_2_teaching_domain() {
    let concept = format!("{CONCEPT}scolomfr-voc-015-num-990");
    let example = format!(
        r#"<lom:classification>
    <lom:purpose uniqueElementName="purpose">
        <lom:source uniqueElementName="source">SCOLOMFRv2.1</lom:source>
        <lom:value uniqueElementName="value">
            {CONCEPT}scolomfr-voc-028-num-003</lom:value>
        <lom:label>matière</lom:label>
    </lom:purpose>
    <lom:taxonPath>
        <lom:source uniqueElementName="source">
            <lom:string/>
        </lom:source>
        <lom:taxon>
            <lom:id uniqueElementName="id">
                {concept}</lom:id>
            <lom:entry uniqueElementName="entry">
                <lom:string>le monde antique</lom:string>
            </lom:entry>
        </lom:taxon>
    </lom:taxonPath>
</lom:classification>"#
    );
    let notice = with("classification", "028-num-003", &example);
    assert_eq!(
        descriptor(notice, "015"),
        format!("9.1|{concept}|histoire (6e)")
    );
}

#[test]
fn section_3_2_15_2_presentation_with_and_without_accent() {
    for (text, code) in [
        ("GAR_Présentation : [MAN] livres de classe", "MAN"),
        ("GAR_Presentation : [PRO] outils pour créer un cours", "PRO"),
    ] {
        let example = format!(
            r#"<lom:description uniqueElementName="description">
    <lom:string>{text}</lom:string>
</lom:description>"#
        );
        let notice = with("description", "GAR_Présentation", &example);
        assert_eq!(stored(notice, "notice_type_presentation_code_gar"), code);
    }
}

/// A description keeps its line breaks: the table of §2.3.1 replaces only its tabs.
#[test]
fn section_3_2_16_2_description() {
    let example = format!(
        "<lom:description>
    <lom:string>Des cartes et leur légende</lom:string>
    <lom:string language='{FRA}'>Chaque océan occupe
une double page</lom:string>
    <lom:string language='fre'>Un index termine le livre</lom:string>
    <lom:string language='{FRA}'>Du nord au
sud</lom:string>
</lom:description>"
    );
    assert_eq!(
        stored(
            with("description", "imaginaire", &example),
            "notice_description"
        ),
        "Chaque océan occupe\nune double page||Du nord au\nsud"
    );
}

#[test]
fn section_3_5_1_1_the_report_says_when_the_date_is_not_checked() {
    let site = harvested(notice("a"));
    let report = || site.smtp.take_for("pub@manager.example").text;
    report().lacks("Attention");
    site.set("controle.gar.date.validite=false");
    site.night([notice("a")]);
    report().has("Attention : le contrôle de la date de validité GAR est désactivé");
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

/// The specification prints a short ISNI as it is, but a contact always has 26 characters.
#[test]
fn section_4_2_4_a_contact_with_a_long_siren_and_a_short_isni() {
    let site =
        harvested(notice("a").edit("SIREN=333333333", "SIREN=33333333300017\nNOTE:ISNI=902817"));
    assert_eq!(
        contact(&site, "DCO"),
        "333333333_0000000000902817|dco@example.org|Commerce|Groupe Commerce|~"
    );
}

#[test]
fn section_4_2_5_a_linked_identifier_with_two_slashes() {
    let site = harvested(notice("a").mother("ark://7777/q4hxmtt2", ""));
    assert_eq!(links(&site), "membre|ark://7777/q4hxmtt2");
}

#[test]
fn section_5_every_presentation() {
    let codes = ["ACC", "DIC", "DOC", "MAN", "MUL", "ORI", "PRO"];
    let site = Site::sqlite();
    site.night(
        codes.map(|code| notice(code).edit("[MAN] manuels numériques", &format!("[{code}]"))),
    );
    assert_eq!(
        site.notices("notice_type_presentation_code_gar"),
        codes.map(|code| format!("{code}|{code}"))
    );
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
    site.night(notices);
    assert_eq!(
        site.notices("notice_attributs_dcp, notice_categorie_gar_calcule"),
        rows
    );
}

#[test]
fn section_7_the_catalogue_of_the_best_rank_gives_the_identifier() {
    let ranks = [
        ("ARK", "ark:/99999/k7pq2d41"),
        ("ISBN", "9780000000002"),
        ("DOI", "10.5555/atlas"),
        ("PURL", "https://purl.example/atlas"),
    ];
    let identifier = |(catalogue, entry): &(&str, &str)| {
        format!(
            "<lom:identifier><lom:catalog>{catalogue}</lom:catalog><lom:entry>{entry}</lom:entry></lom:identifier>"
        )
    };
    for (rank, (catalogue, entry)) in ranks.iter().enumerate() {
        let worst_first = ranks[rank..].iter().rev().map(identifier).join("\n");
        let notice = with("identifier", "", &worst_first);
        assert_eq!(
            stored(notice, "notice_type_id, notice_id"),
            format!("{catalogue}|{entry}")
        );
    }
}
