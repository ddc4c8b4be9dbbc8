//! Thumbnails: fetching the publishers' pictures, and making the GAR's from them.

mod download;
mod fetch;
mod folders;

pub use self::fetch::Fetcher;
pub use self::folders::Folders;
