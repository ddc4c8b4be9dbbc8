//! `standardise`, which scales the publishers' pictures and adds their badges.

mod odd_files;
mod pictures;
mod upkeep;

use image::ImageFormat::Png;
use image::{Rgba, RgbaImage};
use itertools::Itertools;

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
