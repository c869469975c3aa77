import csv
from collections import Counter

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings

from relbc import Graph
from relbc.preparing import simple_graph
from relbc.workspace import SQL_FOLDER, Workspace
from tests import oracle
from tests.support import assert_scores, by_igraph, edge_lists, path


def check_against_oracle(edges, directed=False):
    peeling = Graph(edges, directed=directed).peeling()
    rounds, neighbours = oracle.peel_rounds(edges), oracle.simple_arcs(edges, False)
    rows = peeling.nodes.fetchall()
    assert [row[0] for row in rows] == oracle.nodes_of(edges)
    for node, degree, deg1, peel_round, parent, in_core in rows:
        assert degree == len(neighbours[node])
        assert deg1 == sum(len(neighbours[other]) == 1 for other in neighbours[node])
        assert peel_round == rounds.get(node)
        later = [
            x for x in neighbours[node] if (rounds.get(x, np.inf), -x) > (peel_round or 0, -node)
        ]
        assert parent == (later[0] if peel_round and later else None)
        assert in_core == (not peel_round and any(x not in rounds for x in neighbours[node]))

    arcs = oracle.simple_arcs(edges, directed)
    pairs = [(a, b) for a in arcs for b in arcs[a] if directed or a < b]
    edges_gone = Counter(min(rounds.get(a, np.inf), rounds.get(b, np.inf)) for a, b in pairs)
    expected, nodes_left, edges_left = [], len(rows), len(pairs)
    for number, removed in sorted(Counter(rounds.values()).items()):
        nodes_left, edges_left = nodes_left - removed, edges_left - edges_gone[number]
        expected.append((number, removed, nodes_left, edges_left))
    assert peeling.rounds.fetchall() == expected


@pytest.mark.parametrize("directed", [False, True])
@settings(max_examples=40)
@given(edges=edge_lists(16))
def test_peeling_matches_the_oracle(directed, edges):
    check_against_oracle(edges, directed)


def long_chains():
    """Paths of both parities, a spider with a fork on a leg, and a ring with a tail and leaves."""
    edges = path(700) + path(1101, first=1000)
    for first, length in ((3001, 300), (3501, 620), (4501, 900)):
        edges += [(3000, first), *path(length, first)]
    edges += [(4700, 5500), *path(400, first=5500)]
    edges += [*path(600, first=6000), (6599, 6000), (6000, 7000), *path(800, first=7000)]
    return edges + [(7000 + 50 * step, 8000 + step) for step in range(10)]


def test_long_chains_peel_in_the_same_rounds():
    check_against_oracle(long_chains())


def test_long_chains_have_the_right_scores():
    edges = long_chains()
    assert_scores(Graph(edges).betweenness(normalized=False), by_igraph(edges))


@pytest.mark.parametrize("by_edge", [False, True])
def test_long_chains_of_arcs_have_the_right_scores(by_edge):
    arcs = long_chains()
    chances = np.random.default_rng(0).random(len(arcs))
    edges = [arc for arc, chance in zip(arcs, chances, strict=True) if chance < 0.995]
    edges += [arc[::-1] for arc, chance in zip(arcs, chances, strict=True) if chance > 0.005]
    graph = Graph(edges, directed=True)
    scores = (graph.edge_betweenness if by_edge else graph.betweenness)(normalized=False)
    assert_scores(scores, by_igraph(edges, directed=True, by_edge=by_edge))


@pytest.mark.parametrize("directed", [False, True])
@settings(max_examples=25)
@given(edges=edge_lists(16))
def test_arrays_give_the_same_where_memory_is_short(directed, edges):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simple_graph, "_RECURSION_BYTES_A_NODE", 10**18)
        check_against_oracle(edges, directed)
        graph, nodes = Graph(edges, directed=directed), oracle.nodes_of(edges)
        ends = {"sources": nodes[::2], "targets": nodes[-5:]} if nodes else {}
        for method, options in (("auto", {}), ("one-round", ends), ("auto", ends)):
            expected = oracle.betweenness(edges, directed=directed, **options)
            assert_scores(graph.betweenness(method=method, **options), expected)


def test_a_query_that_runs_out_of_memory_is_finished_in_arrays(monkeypatch):
    statements, step, failed = Workspace._statements, "chains/peeled", []

    def failing(self, name):
        if name == step:
            failed.append(name)
            raise duckdb.OutOfMemoryException("Out of Memory Error")
        return statements(self, name)

    monkeypatch.setattr(Workspace, "_statements", failing)
    edges = long_chains()
    scores = Graph(edges, directed=True).betweenness(normalized=False)
    assert_scores(scores, by_igraph(edges, directed=True))
    assert failed == [step]


def test_a_large_tree_scores_at_a_tight_limit():
    leaves = 400_000
    star = pa.table({"source": np.zeros(leaves, int), "target": np.arange(1, leaves + 1)})
    limit = "200MB" if duckdb.__version__.startswith("1.") else "100MB"
    scores = Graph(star, memory_limit=limit).betweenness().arrow()["betweenness"].to_numpy()
    assert (len(scores), scores[0], scores[1:].max()) == (leaves + 1, 1, 0)


def test_published_peeling_figures(graphs):
    lines = [line for line in (graphs / "peeling.tsv").read_text().splitlines() if line[0] != "#"]
    rows = list(csv.DictReader(lines, delimiter="\t"))
    assert len(rows) > 20
    for row in rows:
        graph = Graph(graphs / row["file"], directed=False)
        peeling, counts = graph.peeling(), graph.betweenness(k=1).run.counts
        [(ones, core)] = peeling.nodes.aggregate(
            "count_if(degree = 1), count_if(in_core)"
        ).fetchall()
        found = (counts["edges"], counts["self_loops"], ones, len(peeling.rounds), core)
        names = ("edges", "self_loops", "degree_1_nodes", "rounds", "two_core_nodes")
        assert found == tuple(int(row[name]) for name in names), row["file"]
        # That file declares nodes which are in no edge, and the figures leave them out.
        assert counts["nodes"] == (6100 if "Erdos" in row["file"] else int(row["nodes"]))


def test_the_sql_files_run_in_plain_duckdb():
    shell = duckdb.connect()
    shell.execute(
        "create table input_edges as from (values (1, 2), (2, 3), (3, 1), (3, 4), (3, 5), (5, 6))"
        " as given (source, target); create table input_nodes (node integer);"
        "set variable graph = {directed: false}; set variable run = {rounds: 2}"
    )
    for name in ("nodes", "edges", "degrees", "v1", "deg1", "y", "peeled", "masses"):
        shell.execute((SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8"))

    def rows(table, *columns):
        listed = ", ".join(["node", *columns])
        return shell.sql(
            f"select {listed} from {table} join nodes using (id) order by 1"
        ).fetchall()

    assert rows("v1") == [(4,), (6,)]
    assert rows("y", "deg1") == [(3, 1), (5, 1)]
    assert rows("peeled", "peel_round") == [(4, 1), (5, 2), (6, 1)]
    assert rows("masses", "source_mass")[:3] == [(1, 1), (2, 1), (3, 4)]
