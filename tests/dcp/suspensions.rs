//! `dcp suspend` and `dcp resume`.

use super::{A, asking, events};
use crate::support::*;

fn suspend(site: &Site) {
    site.run(&[
        "dcp",
        "suspend",
        A,
        "--reason",
        "Fuite signalée",
        "--by",
        "dpo",
    ])
    .exits(0);
}

fn resume(site: &Site) -> Run {
    site.run(&["dcp", "resume", A]).exits(0)
}
on_both!(nothing_but_resume_lifts_a_suspension_and_it_loses_nothing);

fn nothing_but_resume_lifts_a_suspension_and_it_loses_nothing(site: &Site) {
    site.harvest_and_post_harvest([asking("NOM")]);
    site.decide_all("approve");
    suspend(site);
    suspend(site);
    site.post_harvest()
        .says("0 approved automatically, 0 pending");
    assert_eq!(site.released(), ["0|UAI|IDO|NOM"]);
    site.run(&["dcp", "grant", A, "E_NAI"]).exits(0);
    site.harvest_and_post_harvest([asking("NOM PRO")]);
    site.harvest_and_post_harvest([asking("NOM PRO PRE")]);
    site.run(&["dcp", "list"]).says("Suspended  Fuite signalée");
    site.run(&["dcp", "approve", &site.pending()[0]])
        .says("stays suspended");
    site.harvest_and_post_harvest([]);
    site.harvest_and_post_harvest([asking("NOM PRO PRE").renamed("z")]);
    site.db
        .execute("UPDATE statut_ressource SET diffusable = 1");
    site.post_harvest();
    assert_eq!(site.released(), ["0|UAI|IDO|NOM|PRO|PRE"]);

    resume(site).says("distributable again");
    resume(site).says("was not suspended");
    site.post_harvest()
        .says("0 approved automatically, 0 pending");
    assert_eq!(site.released(), ["1|UAI|IDO|NOM|PRO|PRE"]);
    assert_eq!(
        events(site, "z", "suspended", "new_value, author"),
        ["Fuite signalée|dpo"]
    );
    assert_eq!(
        events(site, "z", "attributes granted", "COALESCE(new_value, '-')"),
        ["IDO NOM UAI", "-", "-", "E_NAI IDO NOM PRE PRO UAI"]
    );
}
on_both!(resume_approves_nothing);

fn resume_approves_nothing(site: &Site) {
    site.serve_and_harvest([asking("NOM")]);
    site.run(&["dcp", "suspend", A]).exits(2);
    site.run(&["dcp", "suspend", A, "--reason", " "]).exits(2);
    site.run(&["dcp", "suspend", "ark:/99999/A", "--reason", "x"])
        .exits(1);
    suspend(site);
    site.post_harvest();
    resume(site).says("not approved");
    assert_eq!(
        (site.released(), site.pending().len()),
        (vec!["0|".into()], 1)
    );
    site.decide_all("reject");
    suspend(site);
    resume(site).says("not approved");
    assert_eq!(site.released(), ["0|"]);
}

#[test]
fn a_resource_suspended_before_its_first_batch_is_never_distributable() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    suspend(&site);
    site.post_harvest();
    assert_eq!(site.released(), ["0|UAI|IDO"]);
    resume(&site);
    assert_eq!(site.released(), ["1|UAI|IDO"]);
}
