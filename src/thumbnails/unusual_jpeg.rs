//! The JPEGs that `jpeg-decoder` reads in place of the faster decoder of `image`, zune-jpeg 0.5.
//! The latter garbles a file with one scan per component, and gives no inks for a CMYK profile.

use anyhow::{Context, Result};
use image::{DynamicImage, RgbImage, RgbaImage};
use jpeg_decoder::{CodingProcess, Decoder, PixelFormat};
use memchr::memmem;

/// The marker that starts a scan. Its length follows in two bytes, then its number of components.
pub const SCAN: &[u8] = b"\xff\xda";

#[derive(Clone, Copy, PartialEq)]
pub enum UnusualJpeg {
    /// CMYK or YCCK.
    Inks,
    SeparateScans,
}

impl UnusualJpeg {
    /// Returns `None` for any other JPEG, and for any other file.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let mut after_frame = bytes;
        let mut decoder = Decoder::new(&mut after_frame);
        decoder.read_info().ok()?;
        let info = decoder.info()?;
        match (info.pixel_format, info.coding_process) {
            (PixelFormat::CMYK32, _) => Some(Self::Inks),
            (PixelFormat::RGB24, CodingProcess::DctSequential) => {
                let components = *after_frame.get(memmem::find(after_frame, SCAN)? + 4)?;
                (components < 3).then_some(Self::SeparateScans)
            }
            _ => None,
        }
    }

    /// For [`Self::Inks`], the four channels are cyan, magenta, yellow and black.
    pub fn decode(self, bytes: &[u8]) -> Result<RgbaImage> {
        let mut decoder = Decoder::new(bytes);
        let samples = decoder.decode()?;
        let picture = decoder.info().and_then(|info| {
            let (width, height) = (info.width.into(), info.height.into());
            match self {
                Self::Inks => RgbaImage::from_raw(width, height, samples),
                Self::SeparateScans => RgbImage::from_raw(width, height, samples)
                    .map(|picture| DynamicImage::from(picture).into_rgba8()),
            }
        });
        picture.context("image incomplète")
    }
}
