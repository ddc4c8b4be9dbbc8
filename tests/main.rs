//! End-to-end tests: the real binary, a private MariaDB, and HTTP and SMTP servers on loopback.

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

mod adoption;
mod advice;
mod check;
mod claims;
mod commands;
mod compatibility;
mod concurrency;
mod crashes;
mod docs;
mod downloads;
mod encodings;
mod examples;
mod failures;
mod families;
mod field;
mod grants;
mod identity;
mod import;
mod incremental;
mod layers;
mod limits;
mod lists;
mod mails;
mod migrate;
mod mlr;
mod monitor;
mod night;
mod nights;
mod official;
mod operators;
mod post_harvest;
mod quirks;
mod readiness;
mod reading;
mod refusals;
mod registry;
mod relays;
mod requests;
mod rules;
mod schedules;
mod servers;
mod show;
mod standardise;
mod stories;
mod support;
mod transfer;
mod transport;
mod upgrade;
mod vocabularies;
mod wordings;
