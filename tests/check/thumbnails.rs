//! `check --thumbnails`. `first_night` compares its files with a night's.

use super::inputs::fresh;
use crate::support::*;

#[test]
fn the_covers_of_files_are_behind_the_address_guard() {
    let site = Site::sqlite();
    site.write(
        "a.xml",
        fresh("a").thumbnail(&site.oai.server.url("/img/a.png")).xml,
    );
    check(&site, &["a.xml", "--thumbnails", "v"])
        .exits(0)
        .says("warning[MM-23]")
        .says("/img/a.png</lom:entry>")
        .says("0 vignette écrite dans v.");
    assert!(site.oai.server.requests().is_empty());

    site.write("p", "http.allow.private=true\nimg.thn.size=400x300");
    let options = ["--config", "p", "--thumbnails", "v", "--report", "r.html"];
    check(&site, &[&["a.xml"], &options[..]].concat())
        .exits(0)
        .says("1 vignette écrite");
    assert_eq!(
        image::image_dimensions(site.path("v/ark-99999-a.png")).unwrap(),
        (400, 300)
    );
    site.read("r.html").has("data:image/jpeg").lacks("MM-23");
}

#[test]
fn a_thumbnail_replaces_no_other_file_and_stays_in_its_folder() {
    let site = Site::sqlite();
    let named = |name, identifier| {
        fresh(name).edit(&format!("ark:/99999/{name}<"), &format!("{identifier}<"))
    };
    site.oai.serve([
        fresh("a"),
        named("b", "ark:/99999/B"),
        named("c", "ark:/99999/../b"),
        named("d", "../.."),
    ]);
    site.write("v/ark-99999-a.png", "the publisher's own");
    for _ in 0..2 {
        check(&site, &[&site.oai.url(), "--thumbnails", "v"])
            .exits(0)
            .says("4 vignettes écrites");
        assert_eq!(
            site.files("v"),
            [
                "ark-99999-B.png",
                "ark-99999-a.png",
                "ark-99999-a_1.png",
                "ark-99999-b_3.png",
                "vignette.png"
            ]
        );
    }
    assert_eq!(site.read("v/ark-99999-a.png"), "the publisher's own");
    check(&site, &[&site.oai.url(), "--thumbnails", "v/vignette.png"])
        .exits(1)
        .complains("impossible d'écrire v/vignette.png")
        .says("4 notices vérifiées");
}
