//! The systemd units, as `systemd-analyze` judges them.

use std::fs;

use itertools::Itertools;

use super::*;

/// Each unit's name and text.
fn units() -> Vec<(String, String)> {
    let entries = fs::read_dir(format!("{SOURCE}/config/systemd")).unwrap();
    let read = |entry: fs::DirEntry| {
        let text = fs::read_to_string(entry.path()).unwrap();
        (entry.file_name().into_string().unwrap(), text)
    };
    entries.map(|entry| read(entry.unwrap())).collect()
}

#[test]
fn the_units_are_valid_and_each_service_is_rated_under_3() {
    let site = Site::unmigrated(Engine::Sqlite);
    let mut paths = Vec::new();
    for (name, text) in units() {
        // `verify` wants the program to exist.
        site.write(&name, text.replace("/usr/bin/garharvest", BINARY));
        paths.push(format!("./{}", name.replace("@.", "@pub.")));
    }
    let analyze = |words: &[&str]| run(&site.path(""), &[&["systemd-analyze"], words].concat());
    let paths = paths.iter().map(String::as_str).collect_vec();
    let verified = analyze(&[&["verify", "--man=no"], &paths[..]].concat()).exits(0);
    verified.stderr.lacks("garharvest-");
    for path in paths.iter().filter(|path| path.ends_with(".service")) {
        analyze(&["security", "--offline=true", "--threshold=29", path])
            .exits(0)
            .says("Overall exposure level");
    }
}

#[test]
fn every_job_has_the_same_sandbox_and_reports_its_failure() {
    let units = units();
    let jobs = units
        .iter()
        .filter(|(name, _)| name.ends_with(".service") && !name.contains("failure"));
    let sandboxes = jobs.map(|(_, text)| {
        text.has("\nOnFailure=garharvest-failure@%n.service\n")
            .has("\nUser=garharvest\n");
        text.split_once("# The sandbox").unwrap().1
    });
    let sandbox = sandboxes.unique().exactly_one().unwrap();
    sandbox.has("\nReadWritePaths=-/var/lib/garharvest -/var/log/garharvest\n");
}
