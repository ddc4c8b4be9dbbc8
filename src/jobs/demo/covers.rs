//! Abstract covers for the sample notices, in portrait, landscape and square shapes.

use std::io::Cursor;

use anyhow::Result;
use image::{ImageFormat, Rgb, RgbImage};

const SHAPES: [(u32, u32); 4] = [(360, 500), (360, 500), (520, 330), (400, 400)];
const PALETTES: [[[u8; 3]; 3]; 5] = [
    [[24, 78, 119], [82, 182, 154], [255, 209, 102]],
    [[157, 2, 8], [232, 93, 4], [255, 243, 176]],
    [[60, 9, 108], [157, 78, 221], [255, 214, 165]],
    [[45, 106, 79], [149, 213, 178], [254, 250, 224]],
    [[38, 70, 83], [231, 111, 81], [233, 196, 106]],
];

pub fn png(number: usize) -> Result<Vec<u8>> {
    let (width, height) = SHAPES[number % SHAPES.len()];
    let [sky, hills, sun] = PALETTES[number % PALETTES.len()];
    let phase = number as f32;
    let cover = RgbImage::from_fn(width, height, |x, y| {
        let (x, y) = (x as f32, y as f32);
        let (across, down) = (x / width as f32, y / height as f32);
        let in_title = (0.1..0.75).contains(&across) && (0.09..0.15).contains(&down)
            || (0.1..0.45).contains(&across) && (0.19..0.22).contains(&down);
        Rgb(if in_title {
            [255; 3]
        } else if down > 0.72 + 0.08 * (across * 6.0 + phase).sin() {
            hills
        } else if (x - width as f32 * (0.5 + 0.2 * phase.cos())).hypot(y - height as f32 * 0.56)
            < 75.0
        {
            sun
        } else {
            sky
        })
    });
    let mut bytes = Cursor::new(Vec::new());
    cover.write_to(&mut bytes, ImageFormat::Png)?;
    Ok(bytes.into_inner())
}
