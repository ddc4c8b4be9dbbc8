//! A reader at a shell, on a machine that is a temporary folder.
//!
//! The folder holds what the package installs. A command's `/etc`, `/var`, `/srv` and
//! `/usr/share/doc` are turned into its subfolders and `localhost:3306` into a private server, and
//! the output is turned back. `runuser` runs its command without changing account.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, Mutex};

use regex::{Captures, Regex};
use tempfile::TempDir;

use super::page;
use crate::support::database::start_server;
use crate::support::*;

const SERVER: &str = "localhost:3306";

pub struct Reader {
    shell: Child,
    port: u16,
    _server: Option<Mutex<Child>>,
    _smtp: Smtp,
    root: TempDir,
}

/// Oracle's client of that name, if it lies beside the server that `MYSQLD` names.
fn oracle_tool(name: &str) -> Option<PathBuf> {
    let tool = Path::new(&std::env::var_os("MYSQLD")?).with_file_name(name);
    let tool = tool.canonicalize().ok()?;
    (flavour() != Flavour::MariaDb).then_some(tool)
}

impl Reader {
    pub fn new() -> Self {
        Self::on(unused_address().port(), None)
    }

    /// With an empty database server, which keeps a binary log with GTIDs.
    pub fn with_server() -> Self {
        let mut options = vec!["--log-bin=binlog", "--server-id=1"];
        if flavour() != Flavour::MariaDb {
            options.extend(["--gtid-mode=ON", "--enforce-gtid-consistency=ON"]);
        }
        let (port, server) = start_server(&options);
        Self::on(port, Some(server))
    }

    fn on(port: u16, server: Option<Mutex<Child>>) -> Self {
        let (root, smtp) = (tempfile::tempdir().unwrap(), Smtp::start());
        let [home, bin, tmp] = ["home/gar", "bin", "tmp"].map(|name| root.path().join(name));
        for folder in [&home, &bin, &tmp] {
            fs::create_dir_all(folder).unwrap();
        }
        let path = std::env::var("PATH").unwrap();
        let script = |name: &str, body: &str| {
            fs::write(bin.join(name), format!("#!/bin/sh\n{body} \"$@\"\n")).unwrap();
            fs::set_permissions(bin.join(name), fs::Permissions::from_mode(0o755)).unwrap();
        };
        symlink(BINARY, bin.join("garharvest")).unwrap();
        script(
            "runuser",
            r#"[ "$1 $2 $3" = "-u garharvest --" ] && shift 3 && exec"#,
        );
        for name in ["mariadb", "mariadb-dump", "mysql", "mysqldump"] {
            let tool = oracle_tool(name).filter(|_| name.starts_with("mysql"));
            let tool = tool.unwrap_or(name.into());
            let options = format!("--no-defaults --protocol=tcp -h127.0.0.1 -P{port} -uroot");
            script(name, &format!("PATH='{path}' exec {tool:?} {options}"));
        }
        let shell = isolated(&home, &["bash", "--norc", "-o", "pipefail"])
            .env("PATH", format!("{}:{path}", bin.display()))
            .env("TMPDIR", tmp)
            .env("LC_ALL", "C.UTF-8")
            .env("USER", "root")
            .env("GARHARVEST_MAIL_PORT", smtp.port.to_string())
            .stdin(Stdio::piped())
            .process_group(0)
            .spawn();
        let mut reader = Self {
            shell: shell.unwrap(),
            port,
            _server: server,
            _smtp: smtp,
            root,
        };
        // What the reader leaves running ends with the shell, however the tests end.
        reader.run("trap 'kill 0' EXIT");
        reader.run("mkdir -p /var/lib/garharvest /var/log/garharvest /var/backups");
        reader.write(
            "/etc/garharvest/garharvest.properties",
            include_str!("../../config/garharvest.properties"),
        );
        reader.write(
            "/usr/share/doc/garharvest/examples/notice.xml",
            include_str!("../../fixtures/notice.xml"),
        );
        reader
    }

    fn mapped(&self, text: &str) -> String {
        static SYSTEM: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(^|[^\w./-])(/(etc|var|srv|usr/share/doc)\b)").unwrap());
        static DATABASE: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"(?m)jdbc:m\w+://[^/]*|^db\.host=.*").unwrap());
        for named in DATABASE.find_iter(text).map(|found| found.as_str()) {
            assert!(named.ends_with(SERVER), "{named} is not the test's server");
        }
        let root = self.root.path().display();
        SYSTEM
            .replace_all(text, |at: &Captures| format!("{}{root}{}", &at[1], &at[2]))
            .replace(SERVER, &format!("localhost:{}", self.port))
    }

    /// `file` is a path on the reader's machine.
    pub fn write(&self, file: &str, text: &str) {
        let file = self.root.path().join(file.trim_start_matches('/'));
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, self.mapped(text)).unwrap();
    }

    /// What the command printed on both outputs, and whether it succeeded.
    pub fn attempt(&mut self, command: &str) -> (String, bool) {
        let root = self.root.path().to_owned();
        let [script, output, status] = ["command", "output", "status"].map(|name| root.join(name));
        self.write("command", command);
        // The command finds in `$?` the status of the one before it.
        writeln!(
            self.shell.stdin.as_mut().unwrap(),
            "(exit ${{last_status:-0}}); . {script:?} </dev/null >{output:?} 2>&1
             last_status=$?; echo $last_status >{status:?}"
        )
        .unwrap();
        wait_until(|| fs::read(&status).is_ok_and(|status| status.ends_with(b"\n")));
        let [output, status] = [output, status].map(|file| {
            let text = fs::read_to_string(&file).unwrap();
            fs::remove_file(file).unwrap();
            text
        });
        let output = output
            .replace(root.to_str().unwrap(), "")
            .replace(&format!("localhost:{}", self.port), SERVER);
        (output, status == "0\n")
    }

    /// A command of the test's own, which must succeed.
    #[track_caller]
    pub fn run(&mut self, command: &str) -> String {
        let (output, succeeded) = self.attempt(command);
        assert!(succeeded, "{command}\n{output}");
        output
    }

    pub fn follow(&mut self, page: &str) {
        self.follow_sections(page, |_| true);
    }

    /// Types the commands under the `##` headings that pass `wanted`, and compares their output.
    pub fn follow_sections(&mut self, page: &str, wanted: impl Fn(&str) -> bool) {
        let updates = std::env::var_os("GUIDES_UPDATE").is_some();
        let mut followed = 0;
        for (rank, step) in page::steps(&page::read(page)).iter().enumerate() {
            if !wanted(&step.section) || step.needs_mysql && oracle_tool("mysqldump").is_none() {
                continue;
            }
            followed += 1;
            let (output, succeeded) = self.attempt(&step.command);
            if step.agrees_with(&output, succeeded) {
                continue;
            }
            assert!(
                updates && (succeeded || !output.is_empty()),
                "{page}:{}: $ {}\n--- The page shows:\n{}\n--- The command {} and printed:\n{output}\
                 --- GUIDES_UPDATE=1 puts that in the page.",
                step.line,
                step.command,
                step.shown,
                if succeeded { "succeeded" } else { "failed" },
            );
            page::rewrite(page, rank, &output);
        }
        assert!(followed > 0, "{page} has no such commands");
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let group = format!("kill -KILL -{}", self.shell.id());
        let _ = Command::new("sh").args(["-c", &group]).status();
        let _ = self.shell.wait();
    }
}

#[test]
fn the_shell_keeps_its_state_and_its_files_in_the_temporary_folder() {
    let mut reader = Reader::new();
    reader.run("cd /var/lib/garharvest; WORD=kept");
    assert!(!reader.attempt("garharvest no-such-command").1);
    assert_eq!(
        reader.run("echo $? $WORD $PWD | tee said"),
        "2 kept /var/lib/garharvest\n"
    );
    assert!(reader.root.path().join("var/lib/garharvest/said").exists());
}
