//! Thumbnails: fetching the publishers' pictures, and making the GAR's from them.

mod badges;
mod compose;
mod decode;
mod download;
mod fetch;
mod folders;
pub mod standardise;

pub use self::compose::Recipe;
pub use self::fetch::Fetcher;
pub use self::folders::Folders;
