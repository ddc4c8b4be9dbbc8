//! A flag is honoured or refused, and never ignored. The commands come from the program's help.

use std::fs;

use itertools::Itertools;

use crate::support::*;

/// What follows the name of each command that needs arguments.
const ARGUMENTS: &[(&str, &str)] = &[
    ("show", "ark:/99999/a"),
    ("harvest", "pub"),
    ("--harvest", "pub"),
    ("standardise", "pub"),
    ("dcp approve", "1 --reason oui"),
    ("dcp reject", "2"),
    ("dcp grant", "ark:/99999/a E_NAI"),
    ("dcp revoke", "ark:/99999/a E_NAI"),
    ("dcp suspend", "ark:/99999/a --reason fuite"),
    ("dcp resume", "ark:/99999/a"),
    ("transfer", "ark:/99999/b --to other"),
    ("import", "abonnement a.csv --replace"),
    ("vocab import", "a.rdf"),
    (
        "repository add",
        "new http://127.0.0.1:1/ --offline --prefix p --email m@manuels.example",
    ),
    ("repository set", "pub --name Autre"),
    ("repository remove", "other"),
    ("repository pause", "pub"),
    ("repository resume", "pub"),
    ("check", "a.xml"),
    ("report", "pub -o report.html"),
    ("export", "--format mlr"),
    ("demo", "here"),
    ("completions", "bash"),
    ("reset", "pub"),
    ("--reset", "pub"),
];

fn run(site: &Site, line: &str) -> Run {
    site.run(&line.split_whitespace().collect_vec())
}

/// The commands below `path` that have no subcommand, each with its help.
fn commands(site: &Site, path: &str) -> Vec<(String, String)> {
    let help = run(site, &format!("{path} -h")).exits(0).stdout;
    let Some((_, listed)) = help.split_once("\nCommands:\n") else {
        return vec![(path.trim().into(), help)];
    };
    let lines = listed.lines().take_while(|line| !line.is_empty());
    lines
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .flat_map(|name| commands(site, &format!("{path} {name}")))
        .collect()
}

/// Every row, and every file with its date. SQLite's own files change when they are merely read.
fn state(site: &Site) -> impl PartialEq + std::fmt::Debug + use<> {
    let files = site.files(".").into_iter();
    let files = files.filter(|name| !name.ends_with("-wal") && !name.ends_with("-shm"));
    let dated = |name: String| {
        (
            site.path(&name).metadata().unwrap().modified().unwrap(),
            name,
        )
    };
    (site.db.dump(|_| true), files.map(dated).collect_vec())
}

/// A site on which every command has something to do.
fn busy(site: &Site) {
    let asking = |name| notice(name).attributes("UAI IDO NOM");
    site.add_platform();
    site.harvest_and_post_harvest([asking("a"), asking("b")]);
    site.serve_and_harvest([asking("a"), asking("b"), asking("c")]);
    site.oai
        .serve([asking("a"), asking("b"), notice("d").url("x")]);
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    site.write("a.csv", "ark:/99999/a;2024-09-01;");
    site.write("a.xml", notice::FIXTURE);
    site.write("a.rdf", fs::read(VOCABULARY).unwrap());
    site.smtp.take();
}

on_both!(every_command_honours_or_refuses_a_dry_run_wherever_it_is_written);

fn every_command_honours_or_refuses_a_dry_run_wherever_it_is_written(site: &Site) {
    busy(site);
    let _other = site.other();
    let mut all = commands(site, "");
    assert!(all.iter().any(|(name, _)| name == "dcp revoke"));
    let forms = [("--harvest", "--dry-run"), ("--reset", "--dry-run")];
    all.extend(forms.map(|(name, help)| (name.into(), help.into())));
    let line = |name: &str| {
        let arguments = ARGUMENTS.iter().find(|(command, _)| *command == name);
        format!("{name} {}", arguments.map_or("", |(_, words)| words))
    };

    let before = state(site);
    for (name, help) in &all {
        let line = line(name);
        let words = line.split_whitespace().collect_vec();
        let offered = help.contains("--dry-run");
        for at in 0..=words.len() {
            let words = [&words[..at], &["--dry-run"], &words[at..]].concat();
            let code = site.run(&words).code;
            let honoured = offered && code == Some(0);
            let refused = code == Some(2) && !(offered && at + 1 == words.len());
            assert!(honoured || refused, "{words:?} exits {code:?}");
            assert!(site.smtp.take().is_empty(), "{words:?}");
        }
        assert_eq!(state(site), before, "{line}");
    }

    // It was the flag that was refused, and not the rest of the line.
    for (name, _) in &all {
        let code = run(site, &line(name)).code;
        assert_ne!(code, Some(2), "give {name} its ARGUMENTS");
    }
    assert_ne!(state(site), before);
}

#[test]
fn no_form_takes_the_flags_of_another() {
    let site = Site::sqlite();
    busy(&site);
    let before = state(&site);
    let flags = [
        "--full",
        "--json",
        "--allow-mass-missing",
        "--harvest pub",
        "test",
    ];
    for (form, flag) in ["reset pub", "post-harvest"]
        .into_iter()
        .cartesian_product(flags)
        .chain([
            ("--reset pub", "--harvest pub"),
            ("--reset pub", "test"),
            ("--harvest pub", "test"),
        ])
    {
        for line in [format!("{form} {flag}"), format!("{flag} {form}")] {
            assert_eq!(run(&site, &line).code, Some(2), "{line}");
        }
    }
    for line in [
        "--json status",
        "reset pub --version",
        "--full harvest pub",
        "--full",
        "--config gar.properties",
    ] {
        run(&site, line).exits(2);
    }
    run(&site, "--dry-run --reset pub")
        .exits(0)
        .says("would remove");
    assert_eq!(state(&site), before);
}
