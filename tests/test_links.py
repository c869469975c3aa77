"""Tables of links as they are: zeros, a length each way, strengths, and a score for each row."""

import math
import random
import warnings
from contextlib import ExitStack
from decimal import Decimal
from functools import partial

import duckdb
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import DataError, Graph, RelbcWarning
from relbc.preparing import simple_graph
from tests import oracle
from tests.released.runs import streets
from tests.support import (
    METHODS,
    assert_scores,
    by_igraph,
    edge_lists,
    forcing,
    grid,
    path,
    scale_free,
)

LENGTHS = {
    "integers": [0, 0, 1, 2, 3],
    "decimals": [Decimal(text) for text in ("0.00", "0.00", "0.10", "0.20", "0.30")],
    "short floats": [0.0, -0.0, 0.1, 0.2, 0.3],
    # Sums of these are equal or far apart.
    "long floats": [0.0, 0.0, 0.1234567890123, 0.2469135780246, 0.7182818284591],
    "huge integers": [0, 0, 2**50 + 1, 2**50 + 2, 2**51 + 3],
    "zeros": [0],
    "float zeros": [0.0],
}


def table(rows):
    """With the columns id, a, b and perhaps there and back."""
    columns = dict(zip(("a", "b", "there", "back"), zip(*rows, strict=True), strict=False))
    return pa.table({"id": range(len(rows)), **columns})


def graph_of(rows, strength=False, **options):
    names = ("strength",) if strength else ("weight", "reverse_weight")
    weights = dict(zip(names, ("there", "back")[: len(rows[0]) - 2], strict=False))
    return Graph(table(rows), source="a", target="b", **weights, **options)


def run(graph, by_edge=False, kernel="auto", **options):
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(have no path|lack a source)", RelbcWarning)
        if kernel == "elimination":
            stack.enter_context(forcing(kernel))
            options["kernel"] = "compiled"
        return (graph.edge_betweenness if by_edge else graph.betweenness)(**options)


def kernels_for(kind):
    """Elimination does not serve lengths that need 64-bit integers."""
    return ["auto"] if kind == "huge integers" else ["auto", "elimination"]


@pytest.mark.parametrize(("kind", "kernel"), [(x, y) for x in LENGTHS for y in kernels_for(x)])
@settings(max_examples=25)
@given(edge_lists(), st.booleans(), st.booleans(), st.data())
def test_kept_zeros_match_the_oracle(kind, kernel, edges, directed, by_edge, data):
    length = st.sampled_from(LENGTHS[kind])
    rows = [(*edge, data.draw(length)) for edge in edges]
    cutoff = data.draw(st.none() | length.map(abs) | st.builds(lambda x: abs(2 * x), length))
    method = "auto" if kernel == "elimination" else data.draw(st.sampled_from(METHODS))
    graph = graph_of(rows, directed=directed, zero_weights="keep")
    expected = oracle.betweenness(rows, directed=directed, by_edge=by_edge, cutoff=cutoff)
    assert_scores(run(graph, by_edge, kernel, cutoff=cutoff, method=method), expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", list(LENGTHS)[:5])
def test_zero_cycles_in_a_grid(kind, directed):
    draw = random.Random(kind)
    pairs = grid(6, 6) + [(b, a) for a, b in grid(6, 6) if directed and draw.random() < 0.8]
    rows = [(*pair, draw.choice(LENGTHS[kind])) for pair in pairs]
    longest, truth = LENGTHS[kind][-1], partial(oracle.betweenness, rows, directed=directed)
    of_nodes, of_edges = truth(), truth(by_edge=True)
    by_cutoff = [truth(cutoff=0), truth(cutoff=longest), of_nodes]
    for kernel in kernels_for(kind):
        graph = graph_of(rows, directed=directed, zero_weights="keep")
        assert_scores(run(graph, False, kernel), of_nodes)
        assert_scores(run(graph, True, kernel), of_edges)
        found = run(graph, kernel=kernel, cutoff=[0, longest, math.inf]).df()
        for (_, part), expected in zip(found.groupby("cutoff"), by_cutoff, strict=True):
            assert_scores(dict(zip(part["node"], part["betweenness"], strict=True)), expected)


def test_pivots_take_zeros_as_tiny_weights():
    draw = random.Random(0)
    rows = [(*pair, draw.choice([0, 1, 2])) for pair in grid(9, 9)]
    tiny = [(a, b, 1000 * length or 1) for a, b, length in rows]
    options = {"k": 20, "seed": 3, "method": "brandes"}
    sampled = graph_of(rows, zero_weights="keep").betweenness(**options)
    assert not sampled.run.exact
    assert_scores(sampled, graph_of(tiny).betweenness(**options).to_dict())


@pytest.mark.parametrize(("light", "heavy"), [(1, 2**58), (1e-12 / 3, 1.0)])
def test_zeros_that_cannot_be_made_small_enough_give_a_warning(light, heavy):
    lengths = [heavy, 0 * heavy, 0 * heavy, 0 * heavy, heavy, light, 2 * heavy]
    rows = [(node, (node + 1) % 7, length) for node, length in enumerate(lengths)]
    with pytest.warns(RelbcWarning, match="too many digits for a kept zero"):
        graph_of(rows, zero_weights="keep").betweenness()
    rounded = [(a, b, round(length / heavy, 3)) for a, b, length in rows]
    assert_scores(graph_of(rounded, zero_weights="keep").betweenness(), oracle.betweenness(rounded))


def test_a_zero_names_the_option_and_both_remedies_work():
    rows = [(0, 1, 1), (1, 2, 0), (3, 3, 0)]
    with pytest.raises(DataError, match=r'row 2: 1 to 2.*zero_weights="keep".*"drop"'):
        graph_of(rows).betweenness()
    kept = graph_of(rows, zero_weights="keep").betweenness(normalized=False)
    dropped = graph_of(rows, zero_weights="drop").betweenness(normalized=False)
    assert kept.to_dict() == {0: 0, 1: 1, 2: 0, 3: 0}
    assert dropped.to_dict() == dict.fromkeys(range(4), 0)
    assert "1 zero kept" in str(kept.run)
    assert "4 nodes, 1 edge; 1 self-loop ignored, 0 repeated edges merged" in str(dropped.run)
    assert "1 zero dropped" in str(dropped.run)


@st.composite
def tables(draw):
    """Rows, and the options that say what they mean."""
    kind = draw(st.sampled_from(["hops", "weight", "strength", "two ways"]))
    values = draw(st.sampled_from([[0, 1, 1, 2, 3], [0.0, 0.1, 0.2, 0.3]]))
    meaning = {"strength": kind == "strength"}
    if kind == "two ways":
        values = [*values, -1, None, *[math.nan] * isinstance(values[0], float)]
    else:
        meaning["directed"] = draw(st.booleans())
    if kind in ("weight", "two ways"):
        meaning["zero_weights"] = draw(st.sampled_from(["keep", "drop"]))
    pairs = draw(edge_lists(8))
    pairs += draw(st.lists(st.sampled_from([*pairs, *(pair[::-1] for pair in pairs), (99, None)])))
    count = {"hops": 0, "two ways": 2}.get(kind, 1)
    rows = [(*pair, *(draw(st.sampled_from(values)) for _ in range(count))) for pair in pairs]
    return [(0, 1, *[values[1]] * count), *rows], meaning


@settings(max_examples=60)
@given(tables(), st.data())
def test_any_table_matches_the_oracle(drawn, data):
    rows, meaning = drawn
    extra = [{}, {"cutoff": 2}, {"demand": [(0, 1, 2), (1, 0, 0.5)]}, {"terminals": [0]}]
    options = {"normalized": data.draw(st.booleans()), **data.draw(st.sampled_from(extra))}
    named = graph_of(rows, edge_id="id", **meaning)
    assert_scores(run(named, **options), oracle.table_betweenness(rows, **meaning, **options))
    by_row = run(named, True, **options)
    assert_scores(by_row, oracle.table_betweenness(rows, by_row=True, **meaning, **options))
    found = by_row.arrow().to_pylist()
    assert all((row["source"], row["target"]) == rows[row["edge"]][:2] for row in found)
    assert found == sorted(found, key=lambda row: (row["rank"], row["edge"]))
    by_edge = run(graph_of(rows, **meaning), True, **options)
    assert_scores(by_edge, oracle.table_betweenness(rows, by_edge=True, **meaning, **options))


def test_the_summary_counts_absent_arcs_and_repeats():
    rows = [(0, 1, 1, -1), (1, 0, 2, 2), (1, 2, None, 0), (2, 2, 1, 1), (3, 4, -1, -1)]
    assert (
        "Directed, weighted: 5 nodes, 2 edges; 1 self-loop ignored, 1 repeated edge merged, "
        "0 rows skipped, 1 zero dropped, 4 arcs absent."
    ) in str(graph_of(rows, zero_weights="drop").betweenness().run)


@pytest.mark.parametrize(("back", "remedy"), [(0.0, "zero_weights"), (math.inf, "negative for no")])
def test_a_faulty_way_back_is_named(back, remedy):
    with pytest.raises(DataError, match=f"1 arc has.*row 2: 2 to 1, reverse_weight.*{remedy}"):
        graph_of([(0, 1, 1.0, -1.0), (1, 2, 1.0, back)]).betweenness()


@pytest.mark.parametrize("value", [-1.0, math.nan, math.inf, None, 1e-320, 1e308])
def test_a_faulty_strength_is_refused(value):
    with pytest.raises(DataError, match=r"1 row has a strength.*row 2: 1 to 2"):
        graph_of([(0, 1, 1.0), (1, 2, value), (2, 2, value)], strength=True).betweenness()


@pytest.mark.parametrize("in_a_file", [False, True])
@pytest.mark.parametrize("other", ["float", "double", "decimal(9, 3)"])
def test_a_float_one_way_ties_with_another_type_the_other_way(other, in_a_file, tmp_path):
    rows = duckdb.sql(
        f"select id, source, target, there::float as there, back::{other} as back from (values "
        "(1, 0, 1, 0.1, -1), (2, 2, 1, -1, 0.2), (3, 0, 2, 0.3, -1)) "
        "as links (id, source, target, there, back)"
    )
    rows.write_parquet(file := str(tmp_path / "links.parquet"))
    graph = Graph(file if in_a_file else rows, weight="there", reverse_weight="back", edge_id="id")
    assert graph.edge_betweenness(normalized=False).to_dict() == {1: 1.5, 2: 1.5, 3: 0.5}


def test_whole_strengths_tie():
    # 1/2 + 1/12 = 1/3 + 1/4, and the 12 is given in two parts.
    rows = [(0, 1, 2), (1, 3, 5), (3, 1, 7), (0, 2, 3), (2, 3, 4)]
    scores = graph_of(rows, strength=True).betweenness(sources=[0], targets=[3], normalized=False)
    assert scores.to_dict() == {0: 0, 1: 0.25, 2: 0.25, 3: 0}


def test_the_order_of_strengths_changes_no_bit():
    draw = random.Random(0)
    rows = [(*pair, 10 ** draw.uniform(-6, 6)) for pair in grid(4, 4) * 40]
    given = table(rows)
    found = []
    for order in (range(len(rows)), draw.sample(range(len(rows)), len(rows))):
        graph = Graph(given.take(list(order)), source="a", target="b", strength="there", edge_id=1)
        scores = graph.edge_betweenness().arrow()
        found.append((scores, sorted(graph._workspace.fetch("simple_edges")["weight"].to_pylist())))
    assert found[0] == found[1]
    sums = (math.fsum(row[2] for row in rows if row[:2] == pair) for pair in grid(4, 4))
    assert found[0][1] == pytest.approx(sorted(1 / total for total in sums), rel=5e-16, abs=0)


def test_rows_with_several_cutoffs():
    rows = [(a, b, length, length if a % 3 else -1) for a, b, length in streets(5)]
    expected = {
        (cutoff, row): score
        for cutoff in (2, 5)
        for row, score in oracle.table_betweenness(rows, by_row=True, cutoff=cutoff).items()
    }
    assert_scores(graph_of(rows, edge_id="id").edge_betweenness(cutoff=[5, 2]), expected)


def test_epsilon_holds_for_the_sum_of_two_directions():
    pairs = sorted({tuple(sorted(pair)) for pair in scale_free(2500) if pair[0] != pair[1]})
    graph = graph_of([(*pair, 1, 1) for pair in [*pairs, pairs[0], (0, 0)]], edge_id="id")
    scores, raw = graph.edge_betweenness(epsilon=0.2), by_igraph(pairs, by_edge=True)
    halved = raw[pairs[0]] / 2
    truth = [halved, *(raw[pair] for pair in pairs[1:]), halved, 0]
    rows = scores.df().sort_values("edge")
    truth = [2 * score / (2500 * 2499) for score in truth]
    assert not scores.run.exact
    assert ((rows["lower"] - 1e-12 <= truth) & (rows["upper"] + 1e-12 >= truth)).all()
    assert (rows["upper"] - rows["betweenness"]).max() <= 0.2


def test_an_undirected_row_in_a_directed_graph_has_both_ways(tmp_path):
    file = tmp_path / "ties.txt"
    file.write_text("% sym positive\n1 2 7\n1 2 8\n3 2 9\n")
    scores = Graph(file, directed=True, edge_id=3).edge_betweenness(normalized=False)
    assert scores.relation.fetchall() == [(9, 3, 2, 4, 1), (7, 1, 2, 2, 2), (8, 1, 2, 2, 2)]


def test_ids_that_repeat_or_are_missing_give_a_warning_and_lose_no_row():
    given = pa.table({"source": [0, 1, 2, 3], "target": [1, 2, 3, 4], "id": [7, 7, None, 2**60]})
    graph = Graph(given, edge_id="id")
    assert len(graph.betweenness()) == 5
    with pytest.warns(RelbcWarning, match="1 row repeats the id of another and 1 row lacks an id"):
        scores = graph.edge_betweenness(normalized=False)
    assert scores.relation.project("edge, betweenness").fetchall() == [
        (7, 6),
        (None, 6),
        (7, 4),
        (2**60, 4),
    ]
    assert scores.df()["edge"].dtype == "Int64"
    with pytest.raises(DataError, match="a dict would lose scores"):
        scores.to_dict()


def test_a_key_whose_name_is_taken_gets_another():
    rows = duckdb.sql("select 2 as source, 1 as target, 0 as \"Rank\", 'x' edge_rank, 'y' node")
    keys = ["source", "target", "Rank", "edge_rank", "node"]
    scores = Graph(rows, source="source", target="target", edge_id=keys).edge_betweenness()
    assert scores.arrow().column_names == [
        *("edge_source", "edge_target", "edge_edge_Rank", "edge_rank", "node"),
        *("source", "target", "betweenness", "rank"),
    ]
    assert scores.to_dict() == {(2, 1, 0, "x", "y"): 1}


def test_rows_outlast_the_input_table(monkeypatch):
    monkeypatch.setattr(simple_graph, "_ROWS_WORTH_FREEING", 1)
    graph = graph_of([(*pair, 1) for pair in path(3)], edge_id="id")
    assert graph.peeling().nodes.columns[0] == "node"
    for _ in range(2):
        assert graph.edge_betweenness(normalized=False).to_dict() == {0: 2, 1: 2}
