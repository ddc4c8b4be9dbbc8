//! A publisher's picture as a browser would show it: upright, in sRGB, whatever its file is called.

use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, ensure};
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::U8x4;
use fast_image_resize::{ResizeOptions, Resizer};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};
use memchr::memmem;
use moxcms::{ColorProfile, DataColorSpace, Layout, TransformOptions};

use crate::support::limits::{PICTURE_PIXELS, PICTURE_SIDE};

/// Larger pictures are decoded one at a time, so that memory does not grow with the cores.
const LARGE_PIXELS: u64 = 4_000_000;

const JPEG_SCAN: &[u8] = b"\xff\xda";
const JPEG_END: &[u8] = b"\xff\xd9";
const PNG_END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

/// The picture scaled up or down to fit `bounds`, or at its own size.
pub fn decode(bytes: &[u8], bounds: Option<(u32, u32)>) -> Result<RgbaImage> {
    // A decoder that panics on a hostile file must cost that picture only.
    std::panic::catch_unwind(|| read_unclosed(bytes, bounds))
        .unwrap_or_else(|_| Err(anyhow!("image corrompue")))
}

/// Browsers show a picture that lacks only its end marker. One that lacks more is refused.
fn read_unclosed(bytes: &[u8], bounds: Option<(u32, u32)>) -> Result<RgbaImage> {
    if bytes.starts_with(b"\x89PNG") && !bytes.ends_with(PNG_END) {
        return read(&[bytes, PNG_END].concat(), bounds);
    }
    if !bytes.starts_with(b"\xff\xd8")
        || memmem::rfind(bytes, JPEG_END) > memmem::rfind(bytes, JPEG_SCAN)
    {
        return read(bytes, bounds);
    }
    // The JPEG decoder makes up what is missing, without a word. The file is whole if bytes added
    // to it change nothing.
    let picture = read(&[bytes, JPEG_END].concat(), bounds)?;
    let padded = read(&[bytes, &[0x5a; 256], JPEG_END].concat(), bounds);
    ensure!(
        padded.is_ok_and(|padded| padded == picture),
        "le fichier JPEG est tronqué"
    );
    Ok(picture)
}

fn read(bytes: &[u8], bounds: Option<(u32, u32)>) -> Result<RgbaImage> {
    static ONE_LARGE: Mutex<()> = Mutex::new(());
    let format = image::guess_format(bytes)
        .ok()
        .filter(ImageFormat::reading_enabled);
    let format = format.context("le fichier n'est ni un PNG, ni un JPEG, ni un GIF")?;
    let corrupt = |error| anyhow!("image corrompue ({error})");
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), format)
        .into_decoder()
        .map_err(corrupt)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    ensure!(pixels > 0, "image vide");
    ensure!(
        pixels <= PICTURE_PIXELS && width.max(height) <= PICTURE_SIDE,
        "{width} × {height} pixels, pour une limite de {} millions, et de {PICTURE_SIDE} par côté",
        PICTURE_PIXELS / 1_000_000
    );
    // A GIF's frame has its own size, which its header does not bound.
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(4 * PICTURE_PIXELS);
    decoder.set_limits(limits).map_err(corrupt)?;
    let profile = decoder.icc_profile().ok().flatten();
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let has_alpha = decoder.color_type().has_alpha();

    let _lock =
        (pixels > LARGE_PIXELS).then(|| ONE_LARGE.lock().unwrap_or_else(PoisonError::into_inner));
    let mut picture = DynamicImage::from_decoder(decoder)
        .map_err(corrupt)?
        .into_rgba8();
    // Turning and converting come after scaling, when there are few pixels left.
    if let Some((wide, high)) = bounds {
        use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
        let on_its_side = matches!(
            orientation,
            Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH
        );
        picture = scale(
            &picture,
            if on_its_side {
                (high, wide)
            } else {
                (wide, high)
            },
            has_alpha,
        )?;
    }
    let mut picture = DynamicImage::from(
        profile
            .and_then(|profile| to_srgb(&picture, &profile))
            .unwrap_or(picture),
    );
    picture.apply_orientation(orientation);
    Ok(picture.into_rgba8())
}

/// Lanczos on premultiplied alpha, so that the colour of transparent pixels leaves no fringe.
fn scale(picture: &RgbaImage, (wide, high): (u32, u32), has_alpha: bool) -> Result<RgbaImage> {
    let (width, height) = picture.dimensions();
    let factor = (f64::from(wide) / f64::from(width)).min(f64::from(high) / f64::from(height));
    let side = |pixels: u32| ((f64::from(pixels) * factor).round() as u32).max(1);
    let mut scaled = RgbaImage::new(side(width), side(height));
    let source = TypedImageRef::<U8x4>::from_buffer(width, height, picture)?;
    let mut target = TypedImage::<U8x4>::from_buffer(side(width), side(height), &mut scaled)?;
    Resizer::new().resize_typed(
        &source,
        &mut target,
        &ResizeOptions::new().use_alpha(has_alpha),
    )?;
    Ok(scaled)
}

/// `None` if the profile is not a usable RGB one; a browser then shows the values as they are.
fn to_srgb(picture: &RgbaImage, profile: &[u8]) -> Option<RgbaImage> {
    let profile = ColorProfile::new_from_slice(profile)
        .ok()
        .filter(|profile| profile.color_space == DataColorSpace::Rgb)?;
    let transform = profile.create_transform_8bit(
        Layout::Rgba,
        &ColorProfile::new_srgb(),
        Layout::Rgba,
        TransformOptions::default(),
    );
    let mut converted = picture.clone();
    transform.ok()?.transform(picture, &mut converted).ok()?;
    Some(converted)
}
