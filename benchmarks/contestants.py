"""relbc and its peers behind one interface. Each is timed in a process of its own."""

import functools
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

LONG_CALL = 2.5


@dataclass(frozen=True)
class Work:
    """A simple graph on nodes 0 to n - 1, and what to compute on it."""

    node_count: int
    edges: np.ndarray
    weights: np.ndarray | None = None
    directed: bool = False
    by_edge: bool = False
    # For relbc: the table as a user has it, with its own ids, loops and repeats.
    table: object = None
    ids: np.ndarray | None = None
    # The most shortest paths between two nodes, where a formula gives it; else 0.
    most_paths: int = 0
    # "counts" or "amounts" if the table has strengths, whose inverses are the `weights`.
    strengths: str | None = None


@dataclass
class Timing:
    seconds: float
    # Raw scores, in the order of the nodes or of `Work.edges`. None if extrapolated.
    scores: np.ndarray | None
    peak_bytes: int = 0
    stages: dict = field(default_factory=dict)
    searches: int = 0


def measure(contestant, work, **options):
    """`contestant(work, **options)` in a new process, with that process's peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(with_peak, contestant, work, options).result()


def peak_memory():
    """Of this process, in bytes. `getrusage` would count its parent's peak from before the fork."""
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset
    try:
        with open("/proc/self/status") as status:  # noqa: PTH123
            return 1024 * next(int(line.split()[1]) for line in status if "VmHWM" in line)
    except OSError:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def timed(call, *, seconds=2.0, most=15):
    """The median time of as many calls as start within `seconds`, and that call's result."""
    runs, deadline = [], time.perf_counter() + seconds
    while len(runs) < most and (not runs or time.perf_counter() < deadline):
        started = time.perf_counter()
        result = call()
        runs.append((time.perf_counter() - started, result))
    middle = statistics.median_low(duration for duration, _ in runs)
    return next(run for run in runs if run[0] == middle)


def medians_by_turns(calls, repeats):
    """Each call's median time. By turns, so that a change in the machine's load falls on all."""
    turns = [[timed(call, most=1)[0] for call in calls] for _ in range(repeats)]
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def middle(timings):
    return sorted(timings, key=lambda timing: timing.seconds)[len(timings) // 2]


def with_peak(contestant, work, options):
    timing = contestant(work, **options)
    timing.peak_bytes = peak_memory()
    return timing


def _per_pair(work):
    return 1 if work.directed else 2


def relbc(work, seconds=2.0, warm_up=None, **options):
    """From an edge table in DuckDB to fetched scores, with the compiled code loaded."""
    call = relbc_on(work)
    first = call(0, **(warm_up or options))
    # Beside a long call, loading the code hardly counts.
    return first if first.seconds > LONG_CALL and not warm_up else call(seconds, **options)


def relbc_on(work):
    """A function that times calls for so many seconds, or once."""
    import duckdb

    from relbc import Graph

    connection = duckdb.connect()
    connection.from_arrow(work.table).create("edges")
    weight = {
        "strength" if work.strengths else "weight": None if work.weights is None else "weight"
    }

    def run(options):
        with Graph(connection, table="edges", directed=work.directed, **weight) as graph:
            score = graph.edge_betweenness if work.by_edge else graph.betweenness
            scores = score(normalized=False, progress=False, **options)
        return scores.arrow(), scores.run

    def call(seconds, **options):
        seconds, (table, record) = timed(lambda: run(options), seconds=seconds)
        ends = ("source", "target") if work.by_edge else ("node",)
        order = np.lexsort([table[end].to_numpy() for end in reversed(ends)])
        scores = table["betweenness"].to_numpy()[order]
        return Timing(seconds, scores, stages=record.seconds, searches=record.counts["searches"])

    return call


def relbc_without_twins(work, **options):
    from relbc.options.strategy import Strategy

    with mock.patch(
        "relbc.options.strategy.Strategy", lambda **steps: Strategy(**{**steps, "twins": False})
    ):
        return relbc(work, **options)


def igraph(work, sample=None, seconds=2.0):
    import igraph

    graph = igraph.Graph(work.node_count, work.edges.tolist(), directed=work.directed)
    score = graph.edge_betweenness if work.by_edge else graph.betweenness
    weights = None if work.weights is None else work.weights.tolist()
    sources = None if sample is None else sample.tolist()
    seconds, scores = timed(lambda: score(weights=weights, sources=sources), seconds=seconds)
    return Timing(seconds, np.array(scores))


@functools.cache
def python_with_graph_tool():
    """pip cannot install it, so it is looked for in the system's Python too."""
    for python in (sys.executable, "/usr/bin/python3"):
        if psutil.POSIX and Path(python).exists():
            command = [python, "-I", "-c", "import graph_tool"]
            if not subprocess.run(command, capture_output=True).returncode:
                return python
    return None


def graph_tool(work, sample=None):
    given = {name: getattr(work, name) for name in ("node_count", "edges", "directed", "by_edge")}
    given |= {
        name: x for name, x in [("weights", work.weights), ("sample", sample)] if x is not None
    }
    with tempfile.TemporaryDirectory() as folder:
        graph, result = Path(folder, "graph.npz"), Path(folder, "result.npz")
        np.savez(graph, **given)
        program = Path(__file__).with_name("graph_tool_peer.py")
        subprocess.run([python_with_graph_tool(), "-I", program, graph, result], check=True)
        with np.load(result) as found:
            return Timing(float(found["seconds"]), found["scores"])


def networkit_graph(work):
    import networkit

    networkit.setNumberOfThreads(
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    )
    graph = networkit.Graph(
        work.node_count, weighted=work.weights is not None, directed=work.directed
    )
    weights = np.ones(len(work.edges)) if work.weights is None else work.weights
    for (tail, head), weight in zip(work.edges.tolist(), weights.tolist(), strict=True):
        graph.addEdge(tail, head, weight)
    return graph


def networkit(work, sample=None):
    from networkit import centrality

    graph = networkit_graph(work)
    if sample is not None:
        seconds, _ = timed(
            lambda: centrality.EstimateBetweenness(graph, len(sample), False, True).run()
        )
        return Timing(seconds, None)
    if work.by_edge:
        graph.indexEdges()
    seconds, run = timed(lambda: centrality.Betweenness(graph, False, work.by_edge).run())
    scores = np.array(run.edgeScores() if work.by_edge else run.scores())
    if work.by_edge:
        scores = scores[[graph.edgeId(*edge) for edge in work.edges.tolist()]]
    return Timing(seconds, scores / _per_pair(work))


def kadabra(work, epsilon, delta):
    from networkit import centrality

    graph = networkit_graph(work)
    seconds, _ = timed(
        lambda: centrality.KadabraBetweenness(graph, epsilon, delta).run(), seconds=4
    )
    return Timing(seconds, None)


def rustworkx(work):
    import rustworkx

    graph = rustworkx.PyDiGraph() if work.directed else rustworkx.PyGraph()
    graph.add_nodes_from(range(work.node_count))
    graph.add_edges_from_no_data(list(map(tuple, work.edges.tolist())))
    score = (
        rustworkx.edge_betweenness_centrality if work.by_edge else rustworkx.betweenness_centrality
    )
    seconds, scores = timed(lambda: score(graph, normalized=False))
    return Timing(seconds, np.array([scores[position] for position in range(len(scores))]))


def networkx(work):
    import networkx

    graph = networkx.empty_graph(work.node_count)
    graph.add_edges_from(work.edges.tolist())
    seconds, scores = timed(lambda: networkx.betweenness_centrality(graph, normalized=False))
    return Timing(seconds, np.array([scores[node] for node in range(work.node_count)]))
