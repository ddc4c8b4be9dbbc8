//! The files that `make deb` packs, and the manual pages among them.

use std::fs;

use itertools::Itertools;

use super::*;

#[test]
fn the_files_are_laid_out_as_the_manual_page_says() {
    let site = Site::unmigrated(Engine::Sqlite);
    let script = format!("{SOURCE}/config/debian/stage.sh");
    run(&site.path(""), &[&script, BINARY, "root"]).exits(0);
    let files = site.files("root").join("\n");
    for file in [
        "usr/bin/garharvest",
        "usr/lib/systemd/system/garharvest-night.timer",
        "usr/share/bash-completion/completions/garharvest",
        "usr/share/zsh/vendor-completions/_garharvest",
        "usr/share/fish/vendor_completions.d/garharvest.fish",
        "usr/share/doc/garharvest/examples/notice.xml",
        "usr/share/doc/garharvest/settings.md",
    ] {
        files.has(file);
    }
    files.lacks("architecture.md").lacks("testing.md");
    // dpkg asks about a file in /etc that both the operator and the new package have changed.
    assert_eq!(site.files("root/etc"), [""; 0]);

    let docs = site.path("root/usr/share/doc/garharvest");
    let link = regex::Regex::new(r"\]\(([^)#:]+)[)#]").unwrap();
    let pages = site.files("root/usr/share/doc/garharvest");
    for page in pages.iter().filter(|name| name.ends_with(".md")) {
        for found in link.captures_iter(&fs::read_to_string(docs.join(page)).unwrap()) {
            assert!(docs.join(&found[1]).exists(), "{page}: {}", &found[1]);
        }
    }

    let settings = site.read("root/usr/share/garharvest/garharvest.properties");
    let program = site.read("root/usr/share/man/man1/garharvest.1");
    let directives = site.read("root/usr/share/man/man5/garharvest.properties.5");
    for page in [&program, &directives] {
        page.has(".SH FILES")
            .has(".SH ENVIRONMENT")
            .has(".SH EXAMPLES");
    }
    for (key, value) in settings
        .lines()
        .filter(|line| !line.starts_with("# "))
        .filter_map(|line| line.split_once('='))
    {
        directives.has(key);
        if key.ends_with(".dir") && !key.starts_with('#') {
            program.has(&format!(".I {value}\n"));
            // The units may write nowhere else.
            assert!(value.starts_with("/var/lib/garharvest/") || value == "/var/log/garharvest");
        }
    }
}

#[test]
fn the_examples_of_the_manual_page_are_right_usage() {
    let dir = tempfile::tempdir().unwrap();
    let page = run(dir.path(), &[BINARY, "man"]).stdout.replace("\\-", "-");
    let examples = page.split_once(".SH EXAMPLES").unwrap().1.lines();
    let commands = examples.filter_map(|line| line.strip_prefix("    garharvest "));
    let commands = commands.collect_vec();
    assert!(commands.len() > 10);
    fs::write(dir.path().join("notice.xml"), notice::FIXTURE).unwrap();
    for command in commands {
        let command = command.replace("/usr/share/doc/garharvest/examples/", "");
        let words = [BINARY].into_iter().chain(command.split(' ')).collect_vec();
        // Without settings, a command that needs them stops once its arguments are accepted.
        let run = run(dir.path(), &words);
        assert!(
            run.code == Some(0) || run.stderr.contains("MM-00"),
            "{command}: {}{}",
            run.stdout,
            run.stderr
        );
    }
}
