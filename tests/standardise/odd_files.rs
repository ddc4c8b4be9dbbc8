//! Covers that GraphicsMagick converts, although they are rare or slightly wrong.

use std::process::Command;

use image::ImageFormat::{Jpeg, Png};
use itertools::Itertools;

use super::{BLUE, RED, made, site, standardise};
use crate::support::*;

const SIZE: (u32, u32) = (67, 91);

/// Red in its top left quarter and its bottom right one, and blue in the others.
fn chequered() -> image::RgbImage {
    let is_red = |x, y| (x < SIZE.0 / 2) == (y < SIZE.1 / 2);
    image::RgbImage::from_fn(SIZE.0, SIZE.1, |x, y| {
        image::Rgb(if is_red(x, y) { RED } else { BLUE })
    })
}

#[track_caller]
fn assert_chequered(site: &Site, name: &str, [red, blue]: [[u8; 3]; 2]) {
    let thumbnail = made(site, name);
    for (at, colour) in [
        ((60, 40), red),
        ((190, 40), blue),
        ((60, 220), blue),
        ((200, 235), red),
    ] {
        let seen = thumbnail[at];
        assert!(
            (0..3).all(|it| seen[it].abs_diff(colour[it]) <= 12),
            "{name} has {seen:?} at {at:?}"
        );
    }
}

#[test]
fn a_jpeg_has_its_colours_with_any_sampling_that_libjpeg_writes() {
    let site = site();
    let header = format!("P6 {} {} 255\n", SIZE.0, SIZE.1);
    site.write("in.ppm", [header.as_bytes(), &chequered()].concat());
    let factors = || {
        (1..=4)
            .cartesian_product(1..=4)
            .map(|(h, v)| format!("{h}x{v}"))
    };
    let rare = [
        "2x2,2x1,1x1",
        "2x2,1x2,2x1",
        "1x1,2x2,1x1",
        "1x1,2x2,2x2",
        "2x1,2x1,2x1",
        "1x2,1x2,1x2",
        "4x1,2x1,1x1",
        "2x1,4x1,1x1",
        "1x4,1x2,1x2",
        "3x1,3x1,1x1",
    ];
    let mut names = Vec::new();
    for (sampling, kind) in factors().chain(rare.map(String::from)).cartesian_product([
        "baseline",
        "progressive",
        "grayscale",
    ]) {
        let arguments = [
            "-quality",
            "95",
            "-sample",
            &sampling,
            &format!("-{kind}"),
            "in.ppm",
        ];
        let jpeg = Command::new("cjpeg")
            .args(arguments)
            .current_dir(site.path(""))
            .output()
            .expect("cjpeg");
        // A unit of an interleaved scan may not have more than ten blocks.
        if jpeg.status.success() {
            names.push(format!("{sampling}-{kind}"));
            site.write(
                &format!("img/pub/original/{sampling}-{kind}.jpg"),
                jpeg.stdout,
            );
        }
    }
    assert!(names.len() >= 60, "{names:?}");
    standardise(&site);
    site.log("normalisation").lacks("MM-");
    for name in names {
        assert_chequered(
            &site,
            &name,
            if name.ends_with("scale") {
                [[81; 3], [29; 3]]
            } else {
                [RED, BLUE]
            },
        );
    }
}

/// Where the data of the first chunk of that name ends, and its CRC begins.
fn end_of(png: &[u8], chunk: &[u8]) -> usize {
    let at = memchr::memmem::find(png, chunk).unwrap();
    at + 4 + u32::from_be_bytes(png[at - 4..at].try_into().unwrap()) as usize
}

#[test]
fn a_png_is_read_despite_a_wrong_checksum_unless_its_pixels_are_damaged() {
    let site = site();
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, SIZE.0, SIZE.1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette([RED, BLUE].concat());
    encoder.set_compression(png::Compression::NoCompression);
    let indexes = chequered()
        .pixels()
        .map(|pixel| u8::from(pixel.0 == BLUE))
        .collect_vec();
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&indexes)
        .unwrap();
    let altered = |range: std::ops::Range<usize>, byte: u8| {
        let mut bytes = png.clone();
        bytes[range].fill(byte);
        bytes
    };
    let pixels_end = end_of(&png, b"IDAT");
    let chunks = ["IHDR", "PLTE", "IDAT", "IEND"];
    for chunk in chunks {
        let end = end_of(&png, chunk.as_bytes());
        site.write(
            &format!("img/pub/original/{chunk}.png"),
            altered(end..end + 4, 7),
        );
    }
    site.write(
        "img/pub/original/zeros.png",
        altered(pixels_end - 4..pixels_end + 4, 0),
    );
    site.write(
        "img/pub/original/damaged.png",
        altered(pixels_end - 50..pixels_end - 30, 1),
    );
    standardise(&site).says("5 made");
    for name in chunks.into_iter().chain(["zeros"]) {
        assert_chequered(&site, name, [RED, BLUE]);
    }
    site.log("normalisation")
        .has("damaged.png : image corrompue");
}

#[test]
fn a_mail_has_none_of_a_decoders_own_words() {
    let site = site();
    let (png, jpeg) = (picture(Png, 40, 40, RED), picture(Jpeg, 40, 40, RED));
    let frame = memchr::memmem::find(&jpeg, b"\xff\xc0").unwrap();
    let with = |bytes: &[u8], at: usize, byte| [&bytes[..at], &[byte], &bytes[at + 1..]].concat();
    let files = [
        png[..50].to_vec(),
        with(&png, 25, 9),
        jpeg[..30].to_vec(),
        with(&jpeg, frame + 1, 0xc9),
        with(&jpeg, frame + 4, 12),
        with(&jpeg, frame + 11, 0x55),
        b"GIF89a\x01\0\x01\0\0\0\0zzzz".to_vec(),
    ];
    for (number, bytes) in files.iter().enumerate() {
        site.write(&format!("img/pub/original/{number}.png"), bytes);
    }
    standardise(&site);
    let mail = site.smtp.take_for(MANAGER).text;
    let causes = mail
        .lines()
        .filter_map(|line| Some(line.split_once(".png : ")?.1))
        .collect_vec();
    assert_eq!(causes.len(), files.len(), "{mail}");
    let is_ours = |cause: &&str| {
        [
            "image corrompue",
            "image corrompue : le fichier est tronqué",
        ]
        .contains(cause)
            || cause.starts_with("cette variante")
    };
    assert!(causes.iter().all(is_ours), "{mail}");
}
