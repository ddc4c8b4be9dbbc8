"""A private MariaDB with its default settings, a site on it, and a stopwatch for processes."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pymysql

from catalogue import DTR, SIREN

ROOT = Path(__file__).resolve().parent.parent
OFFICIAL = ROOT.parent / "shared" / "scolomfr" / "xsd-3.1" / "scolomfr.xsd"
XSD = OFFICIAL if OFFICIAL.exists() else ROOT / "schemas" / "scolomfr.xsd"
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "garharvest"
# What follows the name of a case in the lines about BINARY.
OURS = ""


@dataclass
class Timing:
    seconds: float
    peak_mib: float
    output: str


class Rig:
    def __init__(self, folder: Path, beside: list[Path]) -> None:
        self.folder = folder
        self.turns = deque([*beside, BINARY])
        self.binary = BINARY
        self.site = folder / "site"
        self.environment = {"PATH": os.environ["PATH"] + ":/usr/sbin", "HOME": str(folder)}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port: int = probe.getsockname()[1]
        common = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}"]
        self.time("mariadb-install-db", *common, "--auth-root-authentication-method=normal")
        listen = ["--bind-address=127.0.0.1", f"--port={self.port}", f"--socket={folder}/socket"]
        self.server = subprocess.Popen(
            ["mariadbd", *common, *listen], env=self.environment, stderr=subprocess.DEVNULL
        )
        while not (folder / "socket").exists():
            assert self.server.poll() is None, "MariaDB did not start"
            time.sleep(0.1)
        self.client = ["--no-defaults", "-h127.0.0.1", f"-P{self.port}", "-uroot", "gar"]
        self.db = pymysql.connect(host="127.0.0.1", port=self.port, user="root", autocommit=True)

    def stop(self) -> None:
        self.server.kill()
        self.server.wait()

    def sql(self, *statements: str) -> object:
        """The first value of the last statement's result, if it has one."""
        with self.db.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)
            row = cursor.fetchone()
        return row[0] if row else None

    def time(self, *command: object, stdin: Path = Path(os.devnull)) -> Timing:
        """Runs a whole process, which must succeed."""
        memory = self.folder / "memory"
        words = ["/usr/bin/time", "-f%M", f"-o{memory}", *map(str, command)]
        with stdin.open() as source:
            started = time.perf_counter()
            done = subprocess.run(words, stdin=source, env=self.environment, capture_output=True)
            seconds = time.perf_counter() - started
        assert done.returncode == 0, done.stdout.decode() + done.stderr.decode()
        return Timing(seconds, int(memory.read_text()) / 1024, done.stdout.decode())

    def garharvest(self, *arguments: object, says: str = "") -> Timing:
        timing = self.time(self.binary, "--config", self.site / "gar.properties", *arguments)
        assert says in timing.output, timing.output
        return timing

    def in_turns(self, command: str = "post-harvest") -> Iterator[str]:
        """Runs each binary that has this command in turn, and yields their labels.

        Each round starts with another binary, since a run's time depends on the run before.
        """
        for binary in self.turns:
            if subprocess.run([binary, command, "--help"], capture_output=True).returncode == 0:
                self.binary = binary
                yield OURS if binary == BINARY else f" ({binary.name})"
        self.turns.rotate()
        self.binary = BINARY

    def statements(self) -> int:
        """How many the server has run so far."""
        count = self.sql(
            "SELECT VARIABLE_VALUE FROM information_schema.GLOBAL_STATUS"
            " WHERE VARIABLE_NAME = 'QUESTIONS'"
        )
        return int(str(count))

    def settle(self) -> None:
        """Lets InnoDB's purge and the disk finish with the last run, as they would overnight."""
        backlog = (
            "SELECT VARIABLE_VALUE FROM information_schema.GLOBAL_STATUS"
            " WHERE VARIABLE_NAME = 'INNODB_HISTORY_LIST_LENGTH'"
        )
        deadline = time.monotonic() + 30
        while self.sql(backlog) != "0" and time.monotonic() < deadline:
            time.sleep(0.1)
        os.sync()

    def empty(self) -> None:
        self.sql("DROP DATABASE IF EXISTS gar", "CREATE DATABASE gar", "USE gar")
        self.settle()

    def fresh(self, url: str) -> None:
        """A site whose one repository, `bench`, has never been harvested."""
        shutil.rmtree(self.site, ignore_errors=True)
        self.site.mkdir()
        self.empty()
        folders = ["log.dir", "mail.dir", "img.root.dir", "registry.dir", "scolomfr.vocab.dir"]
        (self.site / "gar.properties").write_text(
            f"db.host=127.0.0.1:{self.port}\ndb.name=gar\ndb.user=root\nscolomfr.xsd={XSD}\n"
            + "label.gar.duree.validite=100\n"
            + "".join(f"{key}={self.site / key}\n" for key in folders)
        )
        self.garharvest("migrate")
        self.declare("bench", url)
        self.sql(
            f"INSERT INTO editeur (editeur_siren) VALUES ('{SIREN}')",
            "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole)"
            f" VALUES ('{DTR}', '01', 'CAS')",
        )

    def declare(self, code: str, url: str) -> None:
        declared = ["--offline", "--prefix", "lom", "--email", "manager@example.org"]
        self.garharvest("repository", "add", code, url, *declared)

    def first_harvest(self, url: str, count: int) -> Timing:
        self.fresh(url)
        return self.garharvest("--harvest", "bench", says=f" {count} created")
