//! Removing what was harvested from one repository.

use crate::support::*;

on_both!(reset_removes_one_repository_and_keeps_its_configuration);

fn reset_removes_one_repository_and_keeps_its_configuration(site: &Site) {
    let other = Repository::start();
    site.declare("Other_2-b", &other);
    other.serve([notice("z")]);
    site.run(&["--harvest", "Other_2-b"]).exits(0);
    let rows = || {
        site.db.dump(|table| {
            table.contains("notice") || table.ends_with("thumbnail") || table.ends_with("rejection")
        })
    };
    let before = rows();
    site.incremental();
    site.serve_and_harvest([
        notice("a").app(1).mother("@b", ""),
        notice("b"),
        notice("c").url("x"),
    ]);
    site.run(&["--reset", "pub"])
        .exits(0)
        .says("2 notices removed");
    assert_eq!(rows(), before);
    assert_eq!(site.files("img"), ["Other_2-b/original/1.png"]);
    site.harvest().exits(0).says("2 created");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["z|1", "a|4", "b|5"],
        "ids never come back"
    );
}
