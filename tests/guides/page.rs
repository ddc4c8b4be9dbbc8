//! The commands of a Markdown page, and the output that it shows for each.
//!
//! In a `console` block, a command follows `$ `. It goes on after a line that ends in `\`, `&&` or
//! `|`, and through a here-document. The lines up to the next command are its output.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use itertools::Itertools;
use regex::Regex;

pub struct Step {
    pub command: String,
    pub shown: String,
    /// The `##` heading above it, or nothing.
    pub section: String,
    /// Its block is `console mysql`: it needs Oracle's own tools.
    pub needs_mysql: bool,
    pub line: usize,
    output_lines: Range<usize>,
}

fn path(page: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(page)
}

/// Two tests may follow one page, and one of them may be rewriting it.
static PAGES: Mutex<()> = Mutex::new(());

pub fn read(page: &str) -> String {
    let _turn = PAGES.lock().unwrap();
    std::fs::read_to_string(path(page)).expect(page)
}

pub fn steps(text: &str) -> Vec<Step> {
    static HERE_DOCUMENT: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"[^<]<< ?['"]?(\w+)"#).unwrap());
    let lines = text.lines().collect_vec();
    let (mut steps, mut section, mut block) = (Vec::new(), "", None);
    let mut at = 0;
    while let Some(line) = lines.get(at) {
        let first = at;
        at += 1;
        if let Some(kind) = line.trim_start().strip_prefix("```") {
            block = block.is_none().then_some(kind);
        } else if block.is_none() {
            section = line.strip_prefix("## ").unwrap_or(section);
        } else if block.is_some_and(|kind| kind.starts_with("console")) {
            assert!(line.starts_with("$ "), "line {at} is no command: {line}");
            let goes_on = |line: &str| ["\\", "&&", "|"].iter().any(|end| line.ends_with(end));
            while goes_on(lines[at - 1]) {
                at += 1;
            }
            if let Some(found) = HERE_DOCUMENT.captures(lines[at - 1]) {
                let end = lines[at..].iter().position(|line| *line == &found[1]);
                at += 1 + end.expect("the here-document ends");
            }
            let is_output = |line: &&&str| !line.starts_with("$ ") && **line != "```";
            let output_lines = at..at + lines[at..].iter().take_while(is_output).count();
            steps.push(Step {
                command: lines[first..at].join("\n")[2..].to_owned(),
                shown: lines[output_lines.clone()].join("\n"),
                section: section.to_owned(),
                needs_mysql: block == Some("console mysql"),
                line: first + 1,
                output_lines: output_lines.clone(),
            });
            at = output_lines.end;
        }
    }
    steps
}

/// Puts `output` in the page, under its command of that rank.
pub fn rewrite(page: &str, rank: usize, output: &str) {
    let _turn = PAGES.lock().unwrap();
    let text = std::fs::read_to_string(path(page)).unwrap();
    let mut lines = text.lines().collect_vec();
    let old = steps(&text).swap_remove(rank).output_lines;
    lines.splice(old, output.trim_end().lines().map(str::trim_end));
    std::fs::write(path(page), lines.join("\n") + "\n").unwrap();
}

/// The text without what changes from one run to the next: times, durations and ports.
fn steady(text: &str) -> String {
    static VARYING: LazyLock<[(Regex, &str); 5]> = LazyLock::new(|| {
        let day = r"(\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})";
        let hour = r"\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?";
        [
            (&*format!("{day}(( à |[ T]){hour})?"), "TIME"),
            (r"\b20\d{6}[-T_]?\d{6}\b", "TIME"),
            (r"\b\d+([.,]\d+)? ?m?s\b", "DURATION"),
            // The column of seconds in the night's table.
            (r"(complete|failed) +\d+\.\d ", "$1 DURATION "),
            (r"127\.0\.0\.1:\d+", "ADDRESS"),
        ]
        .map(|(pattern, name)| (Regex::new(pattern).unwrap(), name))
    });
    let lines = text.trim_end().lines();
    let text = lines.map(|line| line.trim_end().to_owned() + "\n").join("");
    VARYING.iter().fold(text, |text, (pattern, name)| {
        pattern.replace_all(&text, *name).into_owned()
    })
}

impl Step {
    /// `…` stands for any text, and alone on a line for any lines. A command may fail only if the
    /// page shows some of what it prints.
    pub fn agrees_with(&self, output: &str, succeeded: bool) -> bool {
        let shown = steady(&self.shown);
        let pattern = shown.lines().map(|line| match line.trim() {
            "…" => r"(?:.*\n)*".to_owned(),
            _ => line.split('…').map(regex::escape).join(".*") + "\n",
        });
        let pattern = Regex::new(&format!(r"\A{}\z", pattern.format(""))).unwrap();
        (succeeded || shown.contains(char::is_alphanumeric)) && pattern.is_match(&steady(output))
    }
}

#[test]
fn only_times_durations_ports_and_ellipses_may_differ() {
    for (shown, output, succeeded, agrees) in [
        ("8 created", "8 created \n", true, true),
        ("8 created", "9 created", true, false),
        ("8 created", "8 created\n1 failed", true, false),
        ("", "a warning", true, false),
        ("a warning", "", true, false),
        ("in 0.4 s", "in 12.0 s", true, true),
        ("4 served", "5 served", true, false),
        ("at 2020-01-01 08:30", "at 2031-12-21 23:59", true, true),
        ("127.0.0.1:80/oai", "127.0.0.1:4000/oai", true, true),
        ("a … d", "a b c d", true, true),
        ("a … d", "a b\nc d", true, false),
        ("a\n…\nd", "a\nb\nc\nd", true, true),
        ("a\n…\nd", "a\nb\nc", true, false),
        ("refused", "refused", false, true),
        ("…", "unknown command", false, false),
        ("", "", false, false),
    ] {
        let step = steps(&format!("```console\n$ run\n{shown}\n```")).remove(0);
        assert_eq!(step.agrees_with(output, succeeded), agrees, "{output}");
    }
}
