//! The post-harvest check of families, callers, callees and RTC links.

use itertools::Itertools;

use crate::support::*;

fn valid(site: &Site) -> Vec<String> {
    let name = |column| {
        format!(
            "(SELECT SUBSTR(notice_id_oai, 5) FROM notice WHERE notice_id_interne = noticeliaisonvalide_{column})"
        )
    };
    let rows = site.db.rows(&format!(
        "SELECT {}, noticeliaisonvalide_type, {} FROM notice_liaison_valide",
        name("id_notice"),
        name("id_lie")
    ));
    rows.into_iter().sorted().collect()
}

fn coherence_mails(site: &Site) -> Vec<Received> {
    site.smtp
        .take()
        .into_iter()
        .filter(|mail| mail.subject.contains("cohérence"))
        .collect()
}
on_both!(each_kind_of_invalid_link_is_left_out_and_mailed);

fn each_kind_of_invalid_link_is_left_out_and_mailed(site: &Site) {
    site.harvest_and_post_harvest([
        notice("m").mother(
            "@a ; @plain ; @nobody ; @rtc",
            "GAR:IdRessourcesAppelees = @a ; @alone ; @cousin ; @A",
        ),
        notice("a").family("GAR:IdRessourcesAppelantes = @m ; @plain ; @nobody ; @alone ; @aunt"),
        notice("plain"),
        notice("alone"),
        notice("aunt").mother("@cousin", ""),
        notice("cousin").family("GAR:IdRessourcesAppelees = @aunt"),
        notice("rtc").rtc("@alone ; @nobody ; @rtc"),
    ]);
    assert_eq!(
        valid(site),
        [
            "aunt|membre|cousin",
            "a|appelante|m",
            "a|appelante|plain",
            "cousin|appelee|aunt",
            "m|appelee|a",
            "m|membre|a",
            "m|membre|plain",
            "rtc|RTC|alone"
        ]
    );
    assert_eq!(site.notices("notice_liee")[2..4], ["plain|1", "alone|0"]);
    assert_eq!(site.count("notice_famille_modifiee = 1"), 0);
    let mails = coherence_mails(site)
        .iter()
        .map(|mail| format!("{:?} {}\n{}", mail.to, mail.subject, mail.text.trim()))
        .join("\n\n");
    insta::assert_snapshot!("coherence_mails", mails);
    site.post_harvest().says("0 added, 0 removed, 10 invalid");
    assert!(site.smtp.take().is_empty());
}
on_both!(links_follow_notices_that_arrive_and_leave);

fn links_follow_notices_that_arrive_and_leave(site: &Site) {
    let mother = || notice("m").mother("@late", "GAR:IdRessourcesAppelees = @late");
    site.harvest_and_post_harvest([mother()]);
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (0, 1));
    site.harvest_and_post_harvest([mother(), notice("late")]);
    assert_eq!(valid(site), ["m|appelee|late", "m|membre|late"]);
    site.serve_and_harvest([mother(), notice("late").title("Changée")]);
    assert_eq!(site.notices("notice_liee"), ["m|1", "late|1"]);
    site.harvest_and_post_harvest([mother()]);
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (2, 0));
    site.set("purge.delai.jours=0");
    site.harvest_and_post_harvest([mother()]);
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (0, 1));
    site.harvest_and_post_harvest([mother(), notice("late")]);
    site.harvest_and_post_harvest([notice("m"), notice("late")]);
    assert_eq!((valid(site).len(), site.count("notice_liee = 1")), (0, 0));
}

#[test]
fn the_worked_example_of_linked_notices_gives_its_mail() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([
        notice("r1").mother("@r2 ; @r4 ; @r7", ""),
        notice("r4").family("GAR:IdRessourcesAppelantes = @r5 ; @r6"),
        notice("r7").family("GAR:IdRessourcesAppelees = @r8 ; @r9"),
        notice("aunt").mother("@r5 ; @r6 ; @r8 ; @r9", ""),
        notice("r5"),
        notice("r6"),
        notice("r8"),
        notice("r9"),
    ]);
    let [mail] = &coherence_mails(&site)[..] else {
        panic!("not one mail")
    };
    assert_eq!(
        mail.subject,
        "[GAR] Problème de cohérence dans les notices liées"
    );
    mail.text.has(
        "Contrôle des membres de la famille
- oai:r1 | ark:/99999/r1 | r1, mère de famille
    Identifiant OAI | Identifiant Ressource | Titre Ressource | Erreur
    N/A | ark:/99999/r2 | N/A | La ressource n’existe pas.

Contrôle des ressources appelantes
- oai:r4 | ark:/99999/r4 | Manuel r4
    Identifiant OAI | Identifiant Ressource | Titre Ressource | Erreur
    oai:r5 | ark:/99999/r5 | Manuel r5 | La ressource n’est pas membre d’une des familles de ark:/99999/r4.
    oai:r6 | ark:/99999/r6 | Manuel r6 | La ressource n’est pas membre d’une des familles de ark:/99999/r4.

Contrôle des ressources appelées
- oai:r7 | ark:/99999/r7 | Manuel r7
    Identifiant OAI | Identifiant Ressource | Titre Ressource | Erreur
    oai:r8 | ark:/99999/r8 | Manuel r8 | La ressource n’est pas membre d’une des familles de ark:/99999/r7.
    oai:r9 | ark:/99999/r9 | Manuel r9 | La ressource n’est pas membre d’une des familles de ark:/99999/r7.

",
    );
}

#[test]
fn the_worked_example_of_an_rtc_gives_its_mail() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([
        notice("r1").rtc("@r2 ; @r3"),
        notice("r3").rtc("@a"),
        notice("a"),
    ]);
    let [mail] = &coherence_mails(&site)[..] else {
        panic!("not one mail")
    };
    assert_eq!(
        mail.subject,
        "[GAR] Problème de cohérence dans les notices RTC"
    );
    mail.text.has(
        "Contrôle des RTC
- oai:r1 | ark:/99999/r1 | [RTC] r1
    Identifiant OAI | Identifiant Ressource | Titre Ressource | Erreur
    N/A | ark:/99999/r2 | N/A | La ressource n’existe pas.
    oai:r3 | ark:/99999/r3 | [RTC] r3 | La ressource n’est pas liée à ark:/99999/r1.

",
    );
}
on_both!(a_valid_link_to_an_rtc_is_in_capitals_whoever_wrote_it);

fn a_valid_link_to_an_rtc_is_in_capitals_whoever_wrote_it(site: &Site) {
    let stored = "SELECT noticeliaisonvalide_id_interne, noticeliaisonvalide_type FROM notice_liaison_valide";
    site.harvest_and_post_harvest([notice("a"), notice("r").rtc("@a")]);
    assert_eq!(site.db.rows(stored), ["1|RTC"]);
    assert_eq!(
        site.db
            .one("SELECT notice_liaison_type FROM notice_liaison"),
        "rtc"
    );
    let shown = site.run(&["show", "ark:/99999/r", "--json"]).json();
    assert_eq!(shown["resource"]["links"][0]["valid"], true);

    site.db
        .execute("UPDATE notice_liaison_valide SET noticeliaisonvalide_type = 'rtc'");
    site.post_harvest().says("links: 0 added, 0 removed");
    assert_eq!(site.db.rows(stored), ["1|RTC"]);
}
