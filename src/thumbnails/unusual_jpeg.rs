//! The JPEGs that `jpeg-decoder` reads in place of the faster decoder of `image`, zune-jpeg.
//! The latter refuses many samplings with a factor of 3 or 4, and gives no inks for a CMYK profile.
//! Before 0.5.17 it also garbled others, which is why `Cargo.lock` must not go back.

use anyhow::{Context, Result, anyhow};
use image::metadata::Orientation;
use image::{DynamicImage, GrayImage, RgbImage, RgbaImage};
use jpeg_decoder::{CodingProcess, Decoder, Error, ImageInfo, PixelFormat};
use memchr::memmem;

use super::header::{CORRUPT, Header, UNSUPPORTED};

/// The marker that starts a scan. Its length follows in two bytes, then its number of components.
pub const SCAN: &[u8] = b"\xff\xda";

pub struct UnusualJpeg<'a> {
    bytes: &'a [u8],
    info: ImageInfo,
}

impl<'a> UnusualJpeg<'a> {
    /// Returns `None` for any other JPEG, and for any other file.
    pub fn of(bytes: &'a [u8]) -> Option<(Self, Header)> {
        let mut after_frame = bytes;
        let mut decoder = Decoder::new(&mut after_frame);
        decoder.read_info().ok()?;
        let info = decoder.info()?;
        let header = Header {
            size: (info.width.into(), info.height.into()),
            profile: decoder.icc_profile(),
            orientation: decoder.exif_data().and_then(Orientation::from_exif_chunk),
            has_alpha: false,
            has_inks: info.pixel_format == PixelFormat::CMYK32,
        };
        drop(decoder);
        // The frame's header ends with three bytes for each component. The second is its sampling.
        let frame = &bytes[..bytes.len() - after_frame.len()];
        let count = match info.pixel_format {
            PixelFormat::L8 => 1,
            PixelFormat::RGB24 => 3,
            PixelFormat::CMYK32 => 4,
            PixelFormat::L16 => return None,
        };
        let samplings = || frame.rchunks_exact(3).take(count).map(|it| it[1]);
        let is_rare = samplings().any(|it| it >> 4 > 2 || it & 0xf > 2);
        let has_width = |factor| samplings().any(|it| it >> 4 == factor);
        let scanned = memmem::find(after_frame, SCAN).and_then(|at| after_frame.get(at + 4));
        let has_one_scan = info.coding_process == CodingProcess::DctSequential
            && scanned.is_some_and(|&it| usize::from(it) == count);
        // `jpeg-decoder` miscounts the blocks of the middle component when a scan holds it alone.
        let would_be_garbled = has_width(2) && has_width(4) && !has_one_scan;
        ((is_rare || header.has_inks) && !would_be_garbled)
            .then_some((Self { bytes, info }, header))
    }

    /// Where the header has inks, the four channels are cyan, magenta, yellow and black.
    pub fn decode(self) -> Result<RgbaImage> {
        let samples = Decoder::new(self.bytes).decode().map_err(|error| {
            tracing::warn!("Détail technique : {error}");
            match error {
                Error::Unsupported(_) => anyhow!(UNSUPPORTED),
                _ => anyhow!(CORRUPT),
            }
        })?;
        let (width, height) = (self.info.width.into(), self.info.height.into());
        let picture = match self.info.pixel_format {
            PixelFormat::CMYK32 => {
                RgbaImage::from_raw(width, height, samples).map(DynamicImage::from)
            }
            PixelFormat::RGB24 => {
                RgbImage::from_raw(width, height, samples).map(DynamicImage::from)
            }
            _ => GrayImage::from_raw(width, height, samples).map(DynamicImage::from),
        };
        Ok(picture.context(CORRUPT)?.into_rgba8())
    }
}
