"""The section on trips, cutoffs, node weights and lengths of zero, on road networks.

AequilibraE comes with the extra `benchmark`. If it is in another environment, name that one's
Python in RELBC_AEQUILIBRAE_PYTHON.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from benchmarks import report, roads
from benchmarks.contestants import Timing, measure, middle, timed
from benchmarks.report import duration

CHICAGO_ZONES = 1790
# Sydney's lengths are in km.
CUTOFFS = (0.4, 0.8, 2, 5, 10)
TURNS = 3


def trips():
    chicago = roads.load("Chicago Regional", directed=True)
    assignment(chicago, CHICAGO_ZONES)
    cutoffs(roads.load("Sydney", directed=False), CUTOFFS)
    extras(chicago, CHICAGO_ZONES)


def assignment(work, zone_count):
    """Link flows for all pairs of the first nodes, which no path may pass."""
    zones = work.ids[:zone_count].astype(np.int64)
    matrix = np.random.default_rng(0).uniform(0, 2, (zone_count, zone_count))
    np.fill_diagonal(matrix, 0)
    rows = pa.table(
        {
            "origin": np.repeat(zones, zone_count),
            "destination": np.tile(zones, zone_count),
            "trips": matrix.ravel(),
        }
    )
    options = {"tables": {"trips": rows}, "demand": "trips", "terminals": zones}
    ours = middle([measure(relbc, replace(work, by_edge=True), **options) for _ in range(TURNS)])
    report.table(f"Flows for {len(rows):,} pairs", "by", "seconds", "flow times length")
    report.row("relbc", duration(ours.seconds), f"{ours.scores @ work.weights:,.3f}")
    if (python := python_with_aequilibrae()) is None:
        print(
            '\nAequilibraE is absent: pip install ".[benchmark]", or set RELBC_AEQUILIBRAE_PYTHON.'
        )
        return
    theirs = aequilibrae(python, work, zones, matrix)
    report.row("AequilibraE", duration(theirs.seconds), f"{theirs.scores @ work.weights:,.3f}")
    # It sends a pair's trips along one of its shortest paths, so single links may differ.
    report.check("Flow times length", ours.scores @ work.weights, theirs.scores @ work.weights)
    report.verdict("Times AequilibraE's speed", theirs.seconds / ours.seconds, least=4)


def cutoffs(work, lengths):
    together, largest = _in_turns((work, {"cutoff": lengths}), (work, {"cutoff": max(lengths)}))
    theirs = measure(igraph_at_each, work, lengths=lengths)
    report.check("Several cutoffs, igraph", together.scores, theirs.scores)
    report.check("The largest cutoff", largest.scores, theirs.scores[-work.node_count :])
    report.table(f"Seconds for {len(lengths)} cutoffs", "one call", "the largest alone", "igraph")
    report.row(*(duration(each.seconds) for each in (together, largest, theirs)))
    report.verdict("Against the largest alone", together.seconds / largest.seconds, most=1.5)
    report.verdict("Times igraph's speed", theirs.seconds / together.seconds, least=10)


def extras(work, zone_count):
    """Node weights on both sides, and the links of the zones at length 0, as connectors are."""
    generator = np.random.default_rng(0)
    tables = {
        name: pa.table({"node": work.ids, "weight": generator.uniform(1, 100, work.node_count)})
        for name in ("homes", "jobs")
    }
    weights = {"tables": tables, "source_weights": "homes", "target_weights": "jobs"}
    sources, targets, lengths = (work.table[x].to_numpy() for x in ("source", "target", "weight"))
    lengths = np.where(np.minimum(sources, targets) <= work.ids[zone_count - 1], 0, lengths)
    zeroed = replace(
        work, table=pa.table({"source": sources, "target": targets, "weight": lengths})
    )
    plain, weighed, kept = _in_turns(
        (work, {}), (work, weights), (zeroed, {"reading": {"zero_weights": "keep"}})
    )
    report.table("Seconds", "plain", "node weights", "zeros kept")
    report.row(*(duration(each.seconds) for each in (plain, weighed, kept)))
    report.verdict("Node weights against plain", weighed.seconds / plain.seconds, most=1.25)
    report.verdict("Zeros kept against plain", kept.seconds / plain.seconds, most=1.25)


def _in_turns(*runs):
    """So that a busy moment of the machine falls on all of them."""
    turns = [[measure(relbc, work, **options) for work, options in runs] for _ in range(TURNS)]
    return [middle(timings) for timings in zip(*turns, strict=True)]


def relbc(work, tables=None, reading=None, **options):
    """From tables in DuckDB to fetched scores, by cutoff and then by node or edge."""
    from relbc import Graph

    warnings.filterwarnings("ignore", ".*have no path")
    connection = duckdb.connect()
    for name, table in {"edges": work.table, **(tables or {})}.items():
        connection.from_arrow(table).create(name)
    how = {"table": "edges", "weight": "weight", "directed": work.directed, **(reading or {})}

    def run():
        with Graph(connection, **how) as graph:
            score = graph.edge_betweenness if work.by_edge else graph.betweenness
            return score(normalized=False, progress=False, **options).arrow()

    run()
    seconds, table = timed(run, seconds=1)
    keys = [key for key in ("cutoff", "node", "source", "target") if key in table.column_names]
    ordered = table.sort_by([(key, "ascending") for key in keys])
    return Timing(seconds, ordered["betweenness"].to_numpy())


def igraph_at_each(work, lengths):
    """In whole millionths, since a float sum may fall just past a cutoff that it equals."""
    import igraph

    graph = igraph.Graph(work.node_count, work.edges.tolist(), directed=work.directed)
    weights = np.round(1e6 * work.weights).tolist()
    seconds, scores = timed(
        lambda: [graph.betweenness(weights=weights, cutoff=round(1e6 * x)) for x in lengths]
    )
    return Timing(seconds, np.concatenate(scores))


def python_with_aequilibrae():
    python = os.environ.get("RELBC_AEQUILIBRAE_PYTHON") or sys.executable
    command = [python, "-I", "-c", "import aequilibrae"]
    is_there = Path(python).exists() and not subprocess.run(command, capture_output=True).returncode
    return python if is_there else None


def aequilibrae(python, work, zones, matrix):
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "given.npz"), Path(folder, "result.npz")
        np.savez(given, links=work.ids[work.edges], lengths=work.weights, zones=zones, trips=matrix)
        program = Path(__file__).with_name("aequilibrae_peer.py")
        quiet = {**os.environ, "AEQ_SHOW_PROGRESS": "FALSE"}
        subprocess.run([python, "-I", program, given, result], check=True, cwd=folder, env=quiet)
        with np.load(result) as found:
            return Timing(float(found["seconds"]), found["flows"])
