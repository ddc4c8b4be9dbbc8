//! What the program says of itself: usage, `explain`, the rules page, completions and the manual
//! page.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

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
            .says("MM-25 (erreur)")
            .says("Pour corriger");
    }
    alone(&["explain", "MM-12"])
        .exits(2)
        .complains("erreur : le code MM-12 n'existe pas");
}

#[test]
fn the_rules_page_is_current() {
    let generated = alone(&["explain", "--markdown"]).exits(0).stdout;
    assert!(
        generated == include_str!("../../docs/rules.md"),
        "run: cargo run -- explain --markdown > docs/rules.md"
    );
}

/// The Rust files at or below `path`. A code that only a helper or the stories name does not count.
fn sources(path: &Path) -> String {
    let left_out = ["snapshots", "stories", "support", "upgrade"];
    match fs::read_dir(path) {
        Ok(_) if left_out.iter().any(|name| path.ends_with(name)) => String::new(),
        Ok(below) => below.map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap_or_default(),
    }
}

#[test]
fn every_code_is_named_by_a_test() {
    let tests = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests"));
    let code = regex::Regex::new(r"(MM-|DES|C)[0-9]+").unwrap();
    let named: HashSet<&str> = code.find_iter(&tests).map(|found| found.as_str()).collect();
    for line in alone(&["explain"]).exits(0).stdout.lines() {
        assert!(named.contains(line.split(' ').next().unwrap()), "{line}");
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
        .says("\\-\\-to <CODE>")
        .says("EXIT STATUS");
}

#[test]
fn the_docs_give_this_versions_format_and_package() {
    let version = env!("CARGO_PKG_VERSION");
    let format = Site::sqlite()
        .db
        .one("SELECT MAX(version) FROM garharvest_migration");
    include_str!("../../docs/operating.md").has(&format!("| {version} | {format} |"));
    let guide = include_str!("../../docs/operator-guide.md");
    assert_eq!(
        guide.matches(&format!("garharvest_{version}-1_")).count(),
        2
    );
}

#[test]
fn usage_and_version() {
    let site = Site::sqlite();
    site.run(&[]).exits(2).complains("--harvest <CODE>");
    site.run(&["--version"])
        .exits(0)
        .says(concat!("garharvest ", env!("CARGO_PKG_VERSION")));
    for wrong in [
        &["--harvest"][..],
        &["--full"],
        &["--harvest", "pub", "--reset", "pub"],
        &["--harvest", "pub", "test"],
        &["--config", "x"],
    ] {
        site.run(wrong).exits(2);
    }
}

#[test]
fn explain_knows_the_mlr_codes_and_a_name_falls_back_on_the_organisation() {
    let site = Site::sqlite();
    site.run(&["explain", "des0400"])
        .exits(0)
        .says("L'identifiant est obligatoire");
    site.run(&["explain"]).says("C0002");
    site.serve_and_harvest([notice("a").edit("FN:Éditeur", "FN:")]);
    site.run(&["export", "--format", "mlr"])
        .says("\"Groupe Éditeur\"");
}

#[test]
fn every_link_leads_to_a_heading() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let link = regex::Regex::new(r"\]\(([^)#:]*)#([^)]+)\)").unwrap();
    let anchor = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for page in pages.chain([root.join("README.md")]) {
        for found in link.captures_iter(&fs::read_to_string(&page).unwrap_or_default()) {
            let target = match &found[1] {
                "" => page.clone(),
                name => page.with_file_name(name),
            };
            let text = fs::read_to_string(target).unwrap();
            let mut headings = text.lines().filter(|line| line.starts_with('#'));
            assert!(
                headings.any(|it| anchor(it) == found[2]),
                "{page:?}: {}",
                &found[0]
            );
        }
    }
}
