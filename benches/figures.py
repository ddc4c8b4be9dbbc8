"""Medians, and the lines that print them."""

from collections.abc import Callable, Iterable
from functools import wraps
from statistics import median

from repository import Repository
from rig import Rig, Timing

RUNS = 3

Case = Callable[[Rig, Repository], None]


def on_each_binary(command: str) -> Callable[[Case], Case]:
    """Runs a whole case on each binary that has this command, under the binary's name."""

    def decorate(case: Case) -> Case:
        @wraps(case)
        def run(rig: Rig, repository: Repository) -> None:
            for _ in rig.in_turns(command):
                if len(rig.turns) > 1:
                    print(f"On {rig.binary}:")
                case(rig, repository)

        return run

    return decorate


def seconds(timings: Iterable[Timing]) -> float:
    return median(timing.seconds for timing in timings)


def show(case: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"{case:54}{figure}{verdict}", flush=True)


def rate(count: int, elapsed: float) -> str:
    return f"{elapsed:7.2f} s {count / elapsed:7.0f}/s"
