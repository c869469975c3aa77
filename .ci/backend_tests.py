#!/usr/bin/env python
"""Runs NetworkX's own betweenness tests against the backend, with fallback off.

Fails if one fails, or if those declined are not the ones that docs/networkx.md lists.
"""

import os
import re
import sys
from pathlib import Path

import networkx
import pytest

DOCS = Path(__file__).resolve().parent.parent / "docs" / "networkx.md"
FILES = ["test_betweenness_centrality.py", "test_betweenness_centrality_subset.py"]


class Tally:
    """A pytest plugin that sorts tests by outcome, and counts those that reached relbc."""

    def __init__(self):
        self.passed, self.declined, self.skipped = [], set(), set()
        self.calls = 0

    def pytest_collection_finish(self):
        from relbc.integrations.networkx import sums as networkx_sums

        ordered_sums = networkx_sums.ordered_sums

        def counted(*args, **options):
            self.calls += 1
            return ordered_sums(*args, **options)

        networkx_sums.ordered_sums = counted

    def pytest_runtest_logreport(self, report):
        name = report.nodeid.partition("::")[2]
        # NetworkX marks a call that the backend declines as an expected failure.
        if hasattr(report, "wasxfail"):
            self.declined.add(name)
        elif report.skipped:
            self.skipped.add(name)
        elif report.when == "call" and report.passed:
            self.passed.append(name)


def main():
    section = DOCS.read_text(encoding="utf-8").partition("## NetworkX's own tests")[2]
    listed = set(re.findall(r"^\| `(.+?)` \| \w.* \|$", section, re.MULTILINE))
    os.environ["NETWORKX_TEST_BACKEND"] = "relbc"
    os.environ.pop("NETWORKX_FALLBACK_TO_NX", None)
    tally = Tally()
    package = Path(networkx.__file__).parent
    files = [str(package / "algorithms" / "centrality" / "tests" / name) for name in FILES]
    # NetworkX's conftest.py, and none of this project's settings.
    options = ["-c", os.devnull, f"--rootdir={package}", f"--confcutdir={package}"]
    options += ["-q", "-p", "no:cacheprovider", "--runslow", *sys.argv[1:]]
    status = pytest.main([*files, *options], [tally])

    print(f"{len(tally.passed)} passed, {len(tally.declined)} declined, {tally.calls} relbc calls")
    faults = [f"declined, but not listed: {name}" for name in sorted(tally.declined - listed)]
    faults += [f"listed, but not declined: {name}" for name in sorted(listed - tally.declined)]
    faults += [f"skipped: {name}" for name in sorted(tally.skipped)]
    if not tally.calls:
        faults.append("no test reached relbc")
    if status:
        faults.append(f"pytest ended with status {int(status)}")
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
