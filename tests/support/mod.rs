//! What the tests share. A test makes a [`Site`], which has its own folder, `database`,
//! `repository` and `smtp` server. It edits a valid `notice`, serves it, runs the binary, and
//! asserts on the [`Run`] and on the rows. `gate` and `relay` hold a run at a chosen moment;
//! `survival` and `failure` check the two ways in which a troubled harvest may end.

mod assertions;
mod clock;
pub mod database;
pub mod dice;
pub mod failure;
pub mod gate;
pub mod http;
pub mod notice;
mod process;
pub mod relay;
pub mod repository;
mod samples;
mod site;
pub mod smtp;
pub mod survival;

pub use self::assertions::{Has, wait_until};
pub use self::database::{Database, Engine, Flavour, flavour};
pub use self::http::{Reply, unused_address};
pub use self::notice::{Notice, notice, notices};
pub use self::process::{BINARY, Run, capped, check, isolated, signal};
pub use self::repository::Repository;
pub use self::samples::{VOCABULARY, picture, seeded, textbook, utf16, windows_1252};
pub use self::site::{MANAGER, STATE, Site};
pub use self::smtp::{Received, Smtp};
