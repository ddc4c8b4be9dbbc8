//! A decision can be taken back: `dcp revoke`, and `dcp approve` on a refusal.

use super::{A, asking, dcp, last_refusal, mother};
use crate::support::*;

fn approved(site: &Site, notices: impl IntoIterator<Item = Notice>) {
    site.harvest_and_post_harvest(notices);
    site.decide_all("approve");
}

on_both!(a_revocation_stands_as_a_refusal_that_can_be_approved);

fn a_revocation_stands_as_a_refusal_that_can_be_approved(site: &Site) {
    approved(site, [asking("NOM PRE")]);
    let run = dcp(site, &format!("revoke {A} nom --reason Erreur")).exits(0);
    let refusal = last_refusal(site);
    run.says("-NOM for ark:/99999/a (Manuel a)")
        .says(&format!("dcp approve {refusal}"));
    site.harvest_and_post_harvest([asking("PRE NOM").title("Autre")]);
    assert_eq!(
        (site.released(), site.pending().len()),
        (vec!["1|UAI|IDO|PRE".into()], 0)
    );
    site.run(&["show", A])
        .says(&format!("+NOM (resource request {refusal}): Erreur"));
    dcp(site, &format!("revoke {A} NOM"))
        .exits(0)
        .says("nothing changes");
    dcp(site, &format!("reject {refusal}")).exits(1);
    dcp(site, &format!("approve {refusal}"))
        .exits(0)
        .says("+NOM for ark:/99999/a");
    site.post_harvest();
    assert_eq!(site.released(), ["1|UAI|IDO|PRE|NOM"]);
}

#[test]
fn a_revoked_attribute_never_comes_back_by_itself() {
    let site = &Site::sqlite();
    site.harvest_and_post_harvest([asking("PRO")]);
    dcp(site, &format!("revoke {A} PRO")).exits(0);
    site.harvest_and_post_harvest([asking("")]);
    site.write("g.csv", format!("{A};1;UAI|IDO|PRO"));
    site.serve_and_harvest([asking("PRO")]);
    site.run(&["import", "statut_ressource", "g.csv"])
        .says("PRO was revoked here");
    site.post_harvest();
    assert_eq!(
        (site.released(), site.pending().len()),
        (vec!["1|UAI|IDO".into()], 1)
    );
}

#[test]
fn a_wrong_code_revokes_nothing() {
    let site = &Site::sqlite();
    approved(site, [asking("NOM"), mother("@a", "[IDC]")]);
    for (codes, cause) in [
        ("NOM ido", "ido cannot be revoked"),
        ("NOM UAI", "UAI cannot be revoked"),
        ("NOM XYZ", "XYZ is not an attribute"),
        ("NOM IDC", "dcp revoke ark:/99999/m IDC"),
    ] {
        dcp(site, &format!("revoke {A} {codes}"))
            .exits(1)
            .complains(cause);
    }
    assert_eq!(
        (&*site.released()[0], &*site.family()),
        ("1|UAI|IDO|NOM", "IDC|a")
    );
}

#[test]
fn a_revocation_leaves_a_pending_request_to_be_decided() {
    let site = &Site::sqlite();
    approved(site, [asking("NOM")]);
    site.harvest_and_post_harvest([asking("NOM PRE")]);
    dcp(site, &format!("revoke {A} NOM")).exits(0);
    site.post_harvest();
    assert_eq!(dcp(site, "list --json").json()[0]["waiting"], false);
    site.decide_all("approve");
    site.post_harvest();
    assert_eq!(
        (site.released(), site.pending().len()),
        (vec!["1|UAI|IDO|PRE".into()], 0)
    );
}

on_both!(a_familys_attribute_is_revoked_even_while_its_mother_is_away);

fn a_familys_attribute_is_revoked_even_while_its_mother_is_away(site: &Site) {
    let all = || [notice("a"), mother("@a", "[IDC] [LRA]")];
    approved(site, all());
    dcp(site, "revoke ark:/99999/m IDC")
        .exits(0)
        .says("-IDC for the family of ark:/99999/m");
    site.post_harvest();
    assert_eq!((&*site.family(), site.pending().len()), ("LRA|a", 0));
    site.harvest_and_post_harvest([notice("a")]);
    dcp(site, "revoke ark:/99999/m LRA").exits(0).says("-LRA");
    site.harvest_and_post_harvest(all());
    assert_eq!(site.family(), "|a");
}

#[test]
fn a_refusal_that_no_longer_stands_cannot_be_approved() {
    let site = &Site::sqlite();
    site.harvest_and_post_harvest([asking("NOM")]);
    site.decide_all("reject");
    let refused = || {
        dcp(site, "approve 1")
            .exits(1)
            .complains("no longer stands")
    };
    site.serve_and_harvest([asking("")]);
    refused();
    site.post_harvest();
    site.harvest_and_post_harvest([asking("NOM")]);
    refused();
}
