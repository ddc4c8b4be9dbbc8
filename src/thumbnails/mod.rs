//! Picture files: downloading one, making the GAR's thumbnail from it, and where both are kept.
//!
//! A harvest calls [`download::get`] and stores the original where [`Folders`] says. `standardise`
//! then calls [`Recipe::compose`], which decodes the picture, scales it and adds the badges.
//! [`preview()`] makes the small copies of the HTML report. A picture that cannot be fetched or
//! decoded is an error for that picture only.

mod badges;
mod compose;
mod decode;
pub mod download;
mod folders;
mod header;
mod png_checksums;
mod preview;
mod unusual_jpeg;

pub use self::compose::{Recipe, is_thumbnail};
pub use self::folders::{Folders, PictureKind};
pub use self::preview::preview;
