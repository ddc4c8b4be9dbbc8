//! The `img.*` and `pastille*` directives.

use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use regex::Regex;

use super::properties::Properties;

pub struct PictureSettings {
    pub root: PathBuf,
    pub geometry: Geometry,
    pub gar_badge: Option<PathBuf>,
    pub mother_badge: Option<PathBuf>,
}

/// Sizes and top-left corners, in pixels.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Geometry {
    pub size: (u32, u32),
    pub box_size: (u32, u32),
    pub box_at: (i64, i64),
    pub gar_badge_at: (i64, i64),
    pub mother_badge_at: (i64, i64),
}

impl PictureSettings {
    pub(super) fn read(p: &Properties, root: PathBuf) -> Result<Self> {
        let size = |key| {
            p.parsed(
                key,
                "une dimension de 1 à 4000 pixels, par exemple 310x250",
                size,
            )
        };
        let position = |key| p.parsed(key, "une position, par exemple 5x5 ou +250x160", pair);
        Ok(Self {
            root,
            geometry: Geometry {
                size: size("img.thn.size")?.unwrap_or((310, 250)),
                box_size: size("img.thn.bb.size")?.unwrap_or((250, 250)),
                box_at: position("img.thn.bb.pos")?.unwrap_or((0, 0)),
                gar_badge_at: position("img.label.pos")?.unwrap_or((250, 160)),
                mother_badge_at: position("img.mere.pos")?.unwrap_or((250, 30)),
            },
            gar_badge: p.text("pastille.file").map(PathBuf::from),
            mother_badge: p.text("pastille_mere.file").map(PathBuf::from),
        })
    }
}

/// `5x5`, `+250x160`, or GraphicsMagick's `+250+160`.
fn pair(value: &str) -> Option<(i64, i64)> {
    static PAIR: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^([+-]?[0-9]{1,6})(?:\s*[xX×]\s*([+-]?[0-9]{1,6})|([+-][0-9]{1,6}))$")
            .expect("valid regex")
    });
    let found = PAIR.captures(value)?;
    Some((
        found[1].parse().ok()?,
        found.get(2).or(found.get(3))?.as_str().parse().ok()?,
    ))
}

/// A pair, or the side of a square.
fn size(value: &str) -> Option<(u32, u32)> {
    let (width, height) = pair(value).or_else(|| value.parse().ok().map(|side| (side, side)))?;
    let side = |pixels: i64| (1..=4000).contains(&pixels).then_some(pixels as u32);
    side(width).zip(side(height))
}
