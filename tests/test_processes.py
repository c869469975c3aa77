import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest

import relbc
from relbc import Graph, OptionError, Scores, StorageError
from relbc.databases.addresses import Address

LINE = "select * from (values (1, 2), (2, 3)) as line (source, target)"


def sent(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_forked_children_neither_hang_nor_abort():
    result = subprocess.run(
        [sys.executable, "-m", "tests.forking"],
        cwd=Path(__file__).parent.parent,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert (result.returncode, result.stdout) == (0, "done\n"), result.stderr


@pytest.mark.parametrize(
    "id_sql",
    [
        *("{}", "'n' || {}", "{}::hugeint << 100", "{}::decimal(30, 2)", "{}::varchar::blob"),
        *("date '2020-01-01' + {}", "to_days({})", "md5({}::varchar)::uuid", "[{}, 0]::int[2]"),
        *("{{'a b': {}::hugeint}}", "{}::varchar::digit", "{}::varchar::json", "map {{'k': {}}}"),
    ],
)
def test_results_are_pickled_with_ids_of_any_sql_type(id_sql):
    with duckdb.connect() as connection:
        connection.execute("create type digit as enum ('3', '2', '1', 'it''s')")
        ends = ", ".join(f"{id_sql.format(end)} as {end}" for end in ("source", "target"))
        query = f"select {ends} from ({LINE})"
        graph = Graph(connection, query=query)
        scores, peeling = sent(graph.betweenness()), sent(graph.peeling())
        middle = connection.sql(f"select {id_sql.format(2)}")
        id_type, [(middle,)] = middle.types[0], middle.fetchall()
    assert scores.relation.fetchall()[0] == (middle, 1, 1, 2)
    assert str(scores.relation.types[0]) == str(id_type)
    assert list(scores.to_dict().values()) == [1, 0, 0]
    assert peeling.nodes.filter("degree = 2").project("node").fetchall() == [(middle,)]


def test_python_ids_no_ids_estimates_and_errors_are_pickled():
    graph = Graph([("a", (0, "x")), ((0, "x"), 7)])
    scores = graph.betweenness()
    assert sent(scores).to_dict() == {(0, "x"): 1, "a": 0, 7: 0}
    assert repr(sent(sent(scores))) == repr(scores)
    assert sent(Graph([]).edge_betweenness()).to_dict() == {}
    assert sent(estimate := graph.estimate()) == estimate
    for name in (name for name in relbc.__all__ if name.endswith(("Error", "Warning"))):
        error = sent(getattr(relbc, name)("why"))
        assert (type(error).__name__, str(error)) == (name, "why")


def test_a_graph_says_why_it_is_not_pickled():
    with pytest.raises(OptionError, match="Make the Graph in the process that uses it") as caught:
        pickle.dumps(Graph([(1, 2)]))
    assert isinstance(sent(caught.value), TypeError)


def test_a_pickle_has_no_password():
    scores = Graph([(1, 2)]).betweenness()
    origin = replace(scores._origin, database=Address("postgresql://me:hush-hush@db/x"))
    assert b"hush" not in pickle.dumps(Scores(scores._result, scores.run, origin))


@pytest.mark.parametrize("given", ["path", "connection", "query", "memory"])
def test_unpickled_scores_save_but_never_over_their_edges(tmp_path, given):
    file = tmp_path / "edges.duckdb"
    with duckdb.connect(":memory:" if given == "memory" else file) as connection:
        connection.execute(f"create table edges as {LINE}")
        chosen = {"query": "from edges"} if given == "query" else {"table": "edges"}
        scores = sent(Graph(file if given == "path" else connection, **chosen).betweenness())
        with pytest.raises(StorageError, match="edges"):
            scores.save("edges", database=connection, replace=True)
        if given != "path":
            with pytest.raises(OptionError, match="Give database"):
                scores.save("brokers")
        for _ in range(2):
            scores.save("brokers", database=None if given == "path" else connection, replace=True)
        assert connection.sql("from edges").fetchall() == [(1, 2), (2, 3)]
        assert connection.sql("select node from brokers where rank = 1").fetchall() == [(2,)]


def test_unpickled_scores_are_not_written_over_their_file(tmp_path):
    file = tmp_path / "edges.csv"
    file.write_text("source,target\n1,2\n")
    with pytest.raises(StorageError, match="is the input"):
        sent(Graph(file).betweenness()).write(file)
