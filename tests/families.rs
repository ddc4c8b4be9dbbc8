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
    site.whole_night([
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
            "rtc|rtc|alone"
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
    site.whole_night([mother()]);
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (0, 1));
    site.whole_night([mother(), notice("late")]);
    assert_eq!(valid(site), ["m|appelee|late", "m|membre|late"]);
    site.night([mother(), notice("late").title("Changée")]);
    assert_eq!(site.notices("notice_liee"), ["m|1", "late|1"]);
    site.whole_night([mother()]);
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (2, 0));
    site.set("purge.delai.jours=0");
    site.post_harvest();
    assert_eq!((valid(site).len(), coherence_mails(site).len()), (0, 1));
    site.whole_night([mother(), notice("late")]);
    site.whole_night([notice("m"), notice("late")]);
    assert_eq!((valid(site).len(), site.count("notice_liee = 1")), (0, 0));
}
