"""Times exact betweenness beside igraph, NetworKit, rustworkx and NetworkX, and compares scores.

    RELBC_GRAPHS=FOLDER python -m benchmarks.speed [SECTION ...]

Exits with 1 if any scores disagree. All sections take about an hour on 2 cores; `smoke` takes
seconds and needs no graphs.
"""

import argparse
import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks import contestants, graphs, report
from benchmarks.contestants import measure, timed
from benchmarks.report import duration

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
    ("ChicagoRegional_net.tntp", "directed, weighted", {"directed": True, "weight": "length"}, 5),
    ("geom.net", "weighted", {"weight": "weight"}, 5),
]
PEERS = {
    "igraph": contestants.igraph,
    "NetworKit": contestants.networkit,
    "rustworkx": contestants.rustworkx,
}
STAGES = ("read", "simplify", "peel", "reduce", "search", "correct")
LONGEST_PEER_RUN = 300
SAMPLED_SOURCES = 300


def short(file):
    return file.partition(".")[0].removesuffix("_net")


def race(name, work):
    """relbc's timings on all threads and on one, each peer's seconds as text, and relbc's lead.

    relbc's calls are so brief that a busy moment could decide them, so it runs before each peer.
    """
    turns = []
    sample = np.random.default_rng(0).permutation(work.node_count)[:SAMPLED_SOURCES]
    scale = work.node_count / len(sample)
    trial = measure(contestants.igraph, work, sample=sample) if work.node_count > 20_000 else None
    too_long = trial is not None and trial.seconds * scale > LONGEST_PEER_RUN
    if too_long:
        on_sample = measure(contestants.relbc, work, sources=work.ids[sample])
        report.check(f"{name}, igraph on a sample", on_sample.scores, trial.scores)

    seconds, cells = [], []
    for peer, contestant in PEERS.items():
        turns.append([measure(contestants.relbc, work, threads=count) for count in (None, 1)])
        # rustworkx has no weights and no sampling.
        if peer == "rustworkx" and (too_long or work.weights is not None):
            cells.append("-")
        elif too_long:
            seconds.append(measure(contestant, work, sample=sample).seconds * scale)
            cells.append(f"~{duration(seconds[-1])}")
        else:
            theirs = measure(contestant, work)
            seconds.append(theirs.seconds)
            cells.append(duration(theirs.seconds))
            scores = theirs.scores
            if peer == "NetworKit" and work.weights is not None and (work.weights % 1).any():
                # It compares float sums exactly, and so misses ties. Whole numbers give it none.
                scores = measure(contestant, graphs.in_hundredths(work)).scores
            report.check(f"{name}, {peer}", turns[-1][0].scores, scores)
    ours, alone = (
        sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
        for runs in zip(*turns, strict=True)
    )
    return ours, alone, cells, min(seconds) / ours.seconds


def compare(title, works):
    """A table against the peers, and one of relbc's own stages. Returns rows of figures."""
    report.table(title, "graph", "nodes", "edges", *PEERS, "relbc", "times faster")
    results = []
    for name, work in works:
        ours, alone, cells, ratio = race(name, work)
        counts = f"{work.node_count:,}", f"{len(work.edges):,}"
        report.row(name, *counts, *cells, duration(ours.seconds), f"{ratio:.1f}")
        results.append((name, ratio, ours, alone))

    columns = ("one thread", "gain from threads", "of the search", "peak MB")
    report.table(f"{title}: relbc's seconds", "graph", *STAGES, *columns)
    for name, _, ours, alone in results:
        report.check(f"{name}, one thread", alone.scores, ours.scores)
        gains = alone.seconds / ours.seconds, alone.stages["search"] / ours.stages["search"]
        stages = (duration(ours.stages[stage]) for stage in STAGES)
        memory = f"{ours.peak_bytes / 1e6:.0f}"
        report.row(name, *stages, duration(alone.seconds), *(f"{x:.2f}" for x in gains), memory)
    return results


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


def processors():
    """The same machine, with the compiler held to fewer instructions. x86 only."""
    targets = {"this host": None, "haswell": "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt", "generic": ""}
    report.table("Seconds to search", "graph", *targets)
    for file in ("ca-HepTh.txt.gz", "email-Enron.txt.gz"):
        work, runs = graphs.load(file), []
        for name, features in targets.items():
            if features is not None:
                os.environ.update(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
            runs.append(measure(contestants.relbc, work, seconds=2))
            report.check(f"{file}, {name}", runs[-1].scores, runs[0].scores)
        del os.environ["NUMBA_CPU_NAME"], os.environ["NUMBA_CPU_FEATURES"]
        report.row(short(file), *(duration(run.stages["search"]) for run in runs))


def smoke():
    ours, _, cells, _ = race("smoke", graphs.grid(8))
    report.table("Smoke", *PEERS, "relbc")
    report.row(*cells, duration(ours.seconds))


SECTIONS = {
    run.__name__: run for run in (ten, extremes, variants, paper, fixed, reductions, processors)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} or smoke"
    )
    chosen, known = parser.parse_args().sections or SECTIONS, {**SECTIONS, "smoke": smoke}
    if unknown := set(chosen) - set(known):
        parser.error(f"no section {', '.join(unknown)}; there are {', '.join(known)}")
    report.describe_machine("igraph", "networkit", "rustworkx", "networkx")
    for section in chosen:
        known[section]()
    report.finish()


if __name__ == "__main__":
    main()
