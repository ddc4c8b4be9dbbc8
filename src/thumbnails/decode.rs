//! A publisher's picture as a browser would show it: upright, in sRGB, whatever its file is called.

use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, ensure};
use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::U8x4;
use fast_image_resize::{ResizeOptions, Resizer};
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Rgba, RgbaImage};
use memchr::memmem;
use moxcms::{ColorProfile, DataColorSpace, Layout, TransformOptions};

use super::header::{CORRUPT, Header, UNSUPPORTED};
use super::png_checksums;
use super::unusual_jpeg::{SCAN as JPEG_SCAN, UnusualJpeg};
use crate::support::limits::{PICTURE_PIXELS, PICTURE_SIDE};

/// Larger pictures are decoded one at a time, so that memory does not grow with the cores.
const LARGE_PIXELS: u64 = 4_000_000;

const JPEG_END: &[u8] = b"\xff\xd9";
const PNG_END: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

type Pixels<'a> = Box<dyn FnOnce() -> Result<RgbaImage> + 'a>;

/// The picture scaled up or down to fit `bounds`, or at its own size.
pub fn decode(bytes: &[u8], bounds: Option<(u32, u32)>) -> Result<RgbaImage> {
    // A decoder that panics on a hostile file must cost that picture only.
    std::panic::catch_unwind(|| read_unclosed(bytes, bounds))
        .unwrap_or_else(|_| Err(anyhow!(CORRUPT)))
}

/// The width and height that the picture's header gives.
pub fn dimensions(bytes: &[u8]) -> Option<(u32, u32)> {
    let read = || Some(open(&png_checksums::mended(bytes)?).ok()?.0.size);
    std::panic::catch_unwind(read).ok()?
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

fn explain(error: ImageError) -> anyhow::Error {
    tracing::warn!("Détail technique : {error}");
    anyhow!(match error {
        ImageError::Unsupported(_) => UNSUPPORTED,
        ImageError::Limits(_) => "image trop grande",
        ImageError::IoError(_) => "image corrompue : le fichier est tronqué",
        _ => CORRUPT,
    })
}

/// Reads the header, and leaves the pixels for later.
fn open(bytes: &[u8]) -> Result<(Header, Pixels<'_>)> {
    let format = image::guess_format(bytes)
        .ok()
        .filter(ImageFormat::reading_enabled);
    let format = format.context("le fichier n'est ni un PNG, ni un JPEG, ni un GIF")?;
    if let Some((jpeg, header)) = UnusualJpeg::of(bytes) {
        return Ok((header, Box::new(|| jpeg.decode())));
    }
    let mut decoder = ImageReader::with_format(Cursor::new(bytes), format)
        .into_decoder()
        .map_err(explain)?;
    let header = Header {
        size: decoder.dimensions(),
        profile: decoder.icc_profile().ok().flatten(),
        orientation: decoder.orientation().ok(),
        has_alpha: decoder.color_type().has_alpha(),
        has_inks: false,
    };
    let pixels = move || {
        // A GIF's frame has its own size, which its header does not bound.
        let mut limits = image::Limits::default();
        limits.max_alloc = Some(4 * PICTURE_PIXELS);
        decoder.set_limits(limits).map_err(explain)?;
        Ok(DynamicImage::from_decoder(decoder)
            .map_err(explain)?
            .into_rgba8())
    };
    Ok((header, Box::new(pixels)))
}

fn read(bytes: &[u8], bounds: Option<(u32, u32)>) -> Result<RgbaImage> {
    static ONE_LARGE: Mutex<()> = Mutex::new(());
    let bytes = png_checksums::mended(bytes).context(CORRUPT)?;
    let (header, read_pixels) = open(&bytes)?;
    let Header {
        size: (width, height),
        profile,
        has_alpha,
        ..
    } = header;
    let orientation = header.orientation.unwrap_or(Orientation::NoTransforms);
    let pixels = u64::from(width) * u64::from(height);
    ensure!(pixels > 0, "image vide");
    ensure!(
        pixels <= PICTURE_PIXELS && width.max(height) <= PICTURE_SIDE,
        "{width} × {height} pixels, pour une limite de {} millions, et de {PICTURE_SIDE} par côté",
        PICTURE_PIXELS / 1_000_000
    );
    let _lock =
        (pixels > LARGE_PIXELS).then(|| ONE_LARGE.lock().unwrap_or_else(PoisonError::into_inner));
    let mut picture = read_pixels()?;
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
    let converted = |space| to_srgb(&picture, profile.as_deref()?, space);
    let mut picture = DynamicImage::from(if header.has_inks {
        converted(DataColorSpace::Cmyk).unwrap_or_else(|| mix_inks(picture))
    } else {
        converted(DataColorSpace::Rgb).unwrap_or(picture)
    });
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

/// `None` if the profile is not a usable one for that space; a browser then does without it.
fn to_srgb(picture: &RgbaImage, profile: &[u8], space: DataColorSpace) -> Option<RgbaImage> {
    let profile = ColorProfile::new_from_slice(profile)
        .ok()
        .filter(|profile| profile.color_space == space)?;
    let transform = profile.create_transform_8bit(
        Layout::Rgba,
        &ColorProfile::new_srgb(),
        Layout::Rgba,
        TransformOptions::default(),
    );
    let mut converted = picture.clone();
    let transform = transform.ok()?;
    transform.transform(picture, &mut converted).ok()?;
    if space == DataColorSpace::Cmyk {
        let mut darkest = [0; 4];
        transform.transform(&[255; 4], &mut darkest).ok()?;
        compensate_black_point(&mut converted, darkest[1]);
    }
    Some(converted)
}

/// The darkest that inks can print is a grey. This shows it as black, as the cover's designer saw it.
fn compensate_black_point(picture: &mut RgbaImage, darkest: u8) {
    const GAMMA: f32 = 2.2;
    let light = |level: f32| (level / 255.0).powf(GAMMA);
    let floor = light(darkest.min(127).into());
    let levels: [u8; 256] = std::array::from_fn(|level| {
        let stretched = (light(level as f32) - floor).max(0.0) / (1.0 - floor);
        (stretched.powf(GAMMA.recip()) * 255.0).round() as u8
    });
    for pixel in picture.pixels_mut() {
        let [red, green, blue, _] = pixel.0.map(|level| levels[usize::from(level)]);
        *pixel = Rgba([red, green, blue, 255]);
    }
}

/// CMYK without a profile: each ink takes its share of the light.
fn mix_inks(mut picture: RgbaImage) -> RgbaImage {
    for pixel in picture.pixels_mut() {
        let [red, green, blue, white] = pixel.0.map(|ink| u32::from(255 - ink));
        let level = |light: u32| ((light * white + 127) / 255) as u8;
        *pixel = Rgba([level(red), level(green), level(blue), 255]);
    }
    picture
}
