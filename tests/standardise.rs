//! `standardise`: geometry and badges by pixel, pictures as publishers supply them, and upkeep.

use std::fs::File;
use std::time::{Duration, SystemTime};

use image::ImageFormat::{Gif, Jpeg, Png};
use image::{DynamicImage, ImageEncoder, Rgba, RgbaImage};
use itertools::Itertools;

use crate::limits::capped;
use crate::support::*;

const RED: [u8; 3] = [200, 30, 30];
const GREEN: [u8; 3] = [0, 160, 0];
const BLUE: [u8; 3] = [0, 0, 255];

fn site() -> Site {
    let site = Site::sqlite();
    site.write("gar.png", picture(Png, 60, 60, GREEN));
    site.write("mere.png", picture(Png, 60, 60, BLUE));
    site.set("pastille.file=gar.png\npastille_mere.file=mere.png");
    site
}

#[track_caller]
fn standardise(site: &Site) -> Run {
    site.run(&["standardise", "pub"]).exits(0)
}

fn made(site: &Site, name: &str) -> RgbaImage {
    image::open(site.path(&format!("img/pub/gar/{name}.png")))
        .unwrap()
        .into_rgba8()
}

fn from(bytes: Vec<u8>) -> RgbaImage {
    let site = site();
    site.write("img/pub/original/1.png", bytes);
    standardise(&site);
    site.log("normalisation").lacks("MM-");
    made(&site, "1")
}

/// The left, top, width and height of the opaque pixels of about that colour, which must fill it.
#[track_caller]
fn area(picture: &RgbaImage, colour: [u8; 3]) -> Option<(u32, u32, u32, u32)> {
    let near = |pixel: &Rgba<u8>| {
        pixel[3] == 255 && (0..3).all(|channel| pixel[channel].abs_diff(colour[channel]) <= 4)
    };
    let points = picture
        .enumerate_pixels()
        .filter(|(_, _, pixel)| near(pixel))
        .map(|(x, y, _)| (x, y))
        .collect_vec();
    let (left, right) = points.iter().map(|point| point.0).minmax().into_option()?;
    let (top, bottom) = points.iter().map(|point| point.1).minmax().into_option()?;
    assert_eq!(points.len() as u32, (right - left + 1) * (bottom - top + 1));
    Some((left, top, right - left + 1, bottom - top + 1))
}

fn encoded(picture: impl Into<DynamicImage>) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.into().write_to(&mut bytes, Png).unwrap();
    bytes.into_inner()
}

fn jpeg(
    data: &[u8],
    size: (u16, u16),
    colours: jpeg_encoder::ColorType,
    adjust: impl FnOnce(&mut jpeg_encoder::Encoder<&mut Vec<u8>>),
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, 95);
    adjust(&mut encoder);
    encoder.encode(data, size.0, size.1, colours).unwrap();
    bytes
}

#[test]
fn pictures_are_scaled_up_or_down_and_centred_on_a_transparent_ground() {
    for (size, expected) in [
        ((400, 1000), (75, 0, 100, 250)),
        ((50, 20), (0, 75, 250, 100)),
        ((33, 33), (0, 0, 250, 250)),
        ((20_000, 1), (0, 124, 250, 1)),
        ((1, 20_000), (124, 0, 1, 250)),
    ] {
        let thumbnail = from(picture(Png, size.0, size.1, RED));
        assert_eq!(thumbnail.dimensions(), (310, 250));
        assert_eq!(
            [RED, GREEN, BLUE].map(|colour| area(&thumbnail, colour)),
            [Some(expected), Some((250, 160, 60, 60)), None]
        );
        assert_eq!(
            thumbnail.pixels().filter(|pixel| pixel[3] > 0).count() as u32,
            expected.2 * expected.3 + 3600
        );
    }
}

#[test]
fn every_directive_moves_its_part_and_badges_are_cut_at_the_edge() {
    let site = site();
    site.write("img/pub/original/mere/1.gif", picture(Gif, 10, 10, RED));
    standardise(&site);
    assert_eq!(area(&made(&site, "mere/1"), BLUE), Some((250, 30, 60, 60)));
    site.set("img.thn.size=300x260\nimg.thn.bb.size=200x100\nimg.thn.bb.pos=5x50\nimg.label.pos=+280x230\nimg.mere.pos=-50x-20");
    Run::of(
        site.command(&["standardise", "--all", "--config", "gar.properties"])
            .env_remove("GARHARVEST_CONF"),
    )
    .exits(0)
    .says("1 made");
    let thumbnail = made(&site, "mere/1");
    assert_eq!(thumbnail.dimensions(), (300, 260));
    assert_eq!(
        [RED, GREEN, BLUE].map(|colour| area(&thumbnail, colour).unwrap()),
        [(55, 50, 100, 100), (280, 230, 20, 30), (0, 0, 10, 40)]
    );

    site.write(
        "gar.png",
        encoded(RgbaImage::from_pixel(10, 10, Rgba([0, 0, 0, 128]))),
    );
    site.set("img.label.pos=50x60\nimg.mere.pos=900x900");
    standardise(&site);
    let thumbnail = made(&site, "mere/1");
    assert_eq!(
        (thumbnail[(50, 60)].0, thumbnail[(59, 60)].0),
        ([0, 0, 0, 128], [100, 15, 15, 255])
    );
    assert_eq!(area(&thumbnail, BLUE), None);
}

#[test]
fn every_kind_of_png_jpeg_and_gif_is_read_whatever_its_extension() {
    use jpeg_encoder::ColorType::{Cmyk, CmykAsYcck, Rgb};
    let mut palette = Vec::new();
    let mut encoder = png::Encoder::new(&mut palette, 8, 8);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(&RED[..]);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[0; 64])
        .unwrap();
    let mut animation = Vec::new();
    let frame = |[red, green, blue]: [u8; 3]| {
        image::Frame::new(RgbaImage::from_pixel(8, 8, Rgba([red, green, blue, 255])))
    };
    image::codecs::gif::GifEncoder::new(&mut animation)
        .encode_frames([RED, BLUE].map(frame))
        .unwrap();
    let ink = [255 - RED[0], 255 - RED[1], 255 - RED[2], 0].repeat(256);
    let plain = picture(Jpeg, 16, 16, RED);
    for (kind, bytes) in [
        ("palette", palette),
        (
            "16 bits",
            encoded(image::ImageBuffer::from_pixel(
                8,
                8,
                image::Rgb(RED.map(|level| u16::from(level) * 257)),
            )),
        ),
        ("animation", animation),
        (
            "progressive",
            jpeg(&RED.repeat(256), (16, 16), Rgb, |encoder| {
                encoder.set_progressive(true)
            }),
        ),
        ("CMYK", jpeg(&ink, (16, 16), Cmyk, |_| {})),
        ("YCCK", jpeg(&ink, (16, 16), CmykAsYcck, |_| {})),
        (
            "no last chunk",
            picture(Png, 8, 8, RED)
                .split_last_chunk::<12>()
                .unwrap()
                .0
                .to_vec(),
        ),
        ("no end marker", plain[..plain.len() - 2].to_vec()),
        (
            "trailing bytes",
            [&plain[..], b"\n<!-- served in 3 ms -->"].concat(),
        ),
    ] {
        assert_eq!(area(&from(bytes), RED), Some((0, 0, 250, 250)), "{kind}");
    }
}

#[test]
fn orientation_and_colour_profile_are_applied() {
    // Wide, dark on its left, and to be turned a quarter clockwise: tall, and dark on top.
    let halves = [[0; 3].repeat(32), [255; 3].repeat(32)].concat().repeat(32);
    let exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let turned = from(jpeg(
        &halves,
        (64, 32),
        jpeg_encoder::ColorType::Rgb,
        |encoder| encoder.add_app_segment(1, exif.to_vec()).unwrap(),
    ));
    assert_eq!(
        [(125, 20), (125, 230), (20, 125)].map(|at| turned[at].0),
        [[0, 0, 0, 255], [255; 4], [0; 4]]
    );

    let mut bytes = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut bytes);
    encoder
        .set_icc_profile(moxcms::ColorProfile::new_adobe_rgb().encode().unwrap())
        .unwrap();
    encoder
        .write_image(&[160, 80, 80], 1, 1, image::ExtendedColorType::Rgb8)
        .unwrap();
    assert_eq!(area(&from(bytes), [181, 79, 79]), Some((0, 0, 250, 250)));
}

#[test]
fn scaling_averages_fine_detail_and_leaves_no_dark_fringe() {
    let disc = |x: u32, y: u32| {
        if (x as f32 - 300.0).hypot(y as f32 - 300.0) < 200.0 {
            Rgba([255; 4])
        } else {
            Rgba([0; 4])
        }
    };
    let thumbnail = from(encoded(RgbaImage::from_fn(600, 600, disc)));
    let edge = thumbnail
        .pixels()
        .filter(|pixel| (8..248).contains(&pixel[3]))
        .collect_vec();
    assert!(edge.len() > 200 && edge.iter().all(|pixel| pixel[0] >= 250));

    let stripes = from(encoded(image::GrayImage::from_fn(999, 999, |x, _| {
        image::Luma([255 * (x % 2) as u8])
    })));
    assert!((10..240).all(|x| stripes[(x, 100)][0].abs_diff(128) < 8));
}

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
    site.night(notices(5));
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
        .complains("cannot write");
    site.set("pastille.file=gar.properties");
    site.run(&["standardise", "pub"])
        .exits(3)
        .complains("MM-02")
        .complains("pastille.file");
    site.run(&["test"]).exits(1).says("FAIL  badges");
}
