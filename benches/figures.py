"""Medians, and the lines that print them."""

from collections.abc import Iterable
from statistics import median

from rig import Timing

RUNS = 3


def seconds(timings: Iterable[Timing]) -> float:
    return median(timing.seconds for timing in timings)


def show(case: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"{case:54}{figure}{verdict}", flush=True)


def rate(count: int, elapsed: float) -> str:
    return f"{elapsed:7.2f} s {count / elapsed:7.0f}/s"
