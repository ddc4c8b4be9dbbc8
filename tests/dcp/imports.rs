//! `import statut_ressource` and `import statut_famille`.

use super::{A, asking, events, mother};
use crate::support::*;

const RESOURCES: &str = "id_ressource;diffusable;attributs_dcp;attributs_dcp_supplementaires\n";
const QUIET: &str = "0 approved automatically, 0 pending";

/// `@` stands for the start of an identifier.
fn import(site: &Site, table: &str, text: &str) -> Run {
    site.write(
        "grants.csv",
        windows_1252(&text.replace('@', "ark:/99999/")),
    );
    site.run(&["import", table, "grants.csv", "--by", "reprise"])
}

fn resources(site: &Site, rows: &str) -> Run {
    import(site, "statut_ressource", &format!("{RESOURCES}{rows}"))
}

fn private(name: &str) -> Notice {
    notice(name).attributes("UAI IDO NOM")
}
on_both!(imported_grants_need_no_request);

fn imported_grants_need_no_request(site: &Site) {
    site.harvest_and_post_harvest([private("a")]);
    site.serve_and_harvest(["a", "b", "c"].map(private));
    let file = "État des ressources\n\nDiffusable,ARK,Attributs\n\
        VRAI,@a,uai|ido|nom\n1,@b,\"UAI, IDO, NOM, PRE\"\nnon,@c,UAI IDO NOM\n";
    import(site, "statut_ressource", file)
        .exits(0)
        .says("3 rows imported, 0 unchanged, 1 pending request closed")
        .says("line 5: ark:/99999/b: left out, since the notice does not ask for it: PRE")
        .says("ark:/99999/c is not distributable in the file");
    site.post_harvest().says(QUIET);
    assert_eq!(
        site.released(),
        ["1|UAI|IDO|NOM", "1|UAI|IDO|NOM", "0|UAI|IDO|NOM"]
    );
    assert!(site.pending().is_empty());
    assert_eq!(
        events(site, "a", "imported", "new_value, author"),
        ["+UAI +IDO +NOM|reprise"]
    );
    import(site, "statut_ressource", file).says("0 rows imported, 3 unchanged");

    site.run(&["dcp", "resume", "ark:/99999/c"]).exits(0);
    import(site, "statut_ressource", file).says("it was resumed here");
    resources(site, "@a;1;UAI|IDO;e_nai").exits(0);
    site.post_harvest().says("1 pending");
    assert_eq!(
        site.released(),
        ["1|UAI|IDO", "1|UAI|IDO|NOM", "1|UAI|IDO|NOM"]
    );
}
on_both!(an_import_overrules_no_decision);

fn an_import_overrules_no_decision(site: &Site) {
    site.harvest_and_post_harvest(["a", "b", "c"].map(private));
    for line in [
        "approve 1",
        "reject 2",
        "grant ark:/99999/a E_NAI NPA",
        "revoke ark:/99999/a E_NAI",
        "suspend ark:/99999/c --reason fuite",
    ] {
        site.run(&Vec::from_iter(format!("dcp {line}").split(' ')))
            .exits(0);
    }
    resources(
        site,
        "@a;0;UAI|IDO;E_NAI|P_DIS\n@b;1;UAI|IDO|NOM;\n@c;1;UAI|IDO|NOM;",
    )
    .exits(0)
    .says("request 1 was approved here")
    .says("E_NAI is left as it is")
    .says("request 2 was refused here")
    .says("line 4: ark:/99999/c: left suspended");
    site.post_harvest().says(QUIET);
    assert_eq!(site.released(), ["1|UAI|IDO|NOM", "0|", "0|UAI|IDO|NOM"]);
    assert_eq!(
        events(site, "a", "attributes granted", "new_value")
            .last()
            .unwrap(),
        "IDO NOM NPA P_DIS UAI"
    );
}
on_both!(one_wrong_row_stops_the_whole_file);

fn one_wrong_row_stops_the_whole_file(site: &Site) {
    site.serve_and_harvest([asking("NOM"), notice("b"), mother("@a", "[IDC]")]);
    for (row, complaint) in [
        ("@x;1;UAI;", "no resource has the identifier ark:/99999/x"),
        ("@B;1;UAI;", "no resource has the identifier ark:/99999/B"),
        ("@b;1;UAI|AGE;", "AGE is not one of the codes"),
        ("@b;1;UAI;NOM", "NOM is not one of the codes"),
        ("@b;;UAI;", "diffusable is"),
        ("@b;1;#N/A;", "attributs_dcp is"),
        ("@a;1;UAI;", "ark:/99999/a is on line 2 with other values"),
    ] {
        resources(site, &format!("@a;1;UAI|IDO|NOM;\n{row}"))
            .exits(1)
            .complains(&format!("line 3: {complaint}"))
            .complains("nothing was imported");
    }
    import(site, "statut_famille", "@m;IDC;@a|@x")
        .exits(1)
        .complains("line 1: no resource has the identifier ark:/99999/x");
    import(site, "editeur", "111111111").exits(2);
    assert_eq!((site.released().len(), &*site.family()), (0, "|"));
}
on_both!(a_family_is_imported_for_the_members_that_it_has);

fn a_family_is_imported_for_the_members_that_it_has(site: &Site) {
    let list = |members| {
        [
            mother(members, "[IDC]"),
            notice("a"),
            notice("b"),
            notice("c"),
        ]
    };
    site.harvest_and_post_harvest(list("@a ; @b"));
    let file = "Familles à reprendre\nmère;attributs_famille;membres\n\
        @m;idc;\"@a;@b ; @c;@m\"\n@a;LRA;@b\n";
    import(site, "statut_famille", file)
        .exits(0)
        .says("1 pending request closed")
        .says("does not ask for it: ark:/99999/c")
        .says("line 4: ark:/99999/a: left out: it is not the live mother");
    site.post_harvest().says(QUIET);
    assert_eq!((&*site.family(), site.pending().len()), ("IDC|a;b", 0));
    assert_eq!(
        events(site, "a", "family attributes", "new_value, author"),
        ["IDC|reprise"]
    );

    site.harvest_and_post_harvest(list("@a ; @b ; @c"));
    site.decide_all("reject");
    import(site, "statut_famille", &format!("@m,IDC,{A}|@b|@c"))
        .exits(0)
        .says("was refused here");
    assert_eq!(site.family(), "IDC|a;b");
}

/// What a site grants and has pending after each step of a story.
fn story(is_imported: bool, steps: &[&str]) -> Vec<(Vec<String>, Vec<String>)> {
    let site = Site::sqlite();
    let mut asked = "PRE";
    site.serve_and_harvest([asking(asked), notice("b")]);
    if is_imported {
        resources(&site, "@a;1;UAI|IDO|PRE;\n@b;1;UAI|IDO;").exits(0);
    } else {
        site.post_harvest();
        site.decide_all("approve");
    }
    let pending = "SELECT notice_id_interne, type_demande, attributs_ajoutes, attributs_supprimes
        FROM demande_dcp WHERE statut = 'EN_COURS' ORDER BY 1";
    let mut states = Vec::new();
    for &step in steps {
        match step {
            "approve" | "reject" => site.decide_all(step),
            _ if step.contains('=') => site
                .db
                .execute(&format!("UPDATE statut_ressource SET {step}")),
            _ => asked = step,
        }
        site.harvest_and_post_harvest([asking(asked), notice("b")]);
        states.push((site.released(), site.db.rows(pending)));
    }
    states
}

#[test]
fn an_imported_grant_fares_as_an_approved_one() {
    for (steps, released) in [
        (&["DIV"][..], ["1|UAI|IDO|PRE", "1|UAI|IDO"]),
        (&["DIV", "reject", "DIV"], ["1|UAI|IDO|PRE", "1|UAI|IDO"]),
        (&["DIV", "NOM", "approve"], ["1|UAI|IDO|DIV", "1|UAI|IDO"]),
        (&["PRO"], ["1|UAI|IDO|PRO", "1|UAI|IDO"]),
        (&["diffusable = 0", "PRO"], ["0|UAI|IDO", "0|UAI|IDO"]),
        (
            &["diffusable = 0", "reject", "PRO"],
            ["0|UAI|IDO", "0|UAI|IDO"],
        ),
        (&["diffusable = 0, attributs_dcp = ''"], ["0|", "0|"]),
    ] {
        let imported = story(true, steps);
        assert_eq!(imported, story(false, steps), "{steps:?}");
        assert_eq!(imported.last().unwrap().0, released, "{steps:?}");
    }
}

#[test]
fn a_modification_that_was_pending_at_the_switch_leaves_the_approved_list() {
    let site = Site::sqlite();
    site.serve_and_harvest([asking("DIV")]);
    resources(&site, "@a;1;UAI|IDO|PRE;")
        .stdout
        .lacks("left out");
    site.post_harvest().says("1 pending");
    assert_eq!(site.released(), ["1|UAI|IDO|PRE"]);
    site.decide_all("approve");
    assert_eq!(site.released(), ["1|UAI|IDO|DIV"]);
}
