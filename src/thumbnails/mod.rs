//! Picture files: downloading one, making the GAR's thumbnail from it, and where both are kept.

mod badges;
mod compose;
mod decode;
pub mod download;
mod folders;
mod preview;

pub use self::compose::Recipe;
pub use self::folders::{Folders, PictureKind};
pub use self::preview::preview;
