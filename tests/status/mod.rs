//! The commands that tell what happened: `status`, `report` and `show`.

mod history_and_report;
mod monitoring;
mod show;
