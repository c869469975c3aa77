"""Reproduces the paper: prints its tables as Markdown, and saves its figures."""

import argparse
import os
from pathlib import Path

from benchmarks.paper import catalogue, sampling, speedups, structure
from benchmarks.paper.study import Study

EXPERIMENTS = {
    "table": structure.data_table,
    "rounds": structure.peeling_rounds,
    "synthetic": sampling.synthetic,
    "leaves": sampling.error_by_leaves,
    "pivots": sampling.error_by_pivots,
    "estimates": sampling.estimates,
    "speedups": speedups.speedups,
}


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds graphs of datasets/catalogue.csv")
    parser.add_argument(
        "--output", type=Path, default="build/paper", metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument("--only", action="append", choices=EXPERIMENTS, help="can be repeated")
    parser.add_argument(
        "--runs", type=int, default=20, help="seeds a point, and most repeats of a timing (20)"
    )
    options = parser.parse_args(arguments)
    if not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder. See datasets/README.md.")
    if options.runs < 1:
        parser.error("--runs must be 1 or more.")
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"Cannot make the folder {options.output}: {error.strerror}.")

    # benchmarks.graphs reads from there.
    os.environ["RELBC_GRAPHS"] = str(options.folder)
    entries = catalogue.read(options.folder)
    present = [entry for entry in entries if entry.found]
    print(f"{len(present)} of the paper's {len(entries)} graphs are in the folder.")
    for entry in entries:
        if not entry.found:
            print(f"- Absent: {entry.file}, from {entry.address}")
    study = Study(present, options.output, options.runs)
    for name in options.only or EXPERIMENTS:
        print(f"\n## {name}\n", flush=True)
        EXPERIMENTS[name](study)


if __name__ == "__main__":
    main()
