"""relbc against every peer on one graph."""

from dataclasses import replace

import numpy as np

from benchmarks import contestants, graphs, report
from benchmarks.contestants import measure, middle
from benchmarks.report import duration

PEERS = {
    "igraph": contestants.igraph,
    "NetworKit": contestants.networkit,
    "rustworkx": contestants.rustworkx,
    "graph-tool": contestants.graph_tool,
}
STAGES = ("read", "simplify", "peel", "reduce", "search", "correct")
LONGEST_PEER_RUN = 20
SAMPLED_SOURCES = 500
# It counts paths in 64-bit integers, and so parts from igraph on grids from 35 x 35.
GRAPH_TOOL_OVERFLOW = 2**64


def race(name, work):
    """relbc's timings on all threads and on one, each peer's seconds as text, and relbc's lead.

    relbc's calls are so brief that a busy moment could decide them, so it runs between the peers.
    """
    sample = np.random.default_rng(0).permutation(work.node_count)[:SAMPLED_SOURCES]
    scale = work.node_count / len(sample)
    trial = measure(contestants.igraph, work, sample=sample, seconds=0)
    too_long = trial.seconds * scale > LONGEST_PEER_RUN
    if too_long:
        on_sample = measure(contestants.relbc, work, seconds=0, sources=work.ids[sample])
        report.check(f"{name}, igraph on a sample", on_sample.scores, trial.scores)

    turns, seconds, cells = [], [], []
    for peer, contestant in PEERS.items():
        if peer != "rustworkx":
            turns.append(
                [measure(contestants.relbc, work, seconds=1, threads=n) for n in (None, 1)]
            )
        # rustworkx has no weights and no sampling.
        unable = peer == "rustworkx" and (too_long or work.weights is not None)
        if unable or (peer == "graph-tool" and not contestants.python_with_graph_tool()):
            cells.append("-")
        elif too_long:
            timing = trial if peer == "igraph" else measure(contestant, work, sample=sample)
            seconds.append(timing.seconds * scale)
            cells.append(f"~{duration(seconds[-1])}")
        else:
            theirs = measure(contestant, work)
            seconds.append(theirs.seconds)
            cells.append(duration(theirs.seconds))
            if peer != "igraph" and work.strengths == "counts":
                # These compare float sums exactly, and no unit makes whole numbers of 1 / count.
                continue
            has_decimals = work.weights is not None and (work.weights % 1).any()
            if peer != "igraph" and has_decimals and not work.strengths:
                # These compare float sums exactly, and so miss ties. Whole numbers give them none.
                theirs = measure(contestant, graphs.in_millionths(work))
            if peer != "graph-tool" or work.most_paths < GRAPH_TOOL_OVERFLOW:
                report.check(f"{name}, {peer}", turns[-1][0].scores, theirs.scores)
            elif not report.agree(turns[-1][0].scores, theirs.scores):
                cells[-1] += " (wrong)"
    ours, alone = (middle(runs) for runs in zip(*turns, strict=True))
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


def edges_against_nodes(works):
    report.table("Seconds", "graph", "nodes", "edges", "ratio")
    ratios = []
    for name, work in works.items():
        kinds = (work, replace(work, by_edge=True))
        turns = [[measure(contestants.relbc, kind, seconds=1) for kind in kinds] for _ in range(3)]
        by_node, by_edge = (middle(runs) for runs in zip(*turns, strict=True))
        ratios.append(by_edge.seconds / by_node.seconds)
        report.row(name, duration(by_node.seconds), duration(by_edge.seconds), f"{ratios[-1]:.2f}")
    report.verdict("Edges against nodes, at most", max(ratios), most=1.2)
