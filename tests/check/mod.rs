//! `check`, as a publisher runs it: on files or a repository, most often with no settings and no
//! database.

mod advice;
mod catalogue;
mod first_night;
mod french;
mod inputs;
mod links;
mod official_files;
mod report;
mod saved_responses;
mod thumbnails;
