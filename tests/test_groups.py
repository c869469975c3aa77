"""Each group of `group_by` is a graph of its own."""

import datetime
import math
import pickle
import random
from decimal import Decimal
from unittest import mock

import duckdb
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from relbc import DataError, Graph, OptionError, RelbcWarning, register
from relbc.cli.commands import relbc
from relbc.running import executor, progress
from tests import oracle
from tests.support import METHODS, assert_scores, by_igraph, edge_lists, grid, path, scale_free

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)
SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)]
TEAMS = {"a": SQUARE, "b": path(4), "c": [(7, 7)], None: [(1, 2), (2, 9)]}


def frame(groups):
    rows = [(name, *edge) for name, edges in groups.items() for edge in edges]
    random.Random(0).shuffle(rows)
    return pd.DataFrame(rows, columns=["team", "source", "target", "weight"][: len(rows[0])])


def grouped(groups, **reading):
    table = frame(groups)
    return Graph(table, group_by="team", weight="weight" if "weight" in table else None, **reading)


def led(groups, score):
    """`score` of each group's edges, by keys that the group leads."""
    return {
        (name, *(key if isinstance(key, tuple) else [key])): value
        for name, edges in groups.items()
        for key, value in score(edges).items()
    }


def bundled(size):
    return mock.patch("relbc.options.strategy._BUNDLE", size)


@st.composite
def several_graphs(draw, weights=None):
    graphs = draw(st.lists(edge_lists(8), min_size=1, max_size=5))
    if weights:
        graphs = [[(*edge, draw(st.sampled_from(weights))) for edge in edges] for edges in graphs]
    return dict(enumerate(graphs))


@quick
@given(
    st.one_of(several_graphs(), several_graphs([1, 2, 3]), several_graphs([0, 0.1, 0.2, 0.3])),
    st.booleans(),
    st.booleans(),
    st.booleans(),
    st.sampled_from(METHODS),
    st.sampled_from([0, 12, 1000]),
)
def test_each_group_scores_as_it_would_alone(groups, directed, normalized, ends, method, size):
    zeros = {"zero_weights": "keep"} if len(groups[0][0]) == 3 else {}
    graph = grouped(groups, directed=directed, **zeros)
    how = {"normalized": normalized, "method": method, "kernel": "compiled" if ends else "auto"}

    def expected(**more):
        return led(
            groups,
            lambda x: oracle.betweenness(x, directed=directed, normalized=normalized, **more),
        )

    with bundled(size):
        assert_scores(graph.betweenness(endpoints=ends, **how), expected(endpoints=ends))
        assert_scores(graph.edge_betweenness(**how), expected(by_edge=True))


@quick
@given(several_graphs([1, 2]), st.booleans(), st.sampled_from([0, 1000]), st.data())
def test_named_nodes_count_in_each_group_that_has_them(groups, directed, size, data):
    ids = st.sampled_from(oracle.nodes_of([edge for x in groups.values() for edge in x]))
    chosen, weights = st.lists(ids, min_size=1), st.dictionaries(ids, st.integers(0, 3), min_size=1)
    kinds = dict.fromkeys(("sources", "targets", "terminals"), chosen)
    kinds |= {"source_weights": weights, "target_weights": weights, "cutoff": st.integers(1, 4)}
    options = data.draw(st.fixed_dictionaries({}, optional=kinds))

    def alone(edges):
        own = {**options, "sources": set(oracle.nodes_of(edges))}
        own["sources"] &= set(options.get("sources", own["sources"]))
        return oracle.betweenness(edges, directed=directed, **own)

    with bundled(size):
        scores = grouped(groups, directed=directed).betweenness(**options)
    assert_scores(scores, led(groups, alone))


def test_a_trip_counts_where_both_its_ends_are_and_is_lost_where_one_is():
    groups = {"open": path(4), "closed": path(3), "elsewhere": path(3, first=10)}
    demand = [(0, 2, 5.0), (3, 0, 2.0), (1, 1, 1.0), (10, 12, 4.0)]
    with pytest.warns(RelbcWarning, match="Of 20 trips, 2 stay at home and 2 have no path"):
        scores = grouped(groups).betweenness(demand=demand)
    expected = dict.fromkeys(led(groups, oracle.betweenness), 0)
    expected |= {("open", 1): 1, ("open", 2): 2 / 7, ("closed", 1): 5 / 7, ("elsewhere", 11): 1}
    assert_scores(scores, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": [0, 99]}, "1 id that the graph does not have"),
        ({"source_weights": {1: 1, 2: 1, 99: 1}}, "1 id that the graph does not have"),
        ({"demand": [(1, 2, 1), (2, 1, 1), (1, 2, -1)]}, "has 1 row whose amount is negative"),
    ],
)
def test_a_fault_is_not_hidden_by_rows_that_count_in_several_groups(options, message):
    with pytest.raises((OptionError, DataError), match=message):
        grouped(TEAMS).betweenness(**options)


def test_listed_nodes_count_in_every_group():
    scores = grouped(TEAMS, nodes=[0, 50]).betweenness()
    assert_scores(scores, led(TEAMS, lambda edges: oracle.betweenness(edges, nodes=[0, 50])))
    assert "2 listed nodes count in every group" in str(scores.run)


@pytest.mark.parametrize("reading", [{"strength": "w"}, {"weight": "w", "reverse_weight": "back"}])
def test_rows_are_merged_and_scored_within_their_group(reading):
    links = {
        2: [(0, 1, 1, 1), (0, 1, 3, -1), (1, 2, 2, 2), (0, 2, 1, 4), (2, 2, 1, 1)],
        1: [(0, 1, 2, 1), (1, 2, 2, 1), (0, 2, 4, 2)],
    }
    rows = [(team, at, *row) for team, own in links.items() for at, row in enumerate(own)]
    table = pd.DataFrame(rows, columns=["team", "id", "source", "target", "w", "back"])
    scores = Graph(table, group_by="team", edge_id="id", **reading).edge_betweenness()

    def alone(own):
        own = [row[: 2 + len(reading)] for row in own]
        return oracle.table_betweenness(own, by_row=True, strength="strength" in reading)

    assert_scores(scores, led(links, alone))
    assert list(scores.df())[:4] == ["team", "edge", "source", "target"]
    assert scores.df()["team"].tolist() == [1] * 3 + [2] * 5
    assert (scores.run.options["edge_id"], scores.run.options[list(reading)[-1]]) == (["id"], True)


@pytest.mark.parametrize(
    ("heavy", "light"),
    [(2**60, 10**12), (Decimal(10**19), Decimal("1000000.000001"))],
    ids=["integer", "decimal"],
)
def test_one_groups_weights_cost_another_no_exactness(heavy, light):
    """As floats, the two ways round the light square would tie."""
    step = 1 if isinstance(light, int) else Decimal("0.000001")
    groups = {
        "light": [(0, 1, light), (1, 2, light), (2, 3, light), (3, 0, light + step)],
        "heavy": [(0, 1, heavy), (1, 2, heavy), (2, 3, heavy), (3, 0, heavy)],
    }
    assert_scores(grouped(groups).betweenness(), led(groups, oracle.betweenness))


def test_weights_that_are_approximated_are_warned_of_once():
    square = [(0, 1, 2**61), (1, 2, 2**61 + 1), (2, 3, 5), (3, 0, 7)]
    with pytest.warns(RelbcWarning, match="too many digits") as warnings:
        grouped({1: square, 2: square}).betweenness()
    assert len(warnings) == 1


def test_each_group_is_ranked_by_itself_and_null_comes_last():
    scores = grouped(TEAMS).betweenness(normalized=False)
    assert [row[:4] for row in scores.relation.fetchall()] == [
        *[("a", 0, 3.5, 1), ("a", 1, 1, 2), ("a", 3, 1, 2), ("a", 2, 0.5, 4), ("a", 4, 0, 5)],
        *[("b", 1, 2, 1), ("b", 2, 2, 1), ("b", 0, 0, 3), ("b", 3, 0, 3)],
        *[("c", 7, 0, 1), (None, 2, 1, 1), (None, 1, 0, 2), (None, 9, 0, 2)],
    ]
    assert scores.top(1)["node"].tolist() == [0, 1, 7, 2]
    assert pickle.loads(pickle.dumps(scores)).to_dict() == scores.to_dict()
    assert "4 groups with 13 nodes and 10 edges in all" in str(scores.run)
    assert scores.run.options["group_by"] == ["team"]


def test_cutoffs_follow_each_other_within_a_group():
    scores = grouped(TEAMS).edge_betweenness(cutoff=[1, math.inf])
    expected = {
        (team, cutoff, *edge): value
        for team, edges in TEAMS.items()
        for cutoff in (1, math.inf)
        for edge, value in oracle.betweenness(edges, by_edge=True, cutoff=min(cutoff, 9)).items()
    }
    assert_scores(scores, expected)
    tops = scores.top(1)
    assert tops["cutoff"].tolist() == [1, math.inf] * 3
    assert (tops["team"].tolist()[:4], set(tops["rank"])) == (["a", "a", "b", "b"], {1})


@pytest.mark.parametrize(
    "value",
    [
        *("date '2026-01-01' + n::integer", "n::hugeint", "[n, null]", "n = 1", "n / 4"),
        *("['x', 'y'][n + 1]::enum('y', 'x')", "md5(n::text)::uuid", "to_days(n::integer)"),
    ],
)
def test_groups_keep_their_names_and_types(value):
    connection = duckdb.connect()
    connection.execute(
        f'create table t as select {value} as "the ""key""", nullif(m, 1) as rank, a, a + 1 as b '
        "from range(2) as x (n), range(2) as y (m), range(2) as z (a)"
    )
    graph = Graph(connection, table="t", source="a", target="b", group_by=['the "key"', "rank"])
    scores = graph.betweenness().relation
    assert scores.columns[:3] == ['the "key"', "group_rank", "node"]
    assert scores.types[:2] == connection.table("t").types[:2]
    wanted = connection.sql("select distinct #1, #2, 1, 1.0 from t order by all").fetchall()
    assert [row[:4] for row in scores.filter("rank = 1").fetchall()] == wanted


@pytest.mark.parametrize("name", ["group_id", "sort_key", "lower", "source", "key_1"])
def test_a_group_may_have_a_name_that_relbc_uses_within(name):
    table = frame(TEAMS).set_axis([name, "u", "v"], axis=1)
    scores = Graph(table, source="u", target="v", group_by=name).betweenness()
    assert list(scores.df()) == [name, "node", "betweenness", "rank", "degree"]
    assert_scores(scores, led(TEAMS, oracle.betweenness))
    rows = Graph(table, source="u", target="v", edge_id=[name, "u", "v"])
    with pytest.warns(RelbcWarning, match="lack an id"):
        assert len(rows.edge_betweenness()) == len(table)


def test_no_rows_and_a_group_of_skipped_rows():
    table = pd.DataFrame({"team": [1, 2, 2], "source": [None, "a", "b"], "target": ["a", "b", "c"]})
    with pytest.warns(RelbcWarning, match="Skipped 1 of 3 rows"):
        scores = Graph(table, group_by="team").betweenness()
    assert scores.to_dict() == {(2, "a"): 0, (2, "b"): 1, (2, "c"): 0}
    empty = Graph(table[:0], group_by="team")
    for nothing in (empty.betweenness(k=1), empty.edge_betweenness(cutoff=[1, 2])):
        assert (len(nothing), next(iter(nothing.top()))) == (0, "team")
    assert empty.peeling().rounds.fetchall() == []


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("directed", [False, True])
def test_k_is_drawn_in_each_group_as_it_is_alone(method, directed):
    """The sample of one graph is tested in tests/sampling."""
    groups = {seed: scale_free(30 + 10 * seed, seed) for seed in range(3)} | {9: path(3)}
    options = {"k": 4, "seed": 3, "method": method, "kernel": "compiled"}
    scores = grouped(groups, directed=directed).betweenness(**options)
    alone = {
        x: Graph(edges, directed=directed).betweenness(**options) for x, edges in groups.items()
    }
    assert_scores(scores, led(alone, lambda each: each.to_dict()))
    assert scores.run.counts["searches"] == sum(x.run.counts["searches"] for x in alone.values())
    assert not scores.run.exact


@pytest.mark.parametrize("directed", [False, True])
def test_epsilon_holds_in_each_group(directed):
    groups = {seed: scale_free(3500, seed) for seed in range(2)} | {2: SQUARE, 3: path(5)}
    groups = {team: edges + [edge[::-1] for edge in edges] for team, edges in groups.items()}
    scores = grouped(groups, directed=directed).betweenness(epsilon=0.1)

    def normalised(edges):
        raw = by_igraph(edges)
        return {node: 2 * x / (len(raw) - 1) / (len(raw) - 2) for node, x in raw.items()}

    rows, truth = scores.df(), led(groups, normalised)
    true = np.array([truth[key] for key in zip(rows["team"], rows["node"], strict=True)])
    assert ((rows["lower"] - 1e-12 <= true) & (true <= rows["upper"] + 1e-12)).all()
    widths = (rows["upper"] - rows["lower"]).groupby(rows["team"]).max().tolist()
    assert all(0 < width <= 0.2 for width in widths[:2])
    assert widths[2:] == [0, 0]
    assert "scores, in each group: with probability 0.9" in str(scores.run)


MIXED = {0: grid(6, 7), 1: SQUARE, 2: scale_free(90), 3: grid(3, 9), 4: path(5)}


def test_the_order_of_rows_and_the_threads_change_no_bit():
    table = frame(MIXED)
    one = Graph(table, group_by="team").betweenness(threads=1).arrow()
    assert Graph(table[::-1], group_by="team").betweenness(threads=3).arrow() == one


def test_a_checkpoint_resumes_in_the_bundle_where_it_stopped(tmp_path, monkeypatch):
    graph, searched = grouped(MIXED), []
    real_map = executor.Threads.map

    def noting(self, layout, chunks, most_threads):
        searched.append(sum(len(chunk.searches) for chunk in chunks))
        if len(searched) == 3:
            raise KeyboardInterrupt
        return real_map(self, layout, chunks, most_threads)

    monkeypatch.setattr(executor.Threads, "map", noting)
    with bundled(0):
        with pytest.raises(KeyboardInterrupt):
            graph.betweenness(checkpoint=tmp_path)
        scores = graph.betweenness(checkpoint=tmp_path, normalized=True)
    assert (len(searched), searched[3]) == (5, searched[2])
    assert_scores(scores, led(MIXED, oracle.betweenness))


def test_one_bar_covers_all_bundles(monkeypatch):
    bars = []
    monkeypatch.setattr(progress.Progress, "close", lambda self: bars.append(self._bar))
    with bundled(0):
        grouped(MIXED).betweenness(progress=True)
    [bar] = bars
    assert bar.n == pytest.approx(bar.total)
    bar.close()


def test_an_estimate_lets_a_few_bundles_stand_for_all():
    with bundled(0):
        estimate = grouped(dict.fromkeys(range(40), grid(4, 5))).estimate(method="brandes")
    assert (estimate.searches, estimate.exact) == (40 * 20, True)


def test_peeling_and_dependencies_are_by_group():
    graph = grouped(TEAMS)
    peeling = graph.peeling()
    assert peeling.rounds.fetchall() == [
        ("a", 1, 1, 4, 4),
        ("b", 1, 2, 2, 1),
        ("b", 2, 2, 0, 0),
        (None, 1, 2, 1, 0),
    ]
    rounds = peeling.nodes.filter("peel_round is not null").project("team, node, peel_round")
    assert {row[:2]: row[2] for row in rounds.fetchall()} == led(TEAMS, oracle.peel_rounds)
    assert "After 2 rounds the 2-cores have 4 nodes" in repr(peeling)
    rows = graph.dependencies().fetchall()
    assert_scores({row[:3]: row[3] for row in rows}, led(TEAMS, oracle.dependencies))


def test_each_group_has_its_panels():
    pytest.importorskip("matplotlib")
    graph = grouped(TEAMS)
    titles = [axes.get_title("left") for axes in graph.betweenness().plot().axes[::2]]
    assert titles == ["team a", "team b", "team c", "team NULL"]
    assert [panel.texts[0].get_text() for panel in graph.peeling().plot().subfigs][1:3] == [
        "team b: after 2 rounds of peeling, the 2-core has 0 of 4 nodes",
        "team c: after 0 rounds of peeling, the 2-core has 0 of 1 node",
    ]


def test_the_command_line(tmp_path):
    file, output = tmp_path / "calls.csv", tmp_path / "scores.xlsx"
    frame(TEAMS).assign(year=2026).to_csv(file, index=False)
    flags = ["score", str(file), "--group-by", "year,team", "--raw", "--top", "1", "-q"]
    more = ["-o", str(output), "--into", "scores", "--database", str(tmp_path / "out.duckdb")]
    assert CliRunner().invoke(relbc, [*flags, *more], catch_exceptions=False).stdout.split() == [
        "year,team,node,betweenness,rank,degree",
        *("2026,a,0,3.5,1,3", "2026,b,1,2.0,1,2", "2026,c,7,0.0,1,0", "2026,,2,1.0,1,2"),
    ]
    assert len(pd.read_excel(output)) == 13


@pytest.fixture
def calls():
    with duckdb.connect() as connection:
        register(connection)
        connection.from_df(frame(TEAMS)).project(
            "date '2026-01-01' as day, team, source as who, target as whom, 2 as km, "
            "row_number() over () as id"
        ).create("calls")
        yield connection


def test_the_sql_functions(calls):
    nodes = calls.sql("from betweenness('calls', 'who', 'whom', group_by := 'team')")
    assert nodes.columns == ["team", "node", "betweenness", "rank", "degree"]
    assert_scores({row[:2]: row[2] for row in nodes.fetchall()}, led(TEAMS, oracle.betweenness))
    assert [row[0] for row in nodes.fetchall()] == [*"aaaaabbbbc", None, None, None]

    arguments = "group_by := ['day', 'team'], weight := 'km', edge_id := 'id'"
    rows = calls.sql(f"from edge_betweenness('calls', 'who', 'whom', {arguments})")
    assert rows.columns[:5] == ["day", "team", "edge", "source", "target"]
    assert {row[0] for row in rows.fetchall()} == {datetime.date(2026, 1, 1)}
    expected = led(TEAMS, lambda edges: oracle.betweenness(edges, by_edge=True)) | {("c", 7, 7): 0}
    assert_scores({(row[1], *sorted(row[3:5])): row[5] for row in rows.fetchall()}, expected)


def test_sql_tells_groups_apart_by_their_bytes_and_refuses_a_name_of_its_own(calls):
    calls.execute(
        "create table t (source text collate nocase, rank int, a int, b int); insert into t "
        "select name, 1, a, a + 1 from unnest(['x', 'X', 'NULL', null]) as n (name), range(2) r (a)"
    )
    found = calls.sql("from betweenness('t', 'a', 'b', group_by := 'source') where rank = 1")
    assert {row[:3] for row in found.fetchall()} == {(x, 1, 1) for x in ("x", "X", "NULL", None)}
    with pytest.raises(duckdb.Error, match="names the column 'rank', and the scores use that name"):
        calls.sql("from betweenness('t', 'a', 'b', group_by := 'rank')").fetchall()
