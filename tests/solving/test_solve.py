"""The middle of a run, called on arrays with no database."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc.kernels import table
from relbc.kernels.layout import needs
from relbc.kernels.problem import Searches, Variant, example_problem
from relbc.options import Options
from relbc.options.strategy import choose_strategy
from relbc.reducing.core import Core
from relbc.reducing.metric import hop_metric
from relbc.reducing.network import Network
from relbc.running.runner import Resources
from relbc.solving.solve import solve
from tests import oracle
from tests.support import assert_scores, edge_lists


@settings(max_examples=60)
@given(edge_lists(), st.booleans(), st.booleans(), st.sampled_from([("numpy",), table.COMPILED]))
def test_arrays_in_give_named_arrays_out(edges, directed, by_edge, kernels):
    arcs, ones = oracle.simple_arcs(edges, directed), np.ones(1 + max(map(max, edges)))
    pairs = sorted((a, b) for a in arcs for b in arcs[a] if directed or a < b)
    tails, heads = np.array(pairs, np.uint32).reshape(-1, 2).T.copy()
    network = Network(tails, heads, np.zeros(0), ones, ones, directed)
    core = Core(network, hop_metric([None]), np.array([0, len(ones)]), np.ones(1))
    strategy = choose_strategy(Options(edges=by_edge), directed=directed, weighted=False)
    given = {"nodes": range(len(ones)), "directed": directed, "by_edge": by_edge}
    expected = oracle.betweenness(edges, normalized=False, **given)
    for _ in range(2):
        (solution,) = solve(core, strategy, Resources(kernels, threads=1, memory=10**9))
        credit = solution.arrays["credit"] / (1 if directed else 2)
        assert_scores(
            dict(zip(pairs if by_edge else range(len(ones)), credit, strict=True)), expected
        )


def test_it_imports_no_database():
    code = "import sys, relbc.solving.solve; print({'duckdb', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("flag", sorted(set(Variant._fields) - {"rough"}))
def test_a_variant_is_served_only_by_kernels_that_list_it(flag):
    problem, searches, _ = example_problem(None)
    asked = needs(problem, Searches(searches.sources, searches.weights, Variant(**{flag: True})))
    assert asked == {flag, "cutoff"}
    assert any(asked <= served for each in table.PLANNERS.values() for served in each.SERVES)
