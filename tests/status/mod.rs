//! The commands that tell what happened: `status`, `report`, `show` and `list`.

mod history_and_report;
mod list;
mod monitoring;
mod report_parts;
mod served;
mod show;
