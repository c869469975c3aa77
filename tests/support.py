"""Graphs and comparisons that many tests share."""

import gzip
import itertools
import math
import sys
from contextlib import ExitStack, contextmanager
from unittest import mock

import igraph
import numpy as np
import pytest
from hypothesis import strategies as st

from relbc.kernels.elimination import planner as elimination
from relbc.kernels.frontiers import planner as frontiers
from relbc.kernels.hubs import planner as hubs
from relbc.running import executor

RELBC = [sys.executable, "-m", "relbc"]
METHODS = ["auto", "brandes", "one-round", "two-core"]
KERNELS = ["numpy", "compiled"]
PAPER_GRAPHS = [
    "soc-dolphins.mtx",
    "ca-CSphd.mtx",
    "rt_obama.edges",
    "soc-hamsterster.edges",
    "rt_occupywallstnyc.edges",
    "soc-wiki-Vote.mtx",
    "inf-power.mtx",
    "email-univ.edges",
    "fb-pages-food.edges",
    "ca-Erdos992.mtx",
    "inf-euroroad.edges",
    "email-dnc-corecipient.edges",
]


def assert_scores(scores, expected, relative=1e-9):
    """A NaN fails, and an expected zero must be zero to within rounding."""
    found = scores if isinstance(scores, dict) else scores.to_dict()
    assert found.keys() == expected.keys()
    # pytest.approx is slow, so it is spared those that are well within its tolerance.
    wanted = {
        key: float(value)
        for key, value in expected.items()
        if not math.isclose(found[key], float(value), rel_tol=relative / 2)
    }
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=relative, abs=1e-13)


@st.composite
def edge_lists(draw, most_nodes=11):
    """A few random edges, with trees, twins, lone edges, loops and repeats grown on them."""
    count = draw(st.integers(2, most_nodes))
    base = draw(st.integers(1, count))
    node = st.integers(0, base - 1)
    edges = draw(st.lists(st.tuples(node, node), min_size=base - 1, max_size=2 * base))
    for new in range(base, count):
        old = draw(st.integers(0, new - 1))
        growth = draw(st.sampled_from(["leaf", "leaf", "leaf", "twin", "close twin", "apart"]))
        if "twin" in growth:
            copied = [edge for edge in edges if old in edge]
            edges += [tuple(new if end == old else end for end in edge) for edge in copied]
        if growth in ("leaf", "close twin"):
            edges += draw(st.sampled_from([[(old, new)], [(new, old)], [(old, new), (new, old)]]))
        if growth == "apart":
            edges.append((new, new))
    names = draw(st.permutations(range(count)))
    return [(names[tail], names[head]) for tail, head in edges or [(0, 1)]]


def path(count, first=0):
    return list(itertools.pairwise(range(first, first + count)))


def grid(rows, columns):
    return igraph.Graph.Lattice([rows, columns], circular=False).get_edgelist()


def layers(count, width):
    return [
        (layer * width + tail, (layer + 1) * width + head)
        for layer in range(count - 1)
        for tail, head in itertools.product(range(width), repeat=2)
    ]


def scale_free(count, seed=0):
    """Hubs, leaves and a few short cycles."""
    generator = np.random.default_rng(seed)
    ends = [0, 1]
    for node in range(2, count):
        for _ in range(generator.integers(1, 4)):
            ends += [node, ends[generator.integers(len(ends))]]
    return list(zip(ends[::2], ends[1::2], strict=True))


def read_pairs(file):
    """The integer pairs of an edge list or Matrix Market file, read without relbc."""
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        rows = [line.replace(",", " ").split() for line in lines if line[0].isdigit()]
    if file.suffix == ".mtx" and len(rows[0]) == 3:
        rows = rows[1:]
    return [(int(row[0]), int(row[1])) for row in rows]


def by_igraph(edges, *, directed=False, by_edge=False, **options):
    """Raw scores."""
    weighted = len(edges[0]) == 3
    graph = igraph.Graph.TupleList(edges, directed=directed, weights=weighted)
    graph.simplify(combine_edges="min")
    names, weights = graph.vs["name"], "weight" if weighted else None
    if not by_edge:
        return dict(zip(names, graph.betweenness(weights=weights, **options), strict=True))
    keys = [(names[tail], names[head]) for tail, head in graph.get_edgelist()]
    keys = keys if directed else [tuple(sorted(key)) for key in keys]
    return dict(zip(keys, graph.edge_betweenness(weights=weights, **options), strict=True))


def write_edges(file, edges):
    header = ("source", "target", "weight")[: len(edges[0])]
    file.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *edges]))
    return file


@contextmanager
def forcing(kernel):
    """Gives a kernel all the work that it can serve, and fails if another does any of it."""
    ran, original = set(), executor.Threads.map

    def noting(self, layout, chunks, most_threads):
        ran.add(layout.kernel)
        return original(self, layout, chunks, most_threads)

    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(executor.Threads, "map", noting))
        if kernel == "hubs":
            stack.enter_context(mock.patch.object(hubs, "_steps_of_others", return_value=math.inf))
            stack.enter_context(mock.patch.object(hubs, "_suits", return_value=True))
        if kernel == "frontiers":
            stack.enter_context(mock.patch.object(frontiers, "_suits", return_value=True))
        if kernel == "elimination":
            for name, value in {"_steps_of_others": math.inf, "share_in_reach": 1}.items():
                stack.enter_context(mock.patch.object(elimination, name, return_value=value))
            stack.enter_context(mock.patch("relbc.reducing.reduction.SMALL_WORLD_DEPTH", -1))
        yield ran
    assert ran <= {kernel}
