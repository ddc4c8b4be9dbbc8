//! `night`, which harvests the repositories and then runs the other jobs, and the schedules in
//! `config/`.

mod cron_and_systemd;
mod scheduling;
mod terminal_and_signals;

use itertools::Itertools;

use crate::support::*;

fn declared(site: &Site, code: &str) -> Repository {
    let repository = Repository::start();
    repository.serve([notice(code)]);
    site.declare(code, &repository);
    repository
}

fn outcomes(run: &Run) -> String {
    let lines = run.json()["repositories"].as_array().unwrap().clone();
    lines
        .iter()
        .map(|line| {
            format!(
                "{}:{}",
                line["code"].as_str().unwrap(),
                line["outcome"].as_str().unwrap()
            )
        })
        .join(" ")
}
