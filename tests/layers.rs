//! The layers of `docs/architecture.md`, held against the imports of `src/`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;
use regex::Regex;

/// From the ground up.
const LAYERS: [&[&str]; 5] = [
    &["scolomfr", "settings", "diagnostics", "support", "testing"],
    &[
        "rules",
        "admission",
        "comparison",
        "grants",
        "registry",
        "serving",
        "mlr",
    ],
    &["store", "mail", "cas", "thumbnails", "oai", "http"],
    &["jobs"],
    &["cli", "main"],
];

/// What reaches the disk, the clock or the environment, none of which the Decisions layer may do.
const IMPURE: &str = r"(?x)
    ^use\s.*\b(fs|files|env|process|net|path)\b
  | \b(fs|files|env|process|net|tempfile|Instant|SystemTime|Local)::
  | \b(now|today|elapsed|absolute|canonicalize)\( | ::load\(
  | \.(exists|try_exists|is_file|is_dir|is_symlink|read_dir|read_link|metadata|symlink_metadata)\(\)";

type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

const SRC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

fn sources() -> Sources {
    let mut sources = Sources::new();
    read(Path::new(SRC), &[], &mut sources);
    sources
}

fn read(dir: &Path, parent: &[String], sources: &mut Sources) {
    for path in dir.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = parent
            .iter()
            .cloned()
            .chain((name != "mod").then_some(name))
            .collect_vec();
        if path.is_dir() {
            read(&path, &module, sources);
        } else if path.extension().unwrap() == "rs" {
            sources.insert(module, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// A file without its inline module of tests.
fn without_tests(source: &str) -> &str {
    source.split("#[cfg(test)]\nmod tests {").next().unwrap()
}

/// Every path of a file that starts from `crate`, `super` or `self`, made absolute.
fn paths(module: &[String], source: &str) -> Vec<Module> {
    static TOKEN: std::sync::LazyLock<Regex> =
        std::sync::LazyLock::new(|| Regex::new(r"//.*|\w+|::|\S").unwrap());
    // In an inline module of tests, `super` is the file itself.
    let source = without_tests(source);
    let mut tokens = TOKEN
        .find_iter(source)
        .map(|token| token.as_str())
        .peekable();
    let mut found = Vec::new();
    while let Some(token) = tokens.next() {
        let mut path = match token {
            "crate" => Vec::new(),
            "self" => module.to_vec(),
            "super" => module[..module.len() - 1].to_vec(),
            _ => continue,
        };
        let mut groups: Vec<Module> = Vec::new();
        while let Some(token) = tokens.next_if(|token| *token == "::" || !groups.is_empty()) {
            match if token == "::" {
                tokens.next().unwrap()
            } else {
                token
            } {
                "{" => groups.push(path.clone()),
                "," => found.push(std::mem::replace(&mut path, groups.last().unwrap().clone())),
                "}" => found.push(std::mem::replace(&mut path, groups.pop().unwrap())),
                "super" => drop(path.pop()),
                "self" => {}
                name => path.push(name.to_owned()),
            }
        }
        found.push(path);
    }
    found
}

/// What a module passes on from one of its parts, by the name under which it does.
fn reexports(sources: &Sources) -> BTreeMap<Module, Module> {
    let reexport = Regex::new(r"(?m)^pub(\(\w+\))? use self::[^;]+;").unwrap();
    let mut all = BTreeMap::new();
    for (module, source) in sources {
        for path in reexport
            .find_iter(source)
            .flat_map(|line| paths(module, line.as_str()))
        {
            if path.len() > module.len() + 1 {
                all.insert([module, &path[path.len() - 1..]].concat(), path);
            }
        }
    }
    all
}

/// How a module of the Decisions layer reaches outside.
fn impurities(sources: &Sources) -> Vec<String> {
    let impure = Regex::new(IMPURE).unwrap();
    let mut found = Vec::new();
    for (module, source) in sources {
        if LAYERS[1].contains(&&*module[0]) && !module.iter().any(|name| name == "tests") {
            let code = without_tests(source).lines();
            let code = code.filter(|line| !line.trim_start().starts_with("//"));
            let lines = code.filter(|line| impure.is_match(line));
            found.extend(lines.map(|line| format!("{}: {}", module.join("::"), line.trim())));
        }
    }
    found
}

fn faults(sources: &Sources) -> BTreeSet<String> {
    let layer = |name: &String| LAYERS.iter().position(|layer| layer.contains(&&**name));
    let is_shared = |name: &str| ["runtime", "views"].contains(&name);
    let reexports = reexports(sources);
    let mut faults = BTreeSet::new();
    // Between modules that have the same parent, at any depth.
    let mut imports = BTreeSet::new();
    for (from, source) in sources {
        faults.extend(
            layer(&from[0])
                .is_none()
                .then(|| format!("{} is in no layer", from[0])),
        );
        for to in paths(from, source) {
            let to = (1..=to.len())
                .find_map(|end| reexports.get(&to[..end]))
                .unwrap_or(&to);
            let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
            let Some((from, to)) = from.get(..=shared).zip(to.get(..=shared)) else {
                continue;
            };
            if !sources.contains_key(to) {
                continue;
            }
            let (a, b) = (from.join("::"), to.join("::"));
            let calls_jobs = ["jobs::night", "jobs::demo"].contains(&&*a);
            if layer(&from[0]) < layer(&to[0]) {
                faults.insert(format!("{a} goes up to {b}"));
            } else if shared == 1 && to[0] == "jobs" && !is_shared(&to[1]) && !calls_jobs {
                faults.insert(format!("{a} calls the job {b}"));
            }
            imports.insert((a, b));
        }
    }
    // An import whose target imports nothing, or whose source nothing imports, is on no circle.
    loop {
        let (from, to): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
        let before = imports.len();
        imports.retain(|(a, b)| to.contains(a) && from.contains(b));
        if imports.len() == before {
            faults.extend(
                imports
                    .iter()
                    .map(|(a, b)| format!("circle: {a} imports {b}")),
            );
            return faults;
        }
    }
}

#[test]
fn no_import_goes_up_a_layer_or_closes_a_circle() {
    let (src, sources) = (Path::new(SRC), sources());
    assert_eq!(faults(&sources), BTreeSet::new());
    let is_loose = |module: &&Module| module.len() == 1 && !src.join(&module[0]).is_dir();
    assert_eq!(
        sources.keys().filter(is_loose).flatten().collect_vec(),
        ["main", "testing"]
    );
}

#[test]
fn no_decision_touches_the_disk_or_the_clock() {
    assert_eq!(impurities(&sources()), [""; 0]);

    for line in [
        "use std::fs;",
        "use std::{fs::File, io};",
        "use crate::support::{files, limits};",
        "let names = files::names(dir)?;",
        "settings.dir.join(name).exists()",
        "std::path::absolute(dir)",
        "chrono::Utc::now()",
        "started.elapsed()",
        "Vocabularies::load(dir)",
    ] {
        let in_module = |name: &str| impurities(&[(vec![name.into()], line.into())].into());
        assert_eq!(in_module("registry"), [format!("registry: {line}")]);
        assert_eq!(in_module("cas"), [""; 0]);
    }
}

#[test]
fn each_kind_of_wrong_import_is_seen() {
    let sources = [
        ("rules", "use crate::{support::text, oai::{self, Record}};"),
        ("oai", "pub use self::a::A;"),
        ("oai::a", "fn f() { super::b::g() }"),
        ("oai::b", "use super::{A, Other};"),
        ("jobs::x", "use crate::jobs::y::run;"),
        ("jobs::y", "// crate::jobs::x"),
        ("misc", ""),
    ];
    let sources = sources
        .map(|(module, source)| (module.split("::").map(Into::into).collect(), source.into()));
    assert_eq!(
        Vec::from_iter(faults(&sources.into())),
        [
            "circle: oai::a imports oai::b",
            "circle: oai::b imports oai::a",
            "jobs::x calls the job jobs::y",
            "misc is in no layer",
            "rules goes up to oai"
        ]
    );
}
