//! A small JPEG of a picture, to embed in a report.

use std::path::Path;

use image::codecs::jpeg::JpegEncoder;
use image::{Rgb, RgbImage};

use super::decode::decode;
use crate::support::{files, limits};

/// Draws the picture on white. Returns `None` if the file is absent or is not a picture.
pub fn preview(path: &Path, bounds: (u32, u32)) -> Option<Vec<u8>> {
    let picture = decode(
        &files::read(path, limits::PICTURE_BYTES as usize).ok()?,
        Some(bounds),
    )
    .ok()?;
    let on_white = RgbImage::from_fn(picture.width(), picture.height(), |x, y| {
        let [red, green, blue, alpha] = picture[(x, y)].0.map(u32::from);
        Rgb([red, green, blue].map(|level| ((level * alpha + 255 * (255 - alpha)) / 255) as u8))
    });
    let mut jpeg = Vec::new();
    JpegEncoder::new_with_quality(&mut jpeg, 70)
        .encode_image(&on_white)
        .ok()?;
    Some(jpeg)
}
