//! `export --format statut_ressource` and `statut_famille`.

use crate::support::*;

const TABLES: [&str; 2] = ["statut_ressource", "statut_famille"];

fn exported(site: &Site) -> [String; 2] {
    TABLES.map(|table| site.run(&["export", "--format", table]).exits(0).stdout)
}

/// A second site, which harvests `list` and imports what `site` exports.
fn copy_of(site: &Site, list: Vec<Notice>) -> Site {
    let other = Site::sqlite();
    other.serve_and_harvest(list);
    for (table, text) in TABLES.into_iter().zip(exported(site)) {
        other.write("grants.csv", text);
        other.run(&["import", table, "grants.csv"]).exits(0);
    }
    other.post_harvest();
    other
}
on_both!(grants_go_out_as_they_come_in);

fn grants_go_out_as_they_come_in(site: &Site) {
    let private = |name, code| notice(name).attributes(&format!("UAI IDO {code}"));
    let list = |code| {
        let mother = notice("m").mother("@a ; @b", "GAR:AttributsFamille = [IDC]");
        vec![private("b", "NOM"), private("a", code), notice("c"), mother]
    };
    site.harvest_and_post_harvest(list("PRE"));
    site.decide_all("approve");
    site.run(&["dcp", "grant", "ark:/99999/b", "E_NAI", "NPA"])
        .exits(0);
    site.run(&["dcp", "suspend", "ark:/99999/c", "--reason", "fuite"])
        .exits(0);
    let list = [list("DIV"), vec![private("d", "NOM")]].concat();
    site.harvest_and_post_harvest(list.clone());
    assert_eq!(
        exported(site).map(|text| text.replace("ark:/99999/", "@")),
        [
            "id_ressource;diffusable;attributs_dcp;attributs_dcp_supplementaires\n\
             @a;1;UAI|IDO|PRE;\n@b;1;UAI|IDO|NOM;E_NAI|NPA\n@c;0;UAI|IDO;\n@d;0;;\n@m;1;UAI|IDO;\n",
            "id_ressource;attributs_famille;membres\n@m;IDC;\"@a;@b\"\n"
        ]
    );
    let other = copy_of(site, list);
    assert_eq!(exported(&other), exported(site));
    assert_eq!((other.pending().len(), site.pending().len()), (2, 2));
}

#[test]
fn an_export_has_one_repositorys_resources_until_their_purge() {
    let site = Site::sqlite();
    site.other().serve([notice("x")]);
    site.harvest_and_post_harvest([notice("a"), notice("m").mother("@a", "")]);
    site.harvest_and_post_harvest([notice("a").deleted()]);
    let export = |table, code| site.run(&["export", "--format", table, code]);
    export(TABLES[0], "pub").says("ark:/99999/a;1;UAI|IDO;");
    assert_eq!(export(TABLES[0], "other").stdout.lines().count(), 1);
    assert_eq!(export(TABLES[1], "pub").stdout.lines().count(), 1);
    export(TABLES[0], "unknown").exits(3);
}

#[test]
fn an_identifier_stays_text_and_is_read_back() {
    let identifiers = [
        "=HYPERLINK(\"https://x.example\",\"a\")",
        "-1+2",
        "12345",
        "9782091234564",
        "a,b|c",
        "\"a\"",
        "a\"\"b",
    ];
    let named = |(at, identifier): (usize, &&str)| {
        let name = format!("n{at}");
        notice(&name).edit(&format!(">ark:/99999/{name}<"), &format!(">{identifier}<"))
    };
    let list = Vec::from_iter(identifiers.iter().enumerate().map(named));
    let site = Site::sqlite();
    site.harvest_and_post_harvest(list.clone());
    assert_eq!(site.released().len(), identifiers.len());
    site.db
        .execute("UPDATE statut_ressource SET attributs_dcp_supplementaires = 'NPA'");
    let [resources, _] = exported(&site);
    resources
        .has("\n\"=\"\"=HYPERLINK(")
        .has("\n\"=\"\"-1+2\"\"\";")
        .has("\n9782091234564;");
    assert_eq!(exported(&copy_of(&site, list))[0], resources);
}
