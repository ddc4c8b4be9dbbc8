//! What the CAS service registry must hold.

mod cautions;
mod inputs;
mod keys;
pub mod matching;
pub mod names;
pub mod services;
pub mod typing;

pub use self::cautions::{Caution, Cautions};
pub use self::inputs::{Platform, PlatformKey, Protocol, RegistryNotice};
pub use self::keys::{Object, number, text};
pub use self::names::ServiceKind;
pub use self::services::{PlatformSetup, ServiceFile, literal, native_file};
