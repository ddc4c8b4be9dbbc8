"""Times whole processes and prints medians and ratios. See docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

import commands
import harvests
import nights
from catalogue import FIXTURE, photograph
from figures import Case
from repository import Repository
from rig import BINARY, XSD, Rig

CASES: list[Case] = [
    nights.usual_night,
    harvests.small,
    harvests.national,
    harvests.scale,
    harvests.page,
    harvests.latency,
    harvests.thumbnails,
    commands.check,
    commands.standardise,
    commands.batch,
    commands.national_batch,
    commands.listing,
    commands.compare,
    nights.large_nights,
]


def main() -> None:
    cases = {case.__name__: case for case in CASES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument(
        "--beside", action="append", default=[], type=Path, help="a binary to time in turns"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(cases):
        parser.error(f"no case {', '.join(unknown)}; there are: {', '.join(cases)}")
    repository = Repository(photograph((200, 280), 0))
    size = len(repository.catalogues[0].record(0))
    print(f"Notices of {size} bytes, grown from {FIXTURE.name}; schema {XSD}")
    # Beside the build, because the temporary folder may be in memory and hide the disk's cost.
    with tempfile.TemporaryDirectory(dir=BINARY.parent, prefix="bench") as folder:
        rig = Rig(Path(folder), arguments.beside)
        try:
            for name in arguments.names or cases:
                cases[name](rig, repository)
        finally:
            rig.stop()


if __name__ == "__main__":
    main()
