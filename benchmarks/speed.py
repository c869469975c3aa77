"""Times exact betweenness beside its peers and its last release, and compares scores.

    RELBC_GRAPHS=FOLDER python -m benchmarks.speed [SECTION ...]

Exits with 1 if any scores disagree. All sections take about 90 minutes on 2 cores; `smoke` takes
seconds and needs no graphs.
"""

import argparse
import os
import statistics
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import contestants, graphs, release, report
from benchmarks.contestants import measure, timed
from benchmarks.first_run import first_run
from benchmarks.graphs import short
from benchmarks.groups import groups
from benchmarks.racing import PEERS, compare, race
from benchmarks.report import duration
from benchmarks.roads import cities, roads
from benchmarks.strengths import DICTIONARY, strengths
from benchmarks.trips import trips

TEN = [
    *("ca-GrQc.txt.gz", "ca-HepTh.txt.gz", "CA-CondMat.txt", "ca-AstroPh.txt.gz"),
    *("email-Enron.txt.gz", "wiki-Vote.txt", "facebook_combined.txt.gz", "as20graph.txt"),
    *("p2p-Gnutella05.txt", "inf-power.mtx"),
]
VARIANTS = [
    ("wiki-Vote.txt", "directed", {"directed": True}, 15),
    ("p2p-Gnutella05.txt", "directed", {"directed": True}, 15),
    ("ca-HepTh.txt.gz", "edges", {"by_edge": True}, 15),
    ("rome99.gr", "directed, weighted", {"directed": True, "weight": "weight"}, 5),
    ("geom.net", "weighted", {"weight": "weight"}, 5),
]


def ten():
    results = compare("Ten graphs", ((short(file), graphs.load(file)) for file in TEN))
    ratios = [ratio for _, ratio, _, _ in results]
    report.verdict("Geometric mean", statistics.geometric_mean(ratios), least=50)
    report.verdict("Least", min(ratios), least=12)
    _, _, ours, alone = max(results, key=lambda result: result[2].seconds)
    report.verdict("Threads, on the longest", alone.seconds / ours.seconds, least=1.8)


def extremes():
    works = [("grid 100 x 100", graphs.grid(100))]
    works.append(("soc-Slashdot0902", graphs.load("soc-Slashdot0902.txt.gz")))
    grid, slashdot = compare("A mesh and a large graph", works)
    report.verdict("Grid", grid[1], least=6)
    report.verdict("Slashdot", slashdot[1], least=50)
    report.verdict("Slashdot, GB", slashdot[2].peak_bytes / 1e9, most=1)


def variants():
    works = (
        (f"{short(file)}, {kind}", graphs.load(file, **how)) for file, kind, how, _ in VARIANTS
    )
    for (name, ratio, _, _), variant in zip(compare("Variants", works), VARIANTS, strict=True):
        report.verdict(name, ratio, least=variant[-1])


def paper():
    report.table("The paper's graphs", "graph", "NetworkX", "relbc", "times faster")
    ratios = []
    for file in graphs.PAPER:
        work = graphs.load(file)
        ours, theirs = measure(contestants.relbc, work), measure(contestants.networkx, work)
        report.check(f"{file}, NetworkX", ours.scores, theirs.scores)
        ratios.append(theirs.seconds / ours.seconds)
        report.row(
            short(file), duration(theirs.seconds), duration(ours.seconds), f"{ratios[-1]:.1f}"
        )
    report.verdict("Mean", statistics.mean(ratios), least=300)


def fixed():
    """What even the smallest job pays. The graph is random, with leaves, trees and a core."""
    work = graphs.from_pairs(np.random.default_rng(0).integers(70, size=(100, 2)))
    warm = statistics.median(measure(contestants.relbc, work).seconds for _ in range(5))
    report.verdict("A warm call on 100 edges, ms", 1000 * warm, most=30)
    sample = Path(__file__).parent.parent / "datasets" / "les-miserables.csv"
    for arguments, most in ((["score", sample], 1), (["--help"], 0.3)):
        command = [sys.executable, "-m", "relbc", *arguments]
        seconds, _ = timed(
            lambda c=command: subprocess.run(c, check=True, capture_output=True), seconds=6
        )
        report.verdict(f"relbc {arguments[0]}, s", seconds, most=most)


def reductions():
    """Each column adds a reduction to the one before."""
    ways = {
        "none": (contestants.relbc, "brandes"),
        "one round": (contestants.relbc, "one-round"),
        "all rounds": (contestants.relbc, "two-core"),
        "blocks": (contestants.relbc_without_twins, "auto"),
        "twins": (contestants.relbc, "auto"),
    }
    report.table("Searches, and seconds to reduce and search", "graph", *ways)
    for file in TEN:
        work = graphs.load(file)
        # In turns, so that a busy moment of the machine falls on all of them.
        turns = [
            [run(work, seconds=0, method=method) for run, method in ways.values()] for _ in range(5)
        ]
        cells = []
        for name, runs in zip(ways, zip(*turns, strict=True), strict=True):
            report.check(f"{file}, {name}", runs[0].scores, turns[0][0].scores)
            seconds = statistics.median(run.stages["reduce"] + run.stages["search"] for run in runs)
            cells.append(f"{runs[0].searches:,} / {duration(seconds)}")
        report.row(short(file), *cells)


def released():
    """Against the last release, on all the graphs that must not become slower."""
    works = [(short(file), graphs.load(file)) for file in TEN]
    works += [(f"{short(f)}, {kind}", graphs.load(f, **how)) for f, kind, how, _ in VARIANTS]
    works += [*cities().items(), ("grid 100 x 100", graphs.grid(100))]
    works.append(("foldoc", graphs.load(DICTIONARY, strength="weight")))
    report.table("Seconds", "graph", release.VERSION, "now", "ratio", "its search", "now", "ratio")
    ratios = []
    timings = release.in_turns(work for _, work in works)
    for (name, _), (ours, theirs) in zip(works, timings, strict=True):
        report.check(f"{name}, {release.VERSION}", ours.scores, theirs.scores)
        cells = []
        for old, new in [
            (theirs.seconds, ours.seconds),
            (theirs.stages["search"], ours.stages["search"]),
        ]:
            cells += [duration(old), duration(new), f"{new / old:.2f}"]
        ratios.append(ours.seconds / theirs.seconds)
        report.row(name, *cells)
    report.verdict(f"The call against {release.VERSION}, at most", max(ratios), most=1.03)


def processors():
    """The same machine, held to the code for older ones."""
    from relbc.compiling import processors

    # RELBC_PROCESSOR is only a cap: a level above this machine's would time a lower one's code.
    known = processors.levels()
    levels = [level.name for level in known[known.index(processors.host_level()) :: -1]]
    report.table("Seconds to search", "graph", *levels)
    works = {file: graphs.load(file) for file in ("ca-HepTh.txt.gz", "email-Enron.txt.gz")}
    chicago = "ChicagoRegional_net.tntp"
    works[chicago] = graphs.load(chicago, directed=True, weight="length")
    for file, work in works.items():
        runs = []
        for level in levels:
            with mock.patch.dict(os.environ, RELBC_PROCESSOR=level):
                runs.append(measure(contestants.relbc, work, seconds=2))
            report.check(f"{file}, {level}", runs[-1].scores, runs[0].scores)
        report.row(short(file), *(duration(run.stages["search"]) for run in runs))


def smoke():
    work = graphs.grid(8)
    ours = measure(contestants.relbc, work, seconds=0)
    # In this process, since starting one for each call would take a minute.
    with mock.patch("benchmarks.racing.measure", lambda run, *given, **how: run(*given, **how)):
        _, _, cells, _ = race("smoke", work)
    report.table("Smoke", *PEERS, "relbc")
    report.row(*cells, duration(ours.seconds))


_SECTIONS = (
    ten,
    extremes,
    variants,
    roads,
    strengths,
    trips,
    groups,
    first_run,
    released,
    paper,
    fixed,
    reductions,
    processors,
)
SECTIONS = {run.__name__: run for run in _SECTIONS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} or smoke"
    )
    chosen, known = parser.parse_args().sections or SECTIONS, {**SECTIONS, "smoke": smoke}
    if unknown := set(chosen) - set(known):
        parser.error(f"no section {', '.join(unknown)}; there are {', '.join(known)}")
    report.describe_machine("igraph", "networkit", "rustworkx", "networkx")
    if not contestants.python_with_graph_tool():
        print("graph-tool is absent, so the leads are overstated: install python3-graph-tool.")
    for section in chosen:
        known[section]()
    report.finish()


if __name__ == "__main__":
    main()
