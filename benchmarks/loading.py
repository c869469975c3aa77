"""Times the reading of text edges against a bare `read_csv` of the same file, in one run.

    python benchmarks/loading.py [--edges N] [--repeats N]

Exits with 1 if the two read different rows, or if relbc takes over twice as long.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from relbc.common.text import quote_text
from relbc.reading import load
from relbc.reading.request import Request
from relbc.workspace import Workspace

MOST_RATIO = 2.0


class Case(NamedTuple):
    """A way to write the edges: SQL over the random integers a and b, and options of COPY."""

    name: str
    columns: str
    options: str
    weight: str | None = None
    # What read_csv must be told: it does not guess a space.
    hint: str = ""


CASES = [
    Case("integers, spaces", "a, b", "header false, delimiter ' '", hint=", delim = ' '"),
    Case("integers, tabs, CRLF", "a, b", "header false, delimiter '\t', new_line '\\r\\n'"),
    Case("integers, CSV", "a as source, b as target", "header"),
    Case("integers and weights, CSV", "a as src, b as dst, (a % 999 + 1) / 8 as w", "header", "w"),
    Case("names, CSV", "'user' || a as source, 'user' || b as target", "header"),
    Case("quoted names, CSV", "'Doe, J' || a as source, 'Doe, J' || b as target", "header"),
]


def write_edges(case: Case, path: Path, edges: int) -> None:
    workspace = Workspace()
    nodes = max(edges // 10, 1)
    workspace.connection.execute(
        f"copy (select {case.columns} from (select hash(range) % {nodes} as a, "
        f"hash(range + {edges}) % {nodes} as b from range({edges}))) "
        f"to {quote_text(str(path))} (format csv, {case.options})"
    )


def time_reading(case: Case, path: Path, *, bare: bool) -> tuple[float, object]:
    """The seconds taken, and a checksum of the rows."""
    workspace = Workspace()
    start = time.perf_counter()
    if bare:
        workspace.connection.execute(
            f"create temp table input_edges as from read_csv({quote_text(str(path))}{case.hint})"
        )
    else:
        load(workspace, path, Request(weight=case.weight))
    seconds = time.perf_counter() - start
    checksum = "select count(*), sum(hash(*columns(*))) from input_edges"
    return seconds, workspace.connection.execute(checksum).fetchall()


def main() -> int:
    parser = argparse.ArgumentParser(description="Time relbc's reading against DuckDB's.")
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(f"{arguments.edges:,} edges, best of {arguments.repeats}\n")
    print("| file | read_csv (s) | relbc (s) | ratio | same rows |\n|---|---|---|---|---|")
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for case in CASES:
            write_edges(case, path, arguments.edges)
            runs = [
                time_reading(case, path, bare=bare)
                for _ in range(arguments.repeats)
                for bare in (True, False)
            ]
            bare, ours = (min(seconds for seconds, _ in runs[side::2]) for side in (0, 1))
            same = all(checksum == runs[0][1] for _, checksum in runs)
            passed &= same and ours <= MOST_RATIO * bare
            print(
                f"| {case.name} | {bare:.2f} | {ours:.2f} | {ours / bare:.2f} "
                f"| {'yes' if same else 'NO'} |"
            )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
