//! `repository set` and `repository remove`.

use crate::support::gate::Gate;
use crate::support::*;

fn set(site: &Site, options: &[&str]) -> Run {
    site.run(&[&["repository", "set", "pub"], options].concat())
}

fn row(site: &Site) -> String {
    site.db.one("SELECT * FROM entrepot_conf")
}

on_both!(set_changes_only_what_is_given);

fn set_changes_only_what_is_given(site: &Site) {
    site.serve_and_harvest(notices(1));
    site.configure(
        "entrepot_set_oai = 'gar', entrepot_type_moissonnage = 'INCREMENTAL', entrepot_metadataprefix_oai = 'scolom'",
    );
    let moved = Repository::start();
    let (old_url, new_url) = (site.oai.url(), moved.url());
    let changes: [(&[&str], &str, &str); 10] = [
        (
            &["--email", "b@manager.example"],
            MANAGER,
            "b@manager.example",
        ),
        (&["--url", &new_url], &old_url, &new_url),
        (&["--name", "Éditions"], "Entrepôt pub", "Éditions"),
        (
            &["--manager", "Accueil", "--phone", "01"],
            "|Support|0|",
            "|Accueil|01|",
        ),
        (&["--prefix", "p", "--offline"], "|scolom|", "|p|"),
        (&["--prefix", "scolom"], "|p|", "|scolom|"),
        (&["--set", "lycee"], "|gar|", "|lycee|"),
        (&["--no-set"], "|lycee|", "|~|"),
        (&["--full"], "INCREMENTAL", "FULL"),
        (&["--incremental"], "FULL", "INCREMENTAL"),
    ];
    for (options, old, new) in changes {
        let expected = row(site).has(old).replace(old, new);
        set(site, options).exits(0);
        assert_eq!(row(site), expected, "{options:?}");
    }
    moved.serve(notices(2));
    site.harvest().exits(0).says("1 created");
}

on_both!(set_refuses_a_wrong_value_and_then_changes_nothing);

fn set_refuses_a_wrong_value_and_then_changes_nothing(site: &Site) {
    let before = row(site);
    let long = "0".repeat(21);
    let wrong: [(&[&str], i32, &str); 8] = [
        (&[], 2, "--url"),
        (&["--offline"], 2, "--url"),
        (&["--full", "--incremental"], 2, "--full"),
        (&["--set", "s", "--no-set"], 2, "--no-set"),
        (
            &["--name", "N", "--email", "nobody"],
            1,
            "not a mail address",
        ),
        (&["--phone", &long], 1, "--phone"),
        (&["--prefix", "absent"], 1, "does not offer absent"),
        (&["--url", "nowhere", "--offline"], 1, "error"),
    ];
    for (options, code, complaint) in wrong {
        set(site, options).exits(code).complains(complaint);
        assert_eq!(row(site), before, "{options:?}");
    }
    site.run(&["repository", "set", "none", "--full"])
        .exits(3)
        .complains("MM-04");
}

on_both!(set_minds_a_set_that_is_in_the_query_of_the_url);

fn set_minds_a_set_that_is_in_the_query_of_the_url(site: &Site) {
    let url = site.oai.url();
    site.configure(&format!("entrepot_url = '{url}?set=gar'"));
    set(site, &["--no-set", "--offline"])
        .exits(1)
        .complains("give --url");
    set(site, &["--url", &url, "--offline"])
        .exits(0)
        .says("set gar");
    set(site, &["--url", &format!("{url}?set=autre"), "--offline"])
        .exits(0)
        .says("set autre");
    set(site, &["--url", &url, "--set", "", "--offline"])
        .exits(0)
        .says("(prefix lom)");
}

on_both!(remove_waits_for_a_reset_and_leaves_nothing_to_inherit);

fn remove_waits_for_a_reset_and_leaves_nothing_to_inherit(site: &Site) {
    let remove = || site.run(&["repository", "remove", "pub"]);
    site.oai.serve([notice("a")]);
    let gate = Gate::at(&site.oai, 0);
    let harvest = site.spawn(&["--harvest", "pub"]);
    gate.wait();
    remove().exits(4).complains("MM-94").complains("reset pub");
    drop(gate);
    Run::finish(harvest).exits(0);

    remove().exits(1).complains("garharvest reset pub");
    site.serve_and_harvest([notice("a").deleted()]);
    remove()
        .exits(1)
        .complains("has 1 notice, deleted ones included");

    site.run(&["reset", "pub"]).exits(0);
    site.serve_and_harvest([notice("b").url("x")]);
    site.run(&["repository", "pause", "pub"]).exits(0);
    let _other = site.other();
    site.run(&["--harvest", "other"]).exits(0);
    let id = site
        .db
        .one("SELECT entrepot_id FROM entrepot_conf WHERE entrepot_code = 'pub'");
    remove().exits(0).says("pub: removed");
    for table in ["repository", "rejection", "run", "pause"] {
        let sql = format!("SELECT COUNT(*) FROM garharvest_{table} WHERE repository_id = {id}");
        assert_eq!(site.db.one(&sql), "0", "{table}");
    }
    site.run(&["status"])
        .says("other: ")
        .says(" complete in ")
        .stdout
        .lacks("pub: ");
    remove().exits(3).complains("MM-04");
}
