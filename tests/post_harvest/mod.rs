//! `post-harvest`: a file or folder for each step of the batch, then its dry run and its conduct
//! when disturbed. The attribute requests that it makes are in `tests/dcp/`.

mod descriptors;
mod disturbances;
mod dry_run;
mod evidence;
mod families;
mod orphans;
mod purge;
mod registry;
