"""The graphs of the benchmarks, from the folder in RELBC_GRAPHS."""

import math
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from benchmarks.contestants import Work

PAPER = [
    *("soc-dolphins.mtx", "ca-CSphd.mtx", "rt_obama.edges", "soc-hamsterster.edges"),
    *("rt_occupywallstnyc.edges", "soc-wiki-Vote.mtx", "inf-power.mtx", "email-univ.edges"),
    *(
        "fb-pages-food.edges",
        "ca-Erdos992.mtx",
        "inf-euroroad.edges",
        "email-dnc-corecipient.edges",
    ),
]
STRENGTHS = {
    "counts": lambda generator, count: generator.zipf(2, count),
    "amounts": lambda generator, count: generator.lognormal(0, 1.5, count),
}


def short(file):
    return file.partition(".")[0].removesuffix("_net")


def folder():
    if not os.environ.get("RELBC_GRAPHS"):
        sys.exit("Set RELBC_GRAPHS to the folder of graphs: see datasets/README.md.")
    return Path(os.environ["RELBC_GRAPHS"])


def load(file, *, directed=False, weight=None, strength=None, by_edge=False):
    """The rows of a file as they are, and the simple graph that they make."""
    # Late, since a process that times the last release imports this module too.
    from relbc import reading
    from relbc.common import arrow
    from relbc.reading.request import Request
    from relbc.workspace import Workspace

    workspace = Workspace()
    reading.load(workspace, folder() / file, Request(weight=weight or strength, directed=directed))
    table = arrow.fetch(workspace.connection.sql("from input_edges"))
    return from_table(table, directed=directed, by_edge=by_edge, strengths=strength and "counts")


def with_strengths(work, kind):
    """One row for each edge, with a seeded strength."""
    drawn = STRENGTHS[kind](np.random.default_rng(0), len(work.edges))
    sources, targets = work.ids[work.edges.T]
    table = pa.table({"source": sources, "target": targets, "weight": drawn})
    return from_table(table, strengths=kind)


def from_table(table, *, directed=False, by_edge=False, strengths=None):
    ends = np.column_stack([table["source"].to_numpy(), table["target"].to_numpy()])
    ids, rows = np.unique(ends, return_inverse=True)
    rows = rows.reshape(-1, 2) if directed else np.sort(rows.reshape(-1, 2), axis=1)
    kept = rows[:, 0] != rows[:, 1]
    edges, edge_of_row = np.unique(rows[kept], axis=0, return_inverse=True)
    weights = None
    if strengths:
        weights = 1 / np.bincount(edge_of_row.ravel(), table["weight"].to_numpy()[kept])
    elif "weight" in table.column_names:
        weights = np.full(len(edges), np.inf)
        np.minimum.at(weights, edge_of_row.ravel(), table["weight"].to_numpy()[kept])
    return Work(len(ids), edges, weights, directed, by_edge, table, ids, strengths=strengths)


def from_pairs(pairs):
    sources, targets = np.array(pairs).T
    return from_table(pa.table({"source": sources, "target": targets}))


def in_millionths(work):
    return replace(work, weights=np.round(1e6 * work.weights))


def grid(side):
    nodes = np.arange(side * side).reshape(side, side)
    across = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    down = np.column_stack([nodes[:-1].ravel(), nodes[1:].ravel()])
    work = from_pairs(np.concatenate([across, down]))
    return replace(work, most_paths=math.comb(2 * side - 2, side - 1))
