"""The cases that time the batch and the other commands."""

import shutil
from collections import defaultdict
from datetime import date

from PIL import Image

from catalogue import DTR, SIREN, photograph
from figures import RUNS, on_each_binary, rate, seconds, show
from repository import Repository
from rig import OURS, Rig, Timing


@on_each_binary("check")
def check(rig: Rig, repository: Repository) -> None:
    notice = rig.folder / "notice.xml"
    record = repository.catalogues[1].record(0)
    notice.write_bytes(record.split(b"<metadata>")[1].split(b"</metadata>")[0])
    elapsed = 1000 * seconds(rig.time(rig.binary, "check", notice) for _ in range(21))
    show("check on one notice", f"{elapsed:7.0f} ms", "50 ms", elapsed < 50)


@on_each_binary("standardise")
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


@on_each_binary("list")
def listing(rig: Rig, repository: Repository) -> None:
    rig.first_harvest(repository.url(20_000), 20_000)
    rig.garharvest("post-harvest", says="20000 written")
    rig.settle()
    options = rig.garharvest("list", "--help").output.split()
    for filters in [
        "",
        "--json",
        "--csv",
        "manuel",
        f"--publisher {SIREN}",
        "--not-served",
        f"--dtr {DTR[:9]}",
        "--attribute UAI",
        f"--attribute UAI --at {date.today()}",
        "--since 2020-01-01",
        "--attribute UAI --since 2020-01-01 --json",
    ]:
        if any(word.startswith("--") and word not in options for word in filters.split()):
            continue
        says = "no resource" if filters == "--not-served" else "ark:/"
        elapsed = seconds(rig.garharvest("list", *filters.split(), says=says) for _ in range(RUNS))
        show(f"list {filters}", f"{elapsed:7.2f} s among 20000", "1 s", elapsed < 1)
    identifier = rig.sql("SELECT notice_id FROM notice WHERE notice_id_interne = 12345")
    for command, argument in [("show", identifier), ("status", "--check")]:
        elapsed = seconds(rig.garharvest(command, argument) for _ in range(21))
        show(f"{command} {argument}", f"{elapsed:7.2f} s among 20000")


@on_each_binary("compare")
def compare(rig: Rig, repository: Repository) -> None:
    count = 20_000
    rig.first_harvest(repository.url(count), count)
    rig.garharvest("post-harvest", says=f"{count} written")
    rig.settle()
    timings = [rig.garharvest("compare", says=f"{count} notices compared") for _ in range(RUNS)]
    elapsed, peak = seconds(timings), max(timing.peak_mib for timing in timings)
    figure = f"{rate(count, elapsed)} {peak:5.0f} MiB"
    show(f"{count} notices: compare", figure, "15 s, 200 MiB", elapsed < 15 and peak < 200)


def batches(rig: Rig, repository: Repository, count: int) -> None:
    harvests, first = defaultdict(list), defaultdict(list)
    idle: dict[str, list[Timing]] = defaultdict(list)
    statements = {}
    for _ in range(RUNS):
        for binary in rig.in_turns():
            harvests[binary].append(rig.first_harvest(repository.url(count), count))
            before = rig.statements()
            first[binary].append(rig.garharvest("post-harvest", says=f"{count} written"))
            statements[binary] = rig.statements() - before
            rig.settle()
            idle[binary] += [rig.garharvest("post-harvest", says=" 0 processed") for _ in range(5)]
    for binary, timings in first.items():
        ratio = seconds(timings) / seconds(harvests[binary])
        figure = f"{rate(count, seconds(timings))} {ratio:5.2f} x their harvest"
        figure += f", {statements[binary]} statements, {timings[-1].peak_mib:.0f} MiB"
        show(f"{count} notices: first batch{binary}", figure, "0.5 x", ratio <= 0.5)
    for binary, timings in idle.items():
        figure = f"{seconds(timings):7.2f} s {timings[-1].peak_mib:5.0f} MiB"
        if binary != OURS:
            figure += f"; this build takes {seconds(idle[OURS]) / seconds(timings):.2f} x"
        show(f"{count} notices: idle batch{binary}", figure)


def batch(rig: Rig, repository: Repository) -> None:
    batches(rig, repository, 10_000)


def national_batch(rig: Rig, repository: Repository) -> None:
    batches(rig, repository, 20_000)
