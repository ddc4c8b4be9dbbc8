//! Attribute requests of resources and families, `dcp`, and `notify pending`.

use itertools::Itertools;

use crate::support::*;

/// Type, status, added, removed and category of a resource's newest request.
fn last(site: &Site) -> String {
    site.db.one("SELECT type_demande, statut, attributs_ajoutes, attributs_supprimes, categorie_gar FROM demande_dcp WHERE famille = 0 ORDER BY id DESC LIMIT 1")
}

fn released(site: &Site) -> String {
    site.db.one("SELECT diffusable, attributs_dcp FROM statut_ressource ORDER BY notice_id_interne DESC LIMIT 1")
}

fn pending(site: &Site) -> Vec<serde_json::Value> {
    site.run(&["dcp", "list", "--json"])
        .exits(0)
        .json()
        .as_array()
        .unwrap()
        .clone()
}

#[track_caller]
fn decide(site: &Site, verb: &str) {
    let request = pending(site).into_iter().exactly_one().unwrap();
    site.run(&["dcp", verb, &request["id"].to_string(), "--reason", "vu"])
        .exits(0);
}

#[track_caller]
fn ask(site: &Site, codes: &str) {
    site.harvest_and_post_harvest([notice("a").attributes(codes)]);
}
// The specification's seven, each with the UAI that rule 44 requires. (before, after, request, released)
on_both!(the_worked_examples_give_their_results);

fn the_worked_examples_give_their_results(site: &Site) {
    for (before, after, request, status) in [
        (
            "",
            "IDO UAI PRO",
            "AJOUT|VALIDE_AUTOMATIQUEMENT|IDO|UAI|PRO||2",
            "1|IDO|UAI|PRO",
        ),
        (
            "",
            "IDO UAI GRO PRE",
            "AJOUT|EN_COURS|IDO|UAI|GRO|PRE||4",
            "0|",
        ),
        (
            "IDO PRE UAI",
            "IDO PRE UAI NOM PRO",
            "AJOUT|EN_COURS|NOM|PRO||4",
            "1|IDO|PRE|UAI",
        ),
        (
            "IDO UAI PRE CIV",
            "IDO UAI PRE CIV PRO",
            "AJOUT|VALIDE_AUTOMATIQUEMENT|PRO||2",
            "1|IDO|UAI|PRE|CIV|PRO",
        ),
        (
            "IDO PRE DIV UAI",
            "IDO PRE UAI",
            "SUPPRESSION|VALIDE_AUTOMATIQUEMENT||DIV|~",
            "1|IDO|PRE|UAI",
        ),
        (
            "IDO PRE UAI",
            "IDO UAI DIV",
            "MODIFICATION|EN_COURS|DIV|PRE|3",
            "1|IDO|PRE|UAI",
        ),
        (
            "IDO PRE UAI",
            "IDO UAI PRO",
            "MODIFICATION|VALIDE_AUTOMATIQUEMENT|PRO|PRE|2",
            "1|IDO|UAI|PRO",
        ),
    ] {
        site.run(&["--reset", "pub"]).exits(0);
        if !before.is_empty() {
            ask(site, before);
            decide(site, "approve");
        }
        ask(site, after);
        assert_eq!(
            (&*last(site), &*released(site)),
            (request, status),
            "{before} to {after}"
        );
        assert_eq!(
            site.notices("notice_statut, notice_dcp_modifie"),
            ["a|DONE|0"]
        );
    }
    site.db
        .one("SELECT id_editeur, type_dcp, source FROM demande_dcp ORDER BY id LIMIT 1")
        .has("111111111_000000012345678X|")
        .has("044-num-004|MOISSONNAGE");
}
on_both!(a_change_waits_behind_a_pending_request_and_a_refusal_stands);

fn a_change_waits_behind_a_pending_request_and_a_refusal_stands(site: &Site) {
    let waiting = || {
        pending(site)
            .iter()
            .map(|request| request["waiting"] == true)
            .collect_vec()
    };
    ask(site, "UAI IDO NOM");
    ask(site, "UAI IDO PRE");
    assert_eq!((waiting(), &*released(site)), (vec![true], "0|"));
    ask(site, "IDO NOM UAI");
    assert_eq!(waiting(), [false]);
    ask(site, "UAI IDO NOM PRE");
    decide(site, "approve");
    assert_eq!(
        released(site),
        "1|UAI|IDO|NOM",
        "what was approved, not what the notice asks for now"
    );
    site.post_harvest().says("1 pending");
    assert_eq!(last(site), "AJOUT|EN_COURS|PRE||4");

    decide(site, "reject");
    site.harvest_and_post_harvest([notice("a")
        .attributes("PRE NOM IDO UAI")
        .title("Autre titre")]);
    site.harvest_and_post_harvest([]);
    ask(site, "UAI IDO NOM PRE");
    assert_eq!(
        (&*last(site), &*released(site)),
        ("AJOUT|REFUSE|PRE||4", "1|UAI|IDO|NOM")
    );
    ask(site, "UAI IDO NOM");
    ask(site, "UAI IDO NOM PRE");
    assert_eq!(last(site), "AJOUT|EN_COURS|PRE||4");
}

#[test]
fn the_automatic_categories_are_a_setting() {
    for (categories, expected) in [("1, 2, 3", "1|UAI|IDO|DIV"), ("1", "0|"), ("", "0|")] {
        let site = Site::sqlite();
        site.set(&format!("dcp.categories.auto={categories}"));
        ask(
            &site,
            if categories.is_empty() {
                "UAI IDO"
            } else {
                "UAI IDO DIV"
            },
        );
        assert_eq!(released(&site), expected);
    }
}
on_both!(extra_attributes_are_granted_once_nothing_is_pending);

fn extra_attributes_are_granted_once_nothing_is_pending(site: &Site) {
    let grant = |ark, code| site.run(&["dcp", "grant", ark, code, "p_dis", "--ticket", "T1"]);
    site.serve_and_harvest([notice("a").attributes("UAI IDO NOM")]);
    grant("ark:/99999/a", "E_NAI")
        .exits(1)
        .complains("post-harvest");
    site.post_harvest();
    grant("ark:/99999/a", "E_NAI")
        .exits(1)
        .complains("request 1 is pending");
    site.run(&["dcp", "list"])
        .exits(0)
        .says("ark:/99999/a  Manuel a")
        .says("+UAI +IDO +NOM");
    decide(site, "approve");
    site.run(&["dcp", "reject", "1"])
        .exits(1)
        .complains("already been decided");
    site.run(&["dcp", "approve", "9"])
        .exits(1)
        .complains("no request 9");
    grant("ark:/99999/A", "E_NAI")
        .exits(1)
        .complains("no live resource");
    grant("ark:/99999/a", "PRE")
        .exits(1)
        .complains("PRE is not an extra attribute");
    grant("ark:/99999/a", "E_NAI").exits(0);
    assert_eq!(
        site.db
            .one("SELECT source, statut, reference_ticket FROM demande_dcp WHERE id = 2"),
        "PORTAIL|VALIDE|T1"
    );
    ask(site, "UAI IDO");
    assert_eq!(
        site.db
            .one("SELECT attributs_dcp, attributs_dcp_supplementaires FROM statut_ressource"),
        "UAI|IDO|E_NAI|P_DIS"
    );
}
on_both!(a_family_needs_the_administrator_whenever_idc_reaches_further);

fn a_family_needs_the_administrator_whenever_idc_reaches_further(site: &Site) {
    let night = |members: &str, attributes: &str| {
        site.harvest_and_post_harvest([
            notice("m").mother(members, &format!("GAR:AttributsFamille = {attributes}")),
            notice("a"),
            notice("b"),
        ]);
    };
    let state = || {
        let request = site.db.one("SELECT type_demande, statut FROM demande_dcp WHERE famille = 1 ORDER BY id DESC LIMIT 1");
        format!(
            "{request} {}",
            site.db
                .one("SELECT attributs_famille, membres FROM statut_famille")
                .replace("ark:/99999/", "")
        )
    };
    night("@a", "[LRA]");
    assert_eq!(state(), "AJOUT|VALIDE_AUTOMATIQUEMENT LRA|a");
    night("@a", "[LRA] [IDC]");
    assert_eq!(
        (&*state(), &pending(site)[0]["kind"]),
        ("AJOUT|EN_COURS LRA|a", &"family".into())
    );
    night("@a ; @b", "[LRA] [IDC]");
    decide(site, "approve");
    site.post_harvest();
    assert_eq!(state(), "AJOUT|EN_COURS LRA|IDC|a");
    assert_eq!(pending(site)[0]["added"]["members"][0], "ark:/99999/b");
    decide(site, "reject");
    night("@b ; @a", "[IDC] [LRA]");
    assert_eq!(state(), "AJOUT|REFUSE LRA|IDC|a");
    night("@b", "[IDC]");
    assert_eq!((&*state(), pending(site).len()), ("AJOUT|EN_COURS IDC|", 1));
    decide(site, "reject");

    night("@a", "[IDC]");
    assert_eq!(state(), "AJOUT|EN_COURS IDC|");
    site.harvest_and_post_harvest([notice("m").deleted(), notice("a"), notice("b")]);
    assert_eq!(
        (&*state(), pending(site).len()),
        ("SUPPRESSION|VALIDE_AUTOMATIQUEMENT |", 0)
    );
    assert_eq!(
        site.db.one("SELECT COUNT(*) FROM notice_liaison_valide"),
        "0"
    );
}
on_both!(pending_requests_are_mailed_oldest_first_once_a_day);

fn pending_requests_are_mailed_oldest_first_once_a_day(site: &Site) {
    const SUBJECT: &str = "[GAR] Demande de validation d’attributs en attente de validation";
    let notify = || site.run(&["notify", "pending"]);
    notify()
        .exits(3)
        .complains("mail.gestionnaire.administratif");
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    notify().exits(0).says("no request");
    site.add_platform();
    let private = |name| notice(name).attributes("UAI IDO NOM");
    site.harvest_and_post_harvest([
        private("a"),
        private("b"),
        notice("m").mother("@a", "GAR:AttributsFamille = [IDC]"),
    ]);
    notify().exits(0);
    notify().exits(0).says("already");
    assert_eq!(site.smtp.take_for("admin@gar.example").subject, SUBJECT);

    let earlier = (chrono::Utc::now() - chrono::TimeDelta::hours(75)).format("%Y-%m-%d %H:%M:%S");
    site.db.execute(&format!(
        "UPDATE demande_dcp SET date_demande = '{earlier}' WHERE notice_id_interne = 2"
    ));
    site.db
        .execute("UPDATE garharvest_memo SET memo = '2020-01-01' WHERE topic = 'pending_told'");
    notify().exits(0);
    let mail = site.smtp.take_for("admin@gar.example");
    assert_eq!(
        mail.subject,
        format!("{SUBJECT} dont certaines depuis plus de 2 jours")
    );
    mail.text.has("validation :\n- Manuel b - 3 jours\n- Manuel a - 0 jour\n\nLes demandes de validation d’attributs Famille").has("- m, mère de famille - 0 jour");
}
