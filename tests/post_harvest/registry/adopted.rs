//! The shared files that serve resources of which no batch has a note, as after an adoption.

use super::*;

/// Leaves our own tables as an adoption does.
fn adopt(site: &Site) {
    site.db.execute(
        "DELETE FROM garharvest_registry_file; DELETE FROM garharvest_registry_use;
         INSERT INTO garharvest_registry_use
           SELECT noticevcard_id_notice, noticevcard_id_contact, noticevcard_plateforme_id
           FROM notice_vcard WHERE noticevcard_role_contact = 'DTR'",
    );
}

/// Platform 01 has a shared file. It serves `a` in `pub` and has served `b` in `other`, whose notice
/// is now `latest`. `c`, in `pub`, has a file of its own.
fn two_repositories(site: &Site, protocol: &str, latest: Notice) -> Repository {
    declare(site, "01", protocol);
    declare(site, "03", "protocole = 'CAS'");
    let other = site.other();
    other.serve([notice("b")]);
    site.run(&["harvest", "other"]).exits(0);
    site.harvest_and_post_harvest([notice("a"), on("03", notice("c"))]);
    other.serve([latest]);
    site.run(&["harvest", "other"]).exits(0);
    adopt(site);
    other
}

fn is_served(site: &Site) -> bool {
    site.run(&["show", "ark:/99999/b", "--json"]).json()["served"] == true
}

#[test]
fn an_adoption_keeps_the_shared_files_that_may_serve_a_resource_without_a_platform() {
    let elsewhere = "rpglobal-333333333_0000000000000000-01.json";
    for (lost, numbers) in [
        (with_isni(notice("a")), &["01"][..]),
        (on("09", notice("a")), &["01"]),
        (on("09", notice("a")), &["01", "02"]),
    ] {
        let site = Site::sqlite();
        for number in numbers {
            declare(&site, number, OIDC);
        }
        site.harvest_and_post_harvest([notice("a"), on("02", notice("b"))]);
        let before = contents(&site);
        declare(
            &site,
            "07",
            &format!(
                "{OIDC}, id_distributeur_tech = '333333333_0000000000000000', id_plateforme = '01'"
            ),
        );
        site.write(&format!("registry/{elsewhere}"), "{}");
        declare(&site, "03", "protocole = 'CAS'");
        site.serve_and_harvest([lost, on("03", notice("b"))]);
        adopt(&site);

        site.post_harvest().says("1 without");
        site.declare("other", &site.oai);
        site.run(&["--reset", "other"]).exits(0);
        is_settled(&site);
        assert_eq!(contents(&site)[1..], before);

        site.harvest_and_post_harvest([on("03", notice("a")), on("03", notice("b"))]);
        assert_eq!(site.files("registry"), [CAS, "ressourceCAS-2.json"]);
    }
}

on_both!(a_reset_before_the_first_batch_spares_what_may_serve_another_repository);
fn a_reset_before_the_first_batch_spares_what_may_serve_another_repository(site: &Site) {
    let other = two_repositories(site, OIDC, on("09", notice("b")));
    // Its platform changes again, so that the adoption's note is not of its present one either.
    other.serve([on("08", notice("b"))]);
    site.run(&["harvest", "other"]).exits(0);
    assert!(is_served(site));
    let dry = site.run(&["reset", "pub", "--dry-run"]).exits(0);
    dry.stdout.has("ressourceCAS-3.json").lacks("rpglobal");
    site.run(&["reset", "pub"]).exits(0);
    assert_eq!(site.files("registry"), [rpglobal("01")]);
    site.post_harvest();
    assert!(is_served(site));
    site.run(&["reset", "other"]).exits(0);
    assert_eq!(site.files("registry"), [""; 0]);
}

#[test]
fn a_reset_removes_an_adopted_shared_file_only_if_every_other_resource_has_a_file() {
    let saml = "protocole = 'SAML', sp_global = 'urn:sp'";
    for (protocol, latest, own_file, stays) in [
        (saml, with_isni(notice("b")), false, true),
        (OIDC, on("09", notice("b").rtc("@a")), false, true),
        // Its platform is known, but the batch has not written its file yet.
        (OIDC, on("03", notice("b")), false, true),
        (OIDC, on("03", notice("b")), true, false),
        (saml, on("09", notice("b")), true, false),
    ] {
        let site = Site::sqlite();
        two_repositories(&site, protocol, latest);
        if own_file {
            site.write(&format!("registry/{CAS}"), "{}");
        }
        site.run(&["reset", "pub"]).exits(0);
        let files = site.files("registry").concat();
        assert_eq!(files.contains("global"), stays, "{protocol}: {files}");
    }
}

/// Only the notice that the reset removes tells that the file is the GAR's.
#[test]
fn a_presumed_use_outlasts_a_reset_before_any_platform_is_declared() {
    let site = Site::sqlite();
    two_repositories(&site, OIDC, on("09", notice("b")));
    site.db.execute("DELETE FROM plateforme");
    site.run(&["reset", "pub"]).exits(0);
    site.post_harvest();
    assert!(is_served(&site));
}

/// The batch's first transaction records the file, after which nothing is presumed of it.
#[test]
fn a_presumed_use_outlasts_a_first_batch_that_breaks_off() {
    let site = Site::sqlite();
    two_repositories(&site, OIDC, on("09", notice("b")));
    site.db.execute(
        "CREATE TRIGGER stop BEFORE DELETE ON garharvest_registry_use BEGIN SELECT RAISE(ABORT, 'stop'); END",
    );
    site.run(&["post-harvest"]).exits(1);
    let recorded = "SELECT COUNT(*) FROM garharvest_registry_file WHERE name LIKE 'rpglobal%'";
    assert_eq!(site.db.one(recorded), "1");
    site.db.execute("DROP TRIGGER stop");
    site.harvest_and_post_harvest([on("03", notice("a")), on("03", notice("c"))]);
    assert!(is_served(&site));
}
