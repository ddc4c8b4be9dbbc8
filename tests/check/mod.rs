//! `check`, as a publisher runs it: on files or a repository, most often with no settings and no
//! database.

mod advice;
mod french;
mod inputs;
mod official_files;
mod report;
mod saved_responses;
