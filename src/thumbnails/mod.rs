//! Thumbnails: fetching the publishers' pictures, and making the GAR's from them.

mod badges;
mod compose;
mod decode;
mod download;
mod fetch;
mod folders;
mod preview;
pub mod standardise;

pub use self::compose::Recipe;
pub use self::fetch::Fetcher;
pub use self::folders::Folders;
pub use self::preview::preview;
