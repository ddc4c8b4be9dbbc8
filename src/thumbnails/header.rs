//! What the decoders have in common.

use image::metadata::Orientation;

/// Publishers read these two. The decoder's own words, in English, go to the log.
pub const CORRUPT: &str = "image corrompue";
pub const UNSUPPORTED: &str = "cette variante du format n'est pas prise en charge ; enregistrez l'image avec les réglages usuels";

/// What a file says of its picture before the pixels.
pub struct Header {
    pub size: (u32, u32),
    pub profile: Option<Vec<u8>>,
    pub orientation: Option<Orientation>,
    pub has_alpha: bool,
    /// CMYK or YCCK.
    pub has_inks: bool,
}
