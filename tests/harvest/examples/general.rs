//! A notice's identifier, title, thumbnail, label and description (§3.2.1 to §3.2.4, §3.2.16 and
//! §7).

use itertools::Itertools;

use super::{FRE, columns, harvested, stored, with};
use crate::support::notice::CONCEPT;
use crate::support::*;

const FRA: &str = "http://id.loc.gov/vocabulary/iso639-2/fra";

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
