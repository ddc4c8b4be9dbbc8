//! The tables: their description, the migrations, and the adoption of a database.

pub(super) mod adoption;
pub(super) mod dry_run_copy;
pub(super) mod introspection;
pub(super) mod migrate;
pub(super) mod migration_steps;
pub(super) mod new_ids;
pub(super) mod privileges;
pub(super) mod script;
pub(super) mod tables;
pub(super) mod version1;
pub(super) mod version2;
