//! Composes a GAR thumbnail: the publisher's picture and the badges on a transparent canvas.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use image::{Rgba, RgbaImage, imageops};

use super::decode::decode;
use super::{PictureKind, badges};
use crate::settings::{Geometry, PictureSettings};
use crate::support::text::{digest, json};
use crate::support::{files, limits};

/// The name of the PNG text chunk that records how a thumbnail was made. The record is inside the
/// file, so a killed run cannot leave the two out of step.
const STAMP: &str = "garharvest";

/// A release raises this if it draws some pictures otherwise. Each thumbnail is then made again once.
const DRAWING_VERSION: u32 = 2;

pub struct Recipe {
    geometry: Geometry,
    gar_badge: RgbaImage,
    mother_badge: RgbaImage,
    /// The digests of the settings, for each `PictureKind`. Only a mother's depends on the mother
    /// badge.
    fingerprints: [String; 2],
}

impl Recipe {
    pub fn load(settings: &PictureSettings) -> Result<Self> {
        let badge = |key: &str, path: &Option<PathBuf>, plain: fn() -> RgbaImage| {
            let Some(path) = path else { return Ok(plain()) };
            let read = || decode(&files::read(path, limits::PICTURE_BYTES as usize)?, None);
            read().with_context(|| format!("{key} {}", path.display()))
        };
        let gar_badge = badge("pastille.file", &settings.gar_badge, badges::gar)?;
        let mother_badge = badge("pastille_mere.file", &settings.mother_badge, badges::mother)?;
        let g = settings.geometry;
        let common = digest(&[
            json(&(
                DRAWING_VERSION,
                g.size,
                g.box_size,
                g.box_at,
                g.gar_badge_at,
                gar_badge.width(),
            ))
            .as_bytes(),
            &gar_badge,
        ]);
        let mothers = digest(&[
            json(&(&common, g.mother_badge_at, mother_badge.width())).as_bytes(),
            &mother_badge,
        ]);
        Ok(Self {
            geometry: g,
            gar_badge,
            mother_badge,
            fingerprints: [common, mothers],
        })
    }

    fn stamp(&self, kind: PictureKind, original_bytes: u64) -> String {
        format!("{} {original_bytes}", self.fingerprints[kind as usize])
    }

    /// Whether the file at `path` was made by this recipe from an original of that length.
    pub fn made(&self, path: &Path, kind: PictureKind, original_bytes: u64) -> bool {
        stamp_of(path).is_some_and(|stamp| stamp == self.stamp(kind, original_bytes))
    }

    /// The PNG for a publisher's picture.
    pub fn compose(&self, original: &[u8], kind: PictureKind) -> Result<Vec<u8>> {
        let Geometry {
            size,
            box_size,
            box_at,
            gar_badge_at,
            mother_badge_at,
        } = self.geometry;
        let picture = decode(original, Some(box_size))?;
        let mut canvas = RgbaImage::new(size.0, size.1);
        let margin = |room: u32, taken: u32| i64::from(room.saturating_sub(taken) / 2);
        imageops::replace(
            &mut canvas,
            &picture,
            box_at.0 + margin(box_size.0, picture.width()),
            box_at.1 + margin(box_size.1, picture.height()),
        );
        overlay(&mut canvas, &self.gar_badge, gar_badge_at);
        if kind == PictureKind::Mother {
            overlay(&mut canvas, &self.mother_badge, mother_badge_at);
        }

        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, size.0, size.1);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        encoder.add_text_chunk(STAMP.into(), self.stamp(kind, original.len() as u64))?;
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&canvas)?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// Whether the file is a thumbnail that garharvest made, by any recipe.
pub fn is_thumbnail(path: &Path) -> bool {
    stamp_of(path).is_some()
}

fn stamp_of(path: &Path) -> Option<String> {
    let file = BufReader::new(File::open(path).ok()?);
    let reader = png::Decoder::new(file).read_info().ok()?;
    let mut chunks = reader.info().uncompressed_latin1_text.iter();
    Some(chunks.find(|chunk| chunk.keyword == STAMP)?.text.clone())
}

/// Lays a badge over the canvas, cut at its edges. `imageops::overlay` rounds down, and so makes
/// an opaque canvas slightly transparent.
fn overlay(canvas: &mut RgbaImage, badge: &RgbaImage, at: (i64, i64)) {
    for (x, y, top) in badge.enumerate_pixels().filter(|(_, _, top)| top[3] > 0) {
        let place = u32::try_from(at.0 + i64::from(x))
            .ok()
            .zip(u32::try_from(at.1 + i64::from(y)).ok());
        let Some(under) = place.and_then(|(x, y)| canvas.get_pixel_mut_checked(x, y)) else {
            continue;
        };
        let (above, below) = (
            u32::from(top[3]) * 255,
            u32::from(under[3]) * (255 - u32::from(top[3])),
        );
        let total = above + below;
        let mix = |channel: usize| {
            ((u32::from(top[channel]) * above + u32::from(under[channel]) * below + total / 2)
                / total) as u8
        };
        *under = Rgba([mix(0), mix(1), mix(2), ((total + 127) / 255) as u8]);
    }
}
