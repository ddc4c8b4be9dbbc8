//! What the CAS service registry holds, and what it must hold. Values in, values out: the folder is
//! seen only through a [`Snapshot`], which `cas` fills.
//!
//! A job makes one [`Lookup`] from the snapshot and the [`RegistryTables`]. It tells which files serve
//! a resource, and every other question starts from it:
//!
//! - [`Openings`] says whether CAS would open a resource through those files.
//! - [`plan::decide`] says what the batch must record, write and remove.
//! - [`enforcement`] has the keys that carry the administrator's decisions, and [`patches()`] lays them on the files.
//!
//! Both rely on `matching`, which knows how CAS picks a service. `services` has the keys that we
//! write, [`Templates`] those that the operator adds, and `names` the names of the files. `changes`
//! tells a dry run how two folders differ. An error concerns one file or platform, and the others go on.

mod cautions;
pub mod changes;
pub mod enforcement;
mod inputs;
mod keys;
mod lookup;
mod matching;
pub mod names;
mod opening;
mod patches;
pub mod plan;
mod services;
mod snapshot;
mod templates;
mod typing;

pub use self::cautions::{Caution, Cautions};
pub use self::inputs::{
    FileRecord, Platform, PlatformKey, Protocol, Records, RegistryNotice, RegistryTables, Uses,
    Variant,
};
pub use self::keys::Object;
pub use self::lookup::Lookup;
pub use self::matching::loaded::LoadedServices;
pub use self::names::ServiceKind;
pub use self::opening::{Opening, Openings};
pub use self::patches::patches;
pub use self::services::literal;
pub use self::snapshot::{Content, Folder, Rights, Snapshot};
pub use self::templates::Templates;
