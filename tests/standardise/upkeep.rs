//! Which thumbnails are made again or removed, and how errors are told.

use std::fs::File;
use std::time::{Duration, SystemTime};

use image::ImageFormat::{Gif, Jpeg, Png};
use itertools::Itertools;

use super::{BLUE, GREEN, RED, area, jpeg, made, site, standardise};
use crate::support::*;

#[test]
fn a_thumbnail_is_made_again_only_when_something_changed_and_nothing_stale_stays() {
    let site = site();
    site.write("img/pub/original/1.png", picture(Png, 9, 9, RED));
    site.write("img/pub/original/mere/2.jpeg", picture(Jpeg, 9, 9, RED));
    site.write("img/pub/gar/9.png", "of a notice that is gone");
    site.write("img/pub/gar/index.html", "not ours");
    standardise(&site).says("2 made, 0 up to date, 1 removed");
    standardise(&site).says("0 made, 2 up to date, 0 removed");
    let mode = std::os::unix::fs::PermissionsExt::mode(
        &site
            .path("img/pub/gar/1.png")
            .metadata()
            .unwrap()
            .permissions(),
    );
    assert_eq!(mode & 0o777, 0o644);

    File::open(site.path("img/pub/original/1.png"))
        .unwrap()
        .set_modified(SystemTime::now() + Duration::from_secs(3600))
        .unwrap();
    standardise(&site).says("1 made");
    standardise(&site).says("0 made");
    site.write("mere.png", picture(Png, 30, 30, BLUE));
    standardise(&site).says("1 made");
    site.write("gar.png", picture(Png, 30, 30, GREEN));
    standardise(&site).says("2 made");

    std::fs::rename(
        site.path("img/pub/original/1.png"),
        site.path("img/pub/original/mere/1.png"),
    )
    .unwrap();
    site.write("img/pub/original/2.gif", picture(Gif, 20, 10, RED));
    standardise(&site).says("2 made, 0 up to date, 2 removed");
    assert_eq!(
        site.files("img/pub/gar"),
        ["2.png", "index.html", "mere/1.png"]
    );
    assert_eq!(area(&made(&site, "2"), RED), Some((0, 62, 250, 125)));
}
on_both!(a_bad_picture_is_logged_and_mailed_and_its_earlier_thumbnail_stays);

fn a_bad_picture_is_logged_and_mailed_and_its_earlier_thumbnail_stays(site: &Site) {
    site.serve_and_harvest(notices(5));
    standardise(site).says("5 made");
    for path in site.db.rows("SELECT notice_chemin_vignette FROM notice") {
        assert!(site.path("img").join(path).is_file());
    }
    let before = made(site, "1");
    site.smtp.take();

    let noise = (0..120_000).map(|at| seeded(at, 256) as u8).collect_vec();
    let photo = jpeg(&noise, (200, 200), jpeg_encoder::ColorType::Rgb, |_| {});
    let mut vast = Vec::new();
    png::Encoder::new(&mut vast, 30_000, 30_000)
        .write_header()
        .unwrap()
        .write_chunk(png::chunk::IDAT, &[0; 9])
        .unwrap();
    site.write("img/pub/original/1.png", &picture(Png, 99, 99, RED)[..60]);
    site.write("img/pub/original/2.png", &photo[..photo.len() / 2]);
    site.write("img/pub/original/3.png", vast);
    site.write("img/pub/original/4.png", photo);
    site.write("img/pub/original/77.png", "<html>");
    capped(site, &["standardise", "--all"])
        .exits(0)
        .says("1 made, 1 up to date, 0 removed, 4 failed");
    assert_eq!(made(site, "1"), before);
    site.log("normalisation-pub-")
        .has("Vignette 1 : MM-85")
        .has("Vignette 4 traitée avec succès");
    site.smtp
        .take_for("dtr@example.org")
        .text
        .has("oai:n0")
        .has("tronqué")
        .has("30000 × 30000")
        .lacks("oai:n3");
    site.smtp.take_for("pub@manager.example").text.has("77.png");
}

#[test]
fn wrong_usage_settings_and_folders_are_told_apart() {
    let site = site();
    site.run(&["standardise"]).exits(2).complains("Usage");
    site.run(&["standardise", "nobody"])
        .exits(3)
        .complains("MM-04");
    standardise(&site).says("0 made");
    site.write("img/pub/original/1.png", picture(Png, 9, 9, RED));
    site.write("img/pub/gar", "a file in the folder's place");
    site.run(&["standardise", "pub"])
        .exits(1)
        .complains("impossible d'écrire img/pub/gar/1.png");
    site.set("pastille.file=gar.properties");
    site.run(&["standardise", "pub"])
        .exits(3)
        .complains("MM-02")
        .complains("pastille.file");
    site.run(&["test"]).exits(1).says("FAIL  badges");
}
