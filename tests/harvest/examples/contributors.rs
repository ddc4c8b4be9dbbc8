//! The validation date, the publisher, the distributors and the validator (§3.2.5 to §3.2.9,
//! §3.5.1.1 and §4.2.4).

use super::{FRE, columns, harvested, with};
use crate::support::notice::CONCEPT;
use crate::support::*;

fn contact(site: &Site, role: &str) -> String {
    site.db.one(&format!(
        "SELECT noticevcard_id_contact, noticevcard_courriel_contact, noticevcard_fn_contact, noticevcard_org_contact,
           noticevcard_plateforme_id FROM notice_vcard WHERE noticevcard_role_contact = '{role}'"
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

#[test]
fn section_3_5_1_1_the_report_says_when_the_date_is_not_checked() {
    let site = harvested(notice("a"));
    let report = || site.smtp.take_for("pub@manager.example").text;
    report().lacks("Attention");
    site.set("controle.gar.date.validite=false");
    site.serve_and_harvest([notice("a")]);
    report().has("Attention : le contrôle de la date de validité GAR est désactivé");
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
