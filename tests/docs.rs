//! What the program says of itself: `explain`, the rules page, completions and the manual page.

use crate::support::*;

fn alone(arguments: &[&str]) -> Run {
    let dir = tempfile::tempdir().unwrap();
    Run::of(&mut isolated(dir.path(), &[&[BINARY], arguments].concat()))
}

#[test]
fn explain_needs_no_settings_and_takes_any_spelling() {
    for spelling in ["MM-25", "mm25", "25"] {
        alone(&["explain", spelling])
            .exits(0)
            .says("MM-25 (error)")
            .says("To mend it");
    }
    alone(&["explain", "MM-12"])
        .exits(2)
        .complains("no code MM-12");
}

#[test]
fn the_rules_page_is_current() {
    let generated = alone(&["explain", "--markdown"]).exits(0).stdout;
    assert!(
        generated == include_str!("../docs/rules.md"),
        "run: cargo run -- explain --markdown > docs/rules.md"
    );
}

#[test]
fn every_code_is_named_by_a_test() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests")).unwrap();
    let tests: String = files
        .filter_map(|entry| std::fs::read_to_string(entry.unwrap().path()).ok())
        .collect();
    for line in alone(&["explain"]).exits(0).stdout.lines() {
        assert!(tests.contains(line.split(' ').next().unwrap()), "{line}");
    }
}

#[test]
fn completions_and_the_manual_page_cover_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        alone(&["completions", shell])
            .exits(0)
            .says("post-harvest")
            .says("allow-mass-missing");
    }
    alone(&["man"])
        .exits(0)
        .says(".TH garharvest 1")
        .says(".SS \"garharvest dcp grant\"")
        .says("EXIT STATUS");
}
