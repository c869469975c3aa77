"""The paper's two synthetic families: one core of 50 nodes, with leaves shared out in two ways."""

import itertools

import numpy as np

from benchmarks import graphs

CORE = 50
LEAF_COUNTS = (100, 300, 1_000, 3_000, 10_000)


def linear(leaves):
    """Nodes 1 to 49 have leaves in the proportions 49, 48, ... 1."""
    return _with_leaves(leaves, np.arange(CORE - 1, 0, -1))


def halving(leaves):
    """Each node from 1 has half the leaves of the one before, so that few have any."""
    return _with_leaves(leaves, 0.5 ** np.arange(1, CORE))


def _with_leaves(leaves, shares):
    """Each half of the core is a clique. Node 0 is joined to all the core, and has no leaf."""
    halves = range(1, CORE // 2), range(CORE // 2, CORE)
    core = [pair for half in halves for pair in itertools.combinations([0, *half], 2)]
    # Rounding the running total keeps the sum exact.
    counts = np.diff(np.rint(leaves * shares.cumsum() / shares.sum()), prepend=0).astype(int)
    owners = np.repeat(np.arange(1, CORE), counts)
    return graphs.from_pairs([*core, *zip(owners, range(CORE, CORE + leaves), strict=True)])
