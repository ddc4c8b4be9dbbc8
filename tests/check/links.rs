//! The links of families and RTCs, in files.

use super::inputs::fresh;
use crate::support::*;

#[test]
fn a_folder_has_its_links_checked_and_a_lone_file_has_not() {
    let site = Site::sqlite();
    let links = "GAR:IdRessourcesAppelees = @seule";
    site.write(
        "lot/m.xml",
        fresh("m").mother("@a ; @ailleurs ; @b ; @outil", links).xml,
    );
    site.write("lot/a.xml", fresh("a").xml);
    site.write("lot/b.xml", fresh("b").edit("ID=01", "ID=1").xml);
    site.write("lot/seule.xml", fresh("seule").xml);
    site.write(
        "lot/outil.xml",
        fresh("outil").rtc("@a").attributes("UAI IDO idENT").xml,
    );
    let said = check(&site, &["lot"]).exits(1).stdout;
    said.has("ailleurs » dans GAR:MembresFamille. Aucune des notices vérifiées n'a cet identifiant ; la ressource peut être dans un autre entrepôt.")
        .has("/b » dans GAR:MembresFamille. Sa notice est rejetée.")
        .has("outil » dans GAR:MembresFamille. La ressource n’est pas une ressource liée. C'est une RTC.")
        .has("seule » dans GAR:IdRessourcesAppelees. La ressource n’est pas une ressource liée. Leur mère")
        .has("| GAR:IdRessourcesAppelees = ark:/99999/seule\n")
        .has("MM-118 (pour les notices rejetées)");
    assert_eq!(said.matches("warning[MM-118]").count(), 4);
    check(&site, &["lot/m.xml", "--strict"])
        .exits(0)
        .says("MM-118 (une seule notice)");
    check(&site, &["lot/m.xml", "lot/a.xml", "--strict"])
        .exits(1)
        .says("4 avertissements");
}

on_both!(with_settings_a_link_may_lead_to_a_stored_resource);

fn with_settings_a_link_may_lead_to_a_stored_resource(site: &Site) {
    site.harvest_and_post_harvest([
        notice("m").mother("@a ; @b", ""),
        notice("a"),
        notice("b"),
        notice("c"),
    ]);
    let said = |notice: Notice| {
        site.write("n.xml", notice.xml);
        site.run(&["check", "n.xml"]).exits(0).stdout
    };
    said(notice("a").family("GAR:IdRessourcesAppelees = @b")).has("0 avertissement");
    said(notice("m").mother("@c", "")).has("0 avertissement");
    said(notice("m").mother("@c", "GAR:IdRessourcesAppelees = @b")).has("1 avertissement");
    said(notice("n").mother("@zz", ""))
        .has("n’existe pas")
        .lacks("autre entrepôt");
}
