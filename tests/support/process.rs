//! Starting the binary, signalling it, and reading what it printed.

use std::path::Path;
use std::process::{Child, Command, Output, Stdio};

use super::{Has, Site};

pub const BINARY: &str = env!("CARGO_BIN_EXE_garharvest");

/// A command that sees nothing of the developer's environment or data folder.
pub fn isolated(dir: &Path, words: &[&str]) -> Command {
    let mut command = Command::new(words[0]);
    command
        .args(&words[1..])
        .current_dir(dir)
        .env_clear()
        .env("HOME", dir)
        .env("TMPDIR", dir)
        .env("TZ", "UTC");
    command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
    command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        Self::finish(command.spawn().unwrap())
    }

    pub fn finish(child: Child) -> Self {
        let Output {
            status,
            stdout,
            stderr,
        } = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Self {
            code: status.code(),
            stdout: text(stdout),
            stderr: text(stderr),
        };
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        run
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        self.stdout.has(text);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        self.stderr.has(text);
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

pub fn capped(site: &Site, arguments: &[&str]) -> Run {
    // glibc sets address space aside for each thread, so the cap would depend on the cores.
    let mut command = site.wrapped(&["prlimit", "--as=536870912", "--cpu=60"], arguments);
    Run::of(command.env("MALLOC_ARENA_MAX", "2"))
}

pub fn check(site: &Site, arguments: &[&str]) -> Run {
    Run::of(
        site.command(&[&["check"], arguments].concat())
            .env_remove("GARHARVEST_CONF"),
    )
}

pub fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}
