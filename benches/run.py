"""Times whole processes and prints medians and ratios. See docs/performance.md.

Usage: run.py [CASE...]
"""

import io
import random
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from PIL import Image, ImageFilter

from catalogue import FIXTURE
from repository import Repository
from rig import BINARY, XSD, Rig, Timing

RUNS = 3
BASELINE = Path(__file__).with_name("baseline.py")


def seconds(timings: Iterable[Timing]) -> float:
    return median(timing.seconds for timing in timings)


def show(case: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"{case:42}{figure}{verdict}", flush=True)


def rate(count: int, elapsed: float) -> str:
    return f"{elapsed:7.2f} s {count / elapsed:7.0f}/s"


def photograph(size: tuple[int, int], seed: int) -> bytes:
    """A JPEG with detail at several scales, so that it costs what a real cover does."""
    noise = random.Random(seed)
    layers = [
        Image.frombytes("RGB", (side, side), noise.randbytes(3 * side * side)).resize(size)
        for side in (12, 400)
    ]
    file = io.BytesIO()
    Image.blend(layers[0], layers[1], 0.3).filter(ImageFilter.SMOOTH).save(file, "JPEG", quality=85)
    return file.getvalue()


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
    baseline, first, again, floor = [], [], [], []
    for _ in range(runs):
        rig.fresh(url)
        baseline.append(rig.time(sys.executable, BASELINE, url, XSD, rig.port))
        assert rig.sql("SELECT COUNT(*) FROM notice_descripteur") == 17 * count
        first.append(rig.first_harvest(url, count))
        assert rig.sql("SELECT COUNT(*) FROM notice_descripteur") == 17 * count
        again.append(rig.garharvest("--harvest", "bench", says=f" {count} unchanged"))
        written = notice_rows_written(rig)
        rig.time("mariadb-dump", *rig.client, f"--result-file={dump}")
        rig.empty()
        floor.append(rig.time("mariadb", *rig.client, stdin=dump))
    show(f"{count} notices: baseline", rate(count, seconds(baseline)))
    for name, timings, target in [("first harvest", first, 5), ("nothing changed", again, 16)]:
        ratio = seconds(baseline) / seconds(timings)
        figure = f"{rate(count, seconds(timings))} {ratio:5.1f} x baseline"
        show(f"{count} notices: {name}", figure, f"{target} x", ratio >= target)
    show(f"{count} notices: rows written unchanged", f"{written:7}", "none", written == 0)
    figure = f"{rate(count, seconds(floor))} first harvest takes"
    show(f"{count} notices: restoring a dump", f"{figure} {seconds(first) / seconds(floor):.2f} x")


def small(rig: Rig, repository: Repository) -> None:
    # Short runs vary the most.
    compare(rig, repository, 3_000, runs=9)


def national(rig: Rig, repository: Repository) -> None:
    compare(rig, repository, 20_000, RUNS)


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


def page(rig: Rig, repository: Repository) -> None:
    timings = [rig.first_harvest(repository.url(20_000, page=20_000), 20_000) for _ in range(RUNS)]
    peak = max(timing.peak_mib for timing in timings)
    figure = f"{rate(20_000, seconds(timings))} {peak:5.0f} MiB"
    show("20000 notices in one page", figure, "200 MiB", peak < 200)


def latency(rig: Rig, repository: Repository) -> None:
    repository.waited = 0
    url = repository.url(3_000, latency_ms=200)
    elapsed = seconds(rig.first_harvest(url, 3_000) for _ in range(RUNS))
    ratio = elapsed / (repository.waited / RUNS)
    figure = f"{rate(3_000, elapsed)} {ratio:5.2f} x waiting"
    show("3000 notices, 200 ms a page", figure, "1.2 x", ratio <= 1.2)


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


def check(rig: Rig, repository: Repository) -> None:
    notice = rig.folder / "notice.xml"
    record = repository.catalogues[1].record(0)
    notice.write_bytes(record.split(b"<metadata>")[1].split(b"</metadata>")[0])
    elapsed = 1000 * seconds(rig.time(BINARY, "check", notice) for _ in range(21))
    show("check on one notice", f"{elapsed:7.0f} ms", "50 ms", elapsed < 50)


def standardise(rig: Rig, repository: Repository) -> None:
    count = 200
    rig.fresh(repository.url(0))
    top, badge = rig.site / "img.root.dir" / "bench", rig.folder / "badge.png"
    (top / "original").mkdir(parents=True)
    for number in range(count):
        (top / "original" / f"{number}.jpg").write_bytes(photograph((800, 1100), number))
    Image.new("RGBA", (60, 60), "navy").save(badge)
    script = (
        f'for f in {top}/original/*; do gm convert "$f" -resize 250x250 -matte -background none'
        " -gravity center -extent 250x250 -gravity northwest -extent 310x250"
        f" -draw \"image over 250,160 0,0 '{badge}'\" {rig.folder}/gm.png || exit; done"
    )
    ours, theirs = [], []
    for _ in range(RUNS):
        shutil.rmtree(top / "gar", ignore_errors=True)
        ours.append(rig.garharvest("standardise", "bench", says=f"{count} made"))
        theirs.append(rig.time("sh", "-c", script))
    ratio = seconds(theirs) / seconds(ours)
    show(f"{count} pictures: gm convert", rate(count, seconds(theirs)))
    figure = f"{rate(count, seconds(ours))} {ratio:5.1f} x gm"
    show(f"{count} pictures: standardise", figure, "5 x", ratio >= 5)


def post_harvest(rig: Rig, repository: Repository) -> None:
    harvests, new, idle = [], [], []
    for _ in range(RUNS):
        harvests.append(rig.first_harvest(repository.url(20_000), 20_000))
        new.append(rig.garharvest("post-harvest", says="20000 written"))
        rig.settle()
        idle.append(rig.garharvest("post-harvest", says=" 0 processed"))
    ratio = seconds(new) / seconds(harvests)
    figure = f"{rate(20_000, seconds(new))} {ratio:5.2f} x their harvest"
    show("post-harvest: 20000 new notices", figure, "under 1", ratio < 1)
    show("post-harvest: nothing changed", f"{seconds(idle):7.2f} s", "1 s", seconds(idle) < 1)


def first_night(rig: Rig, servers: list[Repository], count: int, latency_ms: int = 0) -> Timing:
    urls = [server.url(count, latency_ms=latency_ms) for server in servers]
    rig.fresh(urls[0])
    for number, url in enumerate(urls[1:]):
        rig.declare(f"bench{number}", url)
    timing = rig.garharvest("night", says="night complete")
    assert rig.sql("SELECT COUNT(*) FROM statut_ressource") == count * len(servers)
    return timing


def night(rig: Rig, repository: Repository) -> None:
    servers = [repository.neighbour(300 * number) for number in range(100)]
    elapsed = seconds(first_night(rig, servers[:40], 20, latency_ms=2_000) for _ in range(RUNS))
    figure = f"{elapsed:7.2f} s {80 / elapsed:5.1f} x faster than their sum"
    show("night: 40 repositories that wait 2 s", figure, "8 x", 80 / elapsed >= 8)
    large = first_night(rig, servers, 300)
    figure = f"{rate(30_000, large.seconds)} {large.peak_mib:5.0f} MiB"
    show("night: 100 repositories of 300", figure, "400 MiB", large.peak_mib < 400)


CASES: list[Callable[[Rig, Repository], None]] = [
    small,
    national,
    scale,
    page,
    latency,
    thumbnails,
    check,
    standardise,
    post_harvest,
    night,
]


def main(names: list[str]) -> None:
    cases = {case.__name__: case for case in CASES}
    if unknown := set(names) - set(cases):
        sys.exit(f"no case {', '.join(unknown)}; there are: {', '.join(cases)}")
    repository = Repository(photograph((200, 280), 0))
    size = len(repository.catalogues[0].record(0))
    print(f"Notices of {size} bytes, grown from {FIXTURE.name}; schema {XSD}")
    # Beside the build, because the temporary folder may be in memory and hide the disk's cost.
    with tempfile.TemporaryDirectory(dir=BINARY.parent, prefix="bench") as folder:
        rig = Rig(Path(folder))
        try:
            for name in names or cases:
                cases[name](rig, repository)
        finally:
            rig.stop()


if __name__ == "__main__":
    main(sys.argv[1:])
