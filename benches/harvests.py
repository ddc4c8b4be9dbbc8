"""The cases that time one harvest."""

import sys
import time
from collections import defaultdict
from http.client import HTTPConnection
from pathlib import Path

from figures import RUNS, on_each_binary, rate, seconds, show
from repository import Repository
from rig import OURS, XSD, Rig

BASELINE = Path(__file__).with_name("baseline.py")


def notice_rows_written(rig: Rig) -> object:
    """Counted by the server over one more harvest, which is not timed."""
    rig.sql("SET GLOBAL userstat = 1", "FLUSH TABLE_STATISTICS")
    rig.garharvest("--harvest", "bench")
    rig.sql("SET GLOBAL userstat = 0")
    return rig.sql(
        "SELECT SUM(ROWS_CHANGED) FROM information_schema.TABLE_STATISTICS"
        " WHERE TABLE_SCHEMA = 'gar' AND TABLE_NAME LIKE '%notice%'"
    )


def compare(rig: Rig, repository: Repository, count: int, runs: int) -> None:
    url, dump = repository.url(count), rig.folder / "dump.sql"
    baseline, floor = [], []
    first, again = defaultdict(list), defaultdict(list)
    for _ in range(runs):
        rig.fresh(url)
        baseline.append(rig.time(sys.executable, BASELINE, url, XSD, rig.port))
        assert rig.sql("SELECT COUNT(*) FROM notice_descripteur") == 17 * count
        for binary in rig.in_turns():
            first[binary].append(rig.first_harvest(url, count))
            assert rig.sql("SELECT COUNT(*) FROM notice_descripteur") == 17 * count
            again[binary].append(rig.garharvest("--harvest", "bench", says=f" {count} unchanged"))
            if binary == OURS:
                written = notice_rows_written(rig)
                rig.time("mariadb-dump", *rig.client, f"--result-file={dump}")
        rig.empty()
        floor.append(rig.time("mariadb", *rig.client, stdin=dump))
    show(f"{count} notices: baseline", rate(count, seconds(baseline)))
    for name, all_timings, target in [("first harvest", first, 5), ("nothing changed", again, 16)]:
        for binary, timings in all_timings.items():
            ratio = seconds(baseline) / seconds(timings)
            figure = f"{rate(count, seconds(timings))} {ratio:5.1f} x baseline"
            show(f"{count} notices: {name}{binary}", figure, f"{target} x", ratio >= target)
    show(f"{count} notices: rows written unchanged", f"{written:7}", "none", written == 0)
    share = seconds(first[OURS]) / seconds(floor)
    figure = f"{rate(count, seconds(floor))} first harvest takes {share:.2f} x"
    show(f"{count} notices: restoring a dump", figure)


def small(rig: Rig, repository: Repository) -> None:
    # Short runs vary the most.
    compare(rig, repository, 3_000, runs=9)


def national(rig: Rig, repository: Repository) -> None:
    compare(rig, repository, 20_000, RUNS)


@on_each_binary("show")
def scale(rig: Rig, repository: Repository) -> None:
    usual = seconds(rig.first_harvest(repository.url(20_000), 20_000) for _ in range(RUNS))
    large = rig.first_harvest(repository.url(200_000), 200_000)
    ratio = large.seconds / (10 * usual)
    figure = f"{rate(200_000, large.seconds)} {ratio:5.2f} x per notice"
    show("200000 notices", figure, "1.3 x", ratio <= 1.3)
    show("200000 notices: memory", f"{large.peak_mib:7.0f} MiB", "200", large.peak_mib < 200)
    rig.garharvest("post-harvest", says="200000 written")
    rig.settle()
    identifier = rig.sql("SELECT notice_id FROM notice WHERE notice_id_interne = 123456")
    url = rig.sql("SELECT notice_url_acces FROM notice WHERE notice_id_interne = 54321")
    for name, command, argument in [
        ("show IDENTIFIER", "show", identifier),
        ("show URL", "show", url),
        ("status --check", "status", "--check"),
    ]:
        elapsed = 1000 * seconds(rig.garharvest(command, argument) for _ in range(21))
        show(f"200000 notices: {name}", f"{elapsed:7.0f} ms", "100 ms", elapsed < 100)


@on_each_binary("harvest")
def page(rig: Rig, repository: Repository) -> None:
    timings = [rig.first_harvest(repository.url(20_000, page=20_000), 20_000) for _ in range(RUNS)]
    peak = max(timing.peak_mib for timing in timings)
    figure = f"{rate(20_000, seconds(timings))} {peak:5.0f} MiB"
    show("20000 notices in one page", figure, "200 MiB", peak < 200)


@on_each_binary("harvest")
def latency(rig: Rig, repository: Repository) -> None:
    repository.waited = 0
    url = repository.url(3_000, latency_ms=200)
    elapsed = seconds(rig.first_harvest(url, 3_000) for _ in range(RUNS))
    ratio = elapsed / (repository.waited / RUNS)
    figure = f"{rate(3_000, elapsed)} {ratio:5.2f} x waiting"
    show("3000 notices, 200 ms a page", figure, "1.2 x", ratio <= 1.2)


@on_each_binary("harvest")
def thumbnails(rig: Rig, repository: Repository) -> None:
    connection = HTTPConnection("127.0.0.1", repository.server_port)
    started = time.perf_counter()
    for number in range(2_000):
        connection.request("GET", f"/img/{number}.png")
        connection.getresponse().read()
    serial = time.perf_counter() - started
    url = repository.url(2_000, pictures=True)
    elapsed = seconds(rig.first_harvest(url, 2_000) for _ in range(RUNS))
    repository.picture_statuses.clear()
    rig.garharvest("--harvest", "bench", says="0 downloaded, 2000 unchanged")
    again = repository.picture_statuses[200]
    show("2000 thumbnails: one by one", rate(2_000, serial))
    figure = f"{rate(2_000, elapsed)} {serial / elapsed:5.1f} x one by one"
    show("2000 thumbnails: their whole harvest", figure, "6 x", serial / elapsed >= 6)
    show("2000 thumbnails: transferred again", f"{again:7}", "none", again == 0)
