//! `import`, which fills the GAR's tables from CSV, and `vocab import`.

mod csv;
mod subscriptions;
mod vocabularies;
