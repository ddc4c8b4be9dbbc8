//! Inputs that tests of several subjects use.

use super::{Notice, notice};

/// The same numbers below `bound` on every run.
pub fn seeded(seed: u64, bound: u64) -> u64 {
    u64::from_le_bytes(
        blake3::hash(&seed.to_le_bytes()).as_bytes()[..8]
            .try_into()
            .unwrap(),
    ) % bound
}

/// A picture of one colour.
pub fn picture(format: image::ImageFormat, width: u32, height: u32, colour: [u8; 3]) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbImage::from_pixel(width, height, image::Rgb(colour))
        .write_to(&mut bytes, format)
        .unwrap();
    bytes.into_inner()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

pub fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into()
}

pub const VOCABULARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/vocabulary.rdf");

pub fn textbook() -> Notice {
    notice("a").app(1).attributes("UAI IDO NOM")
}
