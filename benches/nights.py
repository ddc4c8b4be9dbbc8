"""The cases that time a whole night."""

from collections import defaultdict
from itertools import accumulate

from figures import RUNS, rate, seconds, show
from repository import PICTURE_LATENCY, Repository
from rig import Rig, Timing

# 30 publishers and 6,500 notices.
CATALOGUES = [2_400, 900, 600, 400, 300, 250, 200, 150, 150, 100, 100] + [50] * 19
CONNECTIONS_PER_HOST = 8


def first_night(rig: Rig, urls: list[str], count: int) -> Timing:
    rig.fresh(urls[0])
    for number, url in enumerate(urls[1:]):
        rig.declare(f"bench{number}", url)
    timing = rig.garharvest("night", says="night complete")
    assert rig.sql("SELECT COUNT(*) FROM statut_ressource") == count
    return timing


def large_nights(rig: Rig, repository: Repository) -> None:
    servers = [repository.neighbour(300 * number) for number in range(100)]
    slow = [server.url(20, latency_ms=2_000) for server in servers[:40]]
    for binary in rig.in_turns(command="night"):
        elapsed = seconds(first_night(rig, slow, 800) for _ in range(RUNS))
        figure = f"{elapsed:7.2f} s {80 / elapsed:5.1f} x faster than their sum"
        show(f"night: 40 repositories that wait 2 s{binary}", figure, "8 x", 80 / elapsed >= 8)
        large = first_night(rig, [server.url(300) for server in servers], 30_000)
        figure = f"{rate(30_000, large.seconds)} {large.peak_mib:5.0f} MiB"
        show(f"night: 100 repositories of 300{binary}", figure, "400 MiB", large.peak_mib < 400)


def usual_night(rig: Rig, repository: Repository) -> None:
    """Each publisher serves its own pictures, and nothing has changed since the night before."""
    total, limit = sum(CATALOGUES), max(CATALOGUES) * PICTURE_LATENCY / CONNECTIONS_PER_HOST
    servers = [repository.neighbour(first) for first in accumulate([0, *CATALOGUES[:-1]])]
    urls = [
        server.url(count, latency_ms=500, pictures=True)
        for server, count in zip(servers, CATALOGUES, strict=True)
    ]
    timings = defaultdict(list)
    for binary in rig.in_turns(command="night"):
        first_night(rig, urls, total)
        rig.settle()
        for _ in range(RUNS):
            before = sum(server.picture_statuses[304] for server in servers)
            timings[binary].append(rig.garharvest("night", says="night complete"))
            assert sum(server.picture_statuses[304] for server in servers) == before + total
    for binary, nights in timings.items():
        ratio = seconds(nights) / limit
        figure = f"{seconds(nights):7.2f} s {ratio:5.2f} x its limit of {limit:.0f} s"
        figure += f", {max(night.peak_mib for night in nights):.0f} MiB"
        show(f"usual night{binary}", figure, "1.25 x", ratio <= 1.25)
    most = max(server.most_at_once for server in servers)
    met = most <= CONNECTIONS_PER_HOST
    show("usual night: requests at once to a host", f"{most:7}", str(CONNECTIONS_PER_HOST), met)
