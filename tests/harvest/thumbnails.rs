//! Fetching the publishers' thumbnails, and keeping them in step with their notices.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use image::ImageFormat::{Gif, Jpeg, Png};

use super::serve_picture;
use crate::support::http::{Manner, gzip};
use crate::support::*;

const PATH: &str = "notice_chemin_vignette";
on_both!(a_thumbnail_follows_its_bytes_and_its_notice_and_outlives_a_failure);

fn a_thumbnail_follows_its_bytes_and_its_notice_and_outlives_a_failure(site: &Site) {
    let jpeg = picture(Jpeg, 8, 8, [0, 0, 200]);
    serve_picture(site, Reply::empty(404));
    site.serve_and_harvest([notice("a")]).says("1 failed");
    assert_eq!(site.notices(PATH), ["a|~"]);
    site.smtp
        .take_for("dtr@example.org")
        .text
        .has("MM-23")
        .has("/img/a.png : statut HTTP 404");

    site.oai.behave();
    site.harvest().exits(0).says("1 downloaded");
    assert_eq!(
        (site.files("img"), site.notices(PATH)),
        (
            vec!["pub/original/1.png".into()],
            vec!["a|pub/gar/1.png".into()]
        )
    );
    serve_picture(
        site,
        Reply::ok(jpeg.clone()).header("Content-Type", "image/png"),
    );
    site.harvest().exits(0);
    assert_eq!(site.files("img"), ["pub/original/1.jpg"]);

    for bad in [
        Reply::ok("<html>Erreur</html>"),
        Reply::ok(""),
        Reply::ok(&jpeg[..40]).manner(Manner::Unmeasured),
        Reply::ok(picture(Gif, 8, 8, [0; 3])).manner(Manner::Cut),
    ] {
        serve_picture(site, bad);
        site.serve_and_harvest([notice("a").mother("x", "")])
            .says("1 failed");
        assert_eq!(
            (site.files("img"), site.notices(PATH)),
            (
                vec!["pub/original/mere/1.jpg".into()],
                vec!["a|pub/gar/mere/1.png".into()]
            )
        );
        assert_eq!(
            std::fs::read(site.path("img/pub/original/mere/1.jpg")).unwrap(),
            jpeg
        );
    }
}

#[test]
fn every_harvest_asks_again_conditionally() {
    let site = Site::sqlite();
    site.incremental();
    site.oai.meddle(|request, reply| {
        match (
            request.header("if-none-match"),
            request.header("if-modified-since"),
        ) {
            (Some("\"v1\""), Some("Sat, 01 Mar 2025 00:00:00 GMT")) => Reply::empty(304),
            _ => reply
                .header("ETag", "\"v1\"")
                .header("Last-Modified", "Sat, 01 Mar 2025 00:00:00 GMT"),
        }
    });
    let conditional = || {
        site.oai
            .server
            .take_requests()
            .last()
            .unwrap()
            .header("if-none-match")
            .is_some()
    };
    site.serve_and_harvest([notice("a")]);
    site.harvest()
        .exits(0)
        .says("0 collected")
        .says("0 downloaded, 1 unchanged");
    assert!(conditional());
    std::fs::remove_file(site.path("img/pub/original/1.png")).unwrap();
    site.harvest().exits(0).says("1 downloaded");
    assert!(!conditional());

    // The same bytes again leave the file's date alone, so it is not standardised again.
    let modified = || {
        site.path("img/pub/original/1.png")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = modified();
    site.oai.behave();
    site.harvest().exits(0).says("0 downloaded, 1 unchanged");
    assert_eq!(modified(), before);
}

#[test]
fn a_picture_of_unstated_type_is_kept_with_a_warning() {
    let site = Site::sqlite();
    site.oai.meddle(|request, reply| {
        if request.target.ends_with("typed") {
            reply.header("Content-Type", "image/png; x=y")
        } else {
            reply
        }
    });
    let at = |name: &str, path: &str| notice(name).thumbnail(&site.oai.server.url(path));
    site.serve_and_harvest([
        at("a", "/img/bare"),
        at("b", "/img/typed"),
        at("c", "/img/une couverture@2x.PNG?v=2"),
    ])
    .says("3 downloaded");
    site.smtp
        .take_for("dtr@example.org")
        .text
        .has("MM-84")
        .has("oai:a")
        .lacks("oai:b")
        .lacks("oai:c");
}
on_both!(a_picture_that_is_no_longer_named_goes_with_its_files);

fn a_picture_that_is_no_longer_named_goes_with_its_files(site: &Site) {
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.run(&["standardise", "pub"]).exits(0);
    site.serve_and_harvest([notice("a").without("relation", ""), notice("b")]);
    assert_eq!(site.notices(PATH), ["a|~", "b|pub/gar/2.png"]);
    assert_eq!(site.files("img"), ["pub/gar/2.png", "pub/original/2.png"]);
    site.serve_and_harvest([notice("a"), notice("b")])
        .says("1 downloaded");
}

#[test]
fn the_last_good_thumbnail_is_served_through_a_change_of_shelf_and_a_corrupt_picture() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    site.run(&["standardise", "pub"]).exits(0);
    let served = || {
        std::fs::read(
            site.path("img")
                .join(site.db.one(&format!("SELECT {PATH} FROM notice"))),
        )
        .unwrap()
    };
    let good = served();
    let mut corrupt = picture(Png, 64, 64, [9; 3]);
    let middle = corrupt.len() / 2;
    corrupt[middle..middle + 8].fill(0xff);
    serve_picture(&site, Reply::ok(corrupt));
    for notice in [notice("a").mother("x", ""), notice("a")] {
        site.serve_and_harvest([notice]);
        assert_eq!(served(), good);
        site.run(&["standardise", "pub"]);
        assert_eq!(served(), good);
    }
}

#[test]
fn pictures_get_retries_and_content_encodings_under_their_own_limit() {
    let site = Site::sqlite();
    site.set("http.retries=2");
    let (png, failures) = (picture(Png, 4, 4, [1; 3]), AtomicUsize::new(0));
    let mut bare = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    bare.write_all(&png).unwrap();
    let (bare, bomb) = (
        bare.finish().unwrap(),
        gzip(&[&png[..], &vec![0; 21 << 20]].concat()),
    );
    let expected = png.clone();
    site.oai
        .meddle(move |request, reply| match &*request.target {
            "/img/gzip.png" => Reply::ok(gzip(&png)).header("Content-Encoding", "gzip"),
            "/img/deflate.png" => Reply::ok(&*bare).header("Content-Encoding", "deflate"),
            "/img/bomb.png" => Reply::ok(&*bomb).header("Content-Encoding", "gzip"),
            "/img/flaky.png" => match failures.fetch_add(1, SeqCst) {
                0 => Reply::empty(502),
                1 => reply.manner(Manner::Cut),
                _ => reply,
            },
            _ => reply,
        });
    site.serve_and_harvest(["gzip", "deflate", "bomb", "flaky"].map(notice))
        .says("3 downloaded, 0 unchanged, 1 failed");
    site.log("moisson-pub").has("limite de 20 Mio");
    assert_eq!(
        std::fs::read(site.path("img/pub/original/2.png")).unwrap(),
        expected
    );
}

#[test]
fn a_placeholder_does_not_replace_a_cover() {
    let site = Site::sqlite();
    site.oai.serve([notice("a")]);
    let harvest = |format, width, height| {
        site.smtp.take();
        serve_picture(&site, Reply::ok(picture(format, width, height, [9; 3])));
        site.harvest().exits(0)
    };
    // The first two have no cover to spoil, and the others are the smallest real pictures.
    for (width, height) in [(1, 1), (2, 2), (3, 3), (1, 3), (3, 2)] {
        harvest(Png, width, height).says("1 downloaded");
    }
    for (format, width, height) in [(Gif, 1, 1), (Png, 2, 1), (Jpeg, 2, 2)] {
        harvest(format, width, height).says("1 failed");
        let told = site.smtp.take_for("dtr@example.org").text;
        told.has("MM-23").has(&format!("{width} × {height} px"));
        let kept = image::image_dimensions(site.path("img/pub/original/1.png"));
        assert_eq!((kept.unwrap(), site.files("img").len()), ((3, 2), 1));
    }
}

#[test]
fn new_folders_are_as_open_as_their_pictures_and_the_operators_keep_their_mode() {
    use std::os::unix::fs::PermissionsExt;
    let site = Site::sqlite();
    let run = |arguments: &[&str]| {
        let strict = ["sh", "-c", "umask 077; exec \"$@\"", "sh"];
        Run::of(&mut site.wrapped(&strict, arguments)).exits(0);
    };
    let mode = |name: &str| site.path(name).metadata().unwrap().permissions().mode() & 0o777;
    site.set("img.root.dir=www/img");
    for notice in [notice("a"), notice("a").mother("x", "")] {
        site.oai.serve([notice]);
        run(&["--harvest", "pub"]);
        run(&["standardise", "pub"]);
    }
    for folder in [
        "..",
        "",
        "pub",
        "pub/original",
        "pub/original/mere",
        "pub/gar",
        "pub/gar/mere",
    ] {
        assert_eq!(mode(&format!("www/img/{folder}")), 0o755, "{folder}");
    }

    std::fs::remove_dir_all(site.path("www/img/pub")).unwrap();
    std::fs::set_permissions(site.path("www/img"), PermissionsExt::from_mode(0o750)).unwrap();
    run(&["--harvest", "pub"]);
    assert_eq!((mode("www/img"), mode("www/img/pub")), (0o750, 0o755));
}
