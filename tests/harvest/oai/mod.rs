//! The exchange with a repository, over HTTP and OAI-PMH. A repository that misbehaves is either
//! harvested whole all the same (`survives`), or its harvest fails, says why and marks nothing
//! (`fails`).

mod credentials;
mod encodings;
mod errors;
mod incremental;
mod malformed_pages;
mod missing_records;
mod network;
mod redirected_errors;
mod repeated_records;
mod retries;
mod servers;
mod sets;
mod tokens;
mod weekly;
