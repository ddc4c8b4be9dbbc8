//! `post-harvest --dry-run`.

use crate::support::*;

on_both!(a_dry_run_of_the_batch_lists_what_the_batch_then_does);

fn a_dry_run_of_the_batch_lists_what_the_batch_then_does(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("old"), notice("same")]);
    site.serve_and_harvest([
        notice("old").deleted(),
        notice("same"),
        notice("new").attributes("UAI IDO NOM").mother("@same", ""),
    ]);
    site.set("purge.delai.jours=0");
    site.smtp.take();
    let state = || {
        (
            site.db.dump(|_| true),
            ["registry", "img", "logs"].map(|folder| site.files(folder)),
        )
    };
    let before = state();
    let dry = site.run(&["post-harvest", "--dry-run"]).exits(0).stdout;
    assert_eq!(state(), before);
    assert!(site.smtp.take().is_empty());
    dry.has("would request for the resource ark:/99999/new: +UAI +IDO +NOM (to be decided)")
        .has("would request for the family ark:/99999/new: +ark:/99999/same")
        .has("would purge oai:old")
        .has("would write ressourceCAS-3.json")
        .has("would remove ressourceCAS-1.json")
        .lacks("ressourceCAS-2.json");
    assert!(dry.ends_with(&site.post_harvest().stdout), "{dry}");
    site.run(&["post-harvest", "--dry-run"])
        .stdout
        .lacks("would request")
        .lacks("would write");
}
