//! Types, levels, teaching domains and presentations (§3.2.11 to §3.2.15, and §5).

use super::{FRE, harvested, stored, with, with_scolomfr};
use crate::support::notice::CONCEPT;
use crate::support::*;

#[track_caller]
fn descriptor(notice: Notice, vocabulary: &str) -> String {
    harvested(notice).db.one(&format!(
        "SELECT notice_desc_id_element, notice_desc_uri_concept, notice_desc_term_pref_concept
         FROM notice_descripteur WHERE notice_desc_id_voc = '{vocabulary}'"
    ))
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

#[test]
fn section_5_every_presentation() {
    let codes = ["ACC", "DIC", "DOC", "MAN", "MUL", "ORI", "PRO"];
    let site = Site::sqlite();
    site.serve_and_harvest(
        codes.map(|code| notice(code).edit("[MAN] manuels numériques", &format!("[{code}]"))),
    );
    assert_eq!(
        site.notices("notice_type_presentation_code_gar"),
        codes.map(|code| format!("{code}|{code}"))
    );
}
