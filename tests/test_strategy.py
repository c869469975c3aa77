"""The tables of docs/method.md, row by row."""

import pytest

from relbc import OptionError
from relbc.options import Options
from relbc.options.strategy import ALL_ROUNDS, choose_strategy

ALL = ALL_ROUNDS


def strategy(directed=False, weighted=False, **options):
    return choose_strategy(Options(**options), directed=directed, weighted=weighted)


@pytest.mark.parametrize(
    ("given", "rounds", "blocks", "twins", "halves"),
    [
        ({"method": "brandes"}, 0, False, False, True),
        ({"method": "one-round"}, 1, False, False, True),
        ({"method": "two-core"}, ALL, False, False, True),
        ({}, ALL, True, True, True),
        ({"edges": True}, ALL, True, True, True),
        ({"endpoints": True}, ALL, True, True, True),
        ({"sources": [1], "targets": [2]}, ALL, True, True, True),
        ({"weighted": True}, ALL, True, False, True),
        ({"directed": True}, ALL, False, False, False),
        ({"cutoff": 2}, 0, False, True, True),
        ({"cutoff": 1}, 0, False, False, True),
        ({"cutoff": 2, "endpoints": True}, 0, False, False, True),
        ({"cutoff": [1, 3]}, 0, False, False, True),
        ({"source_weights": {1: 2}}, ALL, True, True, True),
        ({"demand": [(1, 2, 3)]}, 0, False, False, False),
        ({"terminals": [1]}, 0, False, False, False),
        ({"epsilon": 0.1}, ALL, True, True, True),
        ({"directed": True, "epsilon": 0.1}, 0, False, False, False),
    ],
    ids=str,
)
def test_the_reductions(given, rounds, blocks, twins, halves):
    chosen = strategy(**given)
    assert (chosen.rounds, chosen.blocks, chosen.twins) == (rounds, blocks, twins)
    assert chosen.may_halve == halves


def test_a_directed_sample_peels_only_if_it_turns_exact():
    assert strategy(directed=True, epsilon=0.1).when_exact.rounds == ALL
    assert strategy(directed=True, epsilon=0.1, method="brandes").when_exact is None
    assert strategy(epsilon=0.1).when_exact is None


@pytest.mark.parametrize(
    ("given", "endpoints", "reach"),
    [
        ({"endpoints": True}, False, False),
        ({"endpoints": True, "method": "brandes"}, True, False),
        ({"endpoints": True, "directed": True}, False, True),
        ({"directed": True, "cutoff": 3}, False, False),
    ],
    ids=str,
)
def test_what_the_kernel_adds_up(given, endpoints, reach):
    variant = strategy(**given).variant
    assert (variant.endpoints, variant.reach) == (endpoints, reach)


@pytest.mark.parametrize(
    ("given", "nodes", "edges", "numpy"),
    [
        ({}, 400, 1000, True),
        ({}, 401, 1000, False),
        ({"weighted": True}, 3, 3, False),
        ({"weighted": True}, 1, 0, True),
        ({"kernel": "compiled"}, 1, 0, False),
        ({"kernel": "numpy"}, 10**6, 10**7, True),
    ],
    ids=str,
)
def test_who_gets_the_numpy_kernel(given, nodes, edges, numpy):
    assert (strategy(**given).kernels(nodes, edges) == ("numpy",)) == numpy


@pytest.mark.parametrize("method", ["auto", "brandes", "one-round", "two-core"])
def test_only_auto_peels_past_the_2_core(method):
    assert ("elimination" in strategy(method=method).kernels(1000, 2000)) == (method == "auto")


def test_the_numpy_kernel_refuses_weights():
    with pytest.raises(OptionError, match="unweighted"):
        strategy(weighted=True, kernel="numpy")
