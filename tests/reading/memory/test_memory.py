import datetime
import uuid
from collections import namedtuple
from decimal import Decimal

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from relbc.errors import DataError, OptionError
from relbc.reading.ids import load_ids

COLUMNS = {"km": [5, 7], "To": ["b", None], "From": ["a", "b"]}


def objects(loaded):
    labels = loaded.origin.labels
    return [tuple(labels[end] for end in edge) for edge in loaded.edges]


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).astype({"To": "category", "From": object}),
        lambda columns: pd.DataFrame({**columns, "unused": [object(), {1}]}),
        lambda columns: pd.DataFrame(columns).to_records(index=False),
        lambda columns: pd.DataFrame(columns).to_dict("records"),
        lambda columns: map(namedtuple("Edge", columns), *columns.values()),
        pl.DataFrame,
        lambda columns: pl.LazyFrame(columns).cast({"To": pl.Categorical}),
        pa.table,
        lambda columns: pa.table(columns).to_reader(1),
        lambda columns: pa.table(columns).to_batches()[0],
    ],
)
def test_tables(read, make):
    loaded = read(make(COLUMNS), weight="km")
    assert loaded.edges == [("a", "b", 5), ("b", None, 7)]
    assert loaded.types == ["VARCHAR", "VARCHAR", "BIGINT"]


def test_endpoints_in_the_index_of_a_grouped_frame(read):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "km": [5, 7], "year": [8, 9]})
    grouped = frame.groupby(["source", "target"]).sum()
    assert read(grouped, weight="km").edges == [(1, 2, 5), (2, 3, 7)]
    assert read(grouped.rename_axis(["p", "q"]), source="q", target="p").edges == [(2, 1), (3, 2)]
    assert list(grouped.columns) == ["km", "year"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.array([[0, 1, 2, 3], [1, 2, 3, 4]]), "transpose"),
    ],
)
def test_a_graph_in_another_shape_is_not_read_as_rows(read, data, message):
    with pytest.raises(DataError, match=message):
        read(data)
    assert len(read(data, source=1, target=2).edges) == len(data)


def test_numbers_in_frames(read):
    loaded = read(pd.DataFrame({0: [2**53 + 1, 2], 1: [2, np.nan]}))
    assert (loaded.edges, loaded.types[0]) == ([(2**53 + 1, 2), (2, None)], "BIGINT")
    assert read(np.array([[1, 2, 9], [2, 3, 9]], ">i4")).edges == [(1, 2), (2, 3)]
    assert len(read(np.array([[1, 2, 3], [2, 3, 4], [3, 4, 5]])).edges) == 3
    wide = pl.DataFrame({"a": [2**100], "b": [1]}, dict.fromkeys("ab", pl.Int128))
    assert read(wide).edges == [(2**100, 1)]
    assert objects(read(pd.DataFrame({"a": [7, "7"], "b": ["7", 8]}))) == [(7, "7"), ("7", 8)]


@pytest.mark.parametrize(
    "ids",
    [
        (1, -(2**63)),
        (1, 2**100),
        ("", "a\0é"),
        (b"\xff", b""),
        (0.1, float("inf")),
        (True, False),
        (uuid.UUID(int=1), uuid.UUID(int=2)),
        (datetime.date(1, 1, 1), datetime.date(2024, 1, 2)),
        (datetime.datetime(2024, 1, 2, 3, 4, 5, 6), datetime.datetime(2024, 1, 2)),
    ],
)
def test_ids_that_sql_holds_come_back_equal(read, ids):
    loaded = read([ids, (ids[0], None), (float("nan"), pd.NA)])
    assert (loaded.edges, loaded.origin.labels) == ([ids, (ids[0], None), (None, None)], None)


@pytest.mark.parametrize(
    "ids",
    [
        [7, "7", 7.5],
        [(0, 1), (0, "a"), (10, 2)],
        [frozenset("ab"), frozenset("c"), frozenset("bd")],
        [2**200, 1, 2],
        ["\ud800", "a", "b"],
    ],
)
def test_other_ids_become_labels_in_an_order_of_their_own(read, ids):
    edges = [(ids[0], ids[1]), (ids[1], ids[2])]
    loaded = read(edges)
    assert objects(loaded) == edges
    assert read([edge[::-1] for edge in reversed(edges)]).origin.labels == loaded.origin.labels


@pytest.mark.parametrize(
    ("weights", "sql_type"),
    [
        ([1, np.int32(2)], "BIGINT"),
        ([10, Decimal("0.25")], "DECIMAL(4,2)"),
        ([0.1, None], "DOUBLE"),
    ],
)
def test_weights_keep_an_exact_type(read, weights, sql_type):
    loaded = read([(1, 2, weight) for weight in weights], weight="weight")
    assert ([edge[2] for edge in loaded.edges], loaded.types[2]) == (weights, sql_type)


def test_networkx_graphs(read):
    graph = nx.MultiGraph([("a", "b", {"km": 1}), ("a", "b", {"km": 2}), ("b", "c", {})])
    graph.add_node("d")
    loaded = read(graph, weight="km", nodes=["e"])
    assert loaded.edges == [("a", "b", 1), ("a", "b", 2), ("b", "c", None)]
    assert (loaded.nodes, loaded.origin.directed) == (set("abcde"), False)
    assert read(graph.edges(data=True), weight="km").edges[1] == ("a", "b", 2)
    assert read(nx.path_graph(2).edges).edges == [(0, 1)]
    assert read(nx.path_graph(2), directed=True).edges == [(0, 1), (1, 0)]
    assert read(nx.DiGraph([(1, 0)])).origin.directed
    assert not read(nx.DiGraph([(1, 0)]), directed=False).origin.directed
    assert objects(read(nx.grid_2d_graph(1, 2))) == [((0, 0), (0, 1))]
    with pytest.raises(DataError, match="attributes are 'km'"):
        read(graph, weight="weight")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (["ab", "bc"], {}, "Edge 1 is 'ab'"),
        ([(1, 2), (2,)], {}, "Edge 2"),
        ([([1], 2)], {}, "cannot be hashed"),
        ([(1, 2, 3), (2, 3, "4")], {"weight": 3}, "Edge 2 .* not a number"),
        ([(1, 2)], {"weight": 3}, "no column 3"),
        ([(1, 2)], {"table": "t"}, "no meaning"),
        ({1: [2]}, {}, "of type dict"),
        (None, {}, "of type NoneType"),
        (pd.DataFrame({"a": [1]}), {}, "two columns"),
        (pd.DataFrame([[1, 2, 3]], columns=["source", "target", "target"]), {}, "position: 2, 3"),
    ],
)
def test_faults(read, data, options, message):
    with pytest.raises((DataError, OptionError), match=message):
        read(data, **options)


@pytest.mark.parametrize(
    "ids",
    [
        ["7", "8"],
        {7.0, 8},
        ["7", 8],
        range(7, 9),
        np.array([7, 8], np.uint8),
        pa.array([7, 8]),
        pd.Series([7.0, 8.0]),
        pl.Series([7, 8]),
        pd.DataFrame({"label": ["a", "b"], "Id": ["7", "8"]}),
        pl.DataFrame({"x": [7, 8]}),
        "people",
    ],
)
def test_ids_in_any_form_take_the_type_of_the_graph(read, ids):
    with duckdb.connect() as connection:
        connection.execute("create table people as from range(7, 9)")
        loaded = read(connection, query="select 1, 2", nodes=ids)
        load_ids(loaded.workspace, "chosen", ids, loaded.origin, option="sources")
    assert loaded.nodes == {7, 8}
    chosen = loaded.rows("select node, typeof(node) from chosen order by node")
    assert chosen == [(7, "INTEGER"), (8, "INTEGER")]


@pytest.mark.parametrize("ids", [[7.5], ["007"], ["7.0"], [7, "x"], [True], [None], [2**70], "7"])
def test_a_value_that_is_no_such_id_is_refused(read, ids):
    loaded = read([(1, 7)])
    with pytest.raises(OptionError, match="targets"):
        load_ids(loaded.workspace, "chosen", ids, loaded.origin, option="targets")


def test_ids_may_be_a_relation_of_the_workspace_itself(read):
    loaded = read([(1, 2)])
    ids = loaded.workspace.connection.sql("from range(300_000)")
    load_ids(loaded.workspace, "chosen", ids, loaded.origin, option="sources")
    assert loaded.rows("select count(*) from chosen") == [(300_000,)]


def test_labels_are_found_by_equality(read):
    loaded = read([((0, 1), "a")], nodes=[5])
    load_ids(loaded.workspace, "chosen", [(0, 1), 5], loaded.origin, option="sources")
    assert [loaded.origin.labels[at] for (at,) in loaded.rows("from chosen")] == [(0, 1), 5]
    with pytest.raises(OptionError, match="sources holds 'b'"):
        load_ids(loaded.workspace, "chosen", ["b"], loaded.origin, option="sources")


def test_nodes_widen_the_id_type(read, read_file):
    loaded = read_file("7 8\n", nodes=["007", None])
    assert (loaded.edges, loaded.nodes) == ([("7", "8")], {"007"})
    assert read(np.array([[1, 2]], np.int8), nodes=[1000]).nodes == {1000}
    assert read([], nodes=["a"]).nodes == {"a"}
    with pytest.raises(DataError, match="nodes"):
        read_file("7 8\n", nodes=[7.5])
