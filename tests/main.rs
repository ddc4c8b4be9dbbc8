//! End-to-end tests: the real binary, a private MariaDB, and HTTP and SMTP servers on loopback.
//!
//! The folders follow the commands, and each `mod.rs` says what its folder holds. `docs/testing.md`
//! has the list.

/// Makes a function of a fresh [`support::Site`] a test on each database.
macro_rules! on_both {
    ($(#[$meta:meta])* $name:ident) => {
        mod $name {
            use crate::support::{Engine, Site};

            #[test]
            $(#[$meta])*
            fn sqlite() {
                super::$name(&Site::new(Engine::Sqlite));
            }

            #[test]
            $(#[$meta])*
            fn mariadb() {
                super::$name(&Site::new(Engine::MariaDb));
            }
        }
    };
}

mod check;
mod compare;
mod compatibility;
mod dcp;
mod export;
mod guides;
mod harvest;
mod help;
mod import;
mod layers;
mod mail;
mod migrate;
mod night;
mod package;
mod post_harvest;
mod repository;
mod servers;
mod setup;
mod standardise;
mod status;
mod stories;
mod support;
mod upgrade;
