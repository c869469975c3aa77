"""Follows the advice of the messages that a run can end with."""

import re

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from relbc import DataError, Graph, OptionError, RelbcWarning, ResourceError, workspace

TRIANGLE = [("a", "b", 1), ("b", "c", 1), ("a", "c", 0)]


@pytest.mark.parametrize("kind", ["file", "frame", "list"])
def test_a_weight_that_is_no_distance(tmp_path, kind):
    names = ["source", "target", "km"]
    rows = [dict(zip(names, edge, strict=True)) for edge in TRIANGLE]
    file = tmp_path / "edges.csv"
    file.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *TRIANGLE]))
    data = {"file": file, "frame": pa.Table.from_pylist(rows), "list": rows}[kind]

    def middle(**options):
        return Graph(data, **options).betweenness().to_dict()["b"]

    with pytest.raises(DataError, match=r"filter those rows out or give them one \(in a query"):
        middle(weight="km")
    assert middle(weight="km", query="from edges where km > 0") == 1
    assert (
        middle(weight="km", query="select source, target, if(km > 0, km, 2) km from edges") == 0.5
    )
    assert middle() == 0


def test_a_core_that_does_not_fit_scores_within_what_the_message_asks():
    count = 9000
    hub, rim = np.full(count, count), np.arange(count)
    wheel = {"source": np.append(rim, hub), "target": np.append((rim + 1) % count, rim)}
    graph = Graph(pa.table(wheel))
    with pytest.raises(ResourceError, match="Raise memory_limit") as caught:
        graph.betweenness(k=1, memory_limit="50MB")
    needed = re.search(r"needs (\S+ MB)", str(caught.value))[1]
    assert len(graph.betweenness(k=1, memory_limit=needed)) == count + 1


def test_the_same_graph_scores_once_duckdb_has_more_memory():
    ids = duckdb.sql(
        "select repeat('x', 30000000) || range as source, 'hub' as target from range(2)"
    )
    graph = Graph(ids)
    with pytest.raises(ResourceError, match=r"DuckDB cannot .* Raise memory_limit"):
        graph.betweenness(memory_limit="50MB")
    assert graph.betweenness(memory_limit="2GB").to_dict()["hub"] == 1


def test_a_database_that_duckdb_gave_up_on_is_not_used_again():
    with Graph([(1, 2)]) as graph, pytest.raises(DataError), graph._workspace.step("any"):
        raise duckdb.InternalException("INTERNAL Error")
    assert graph._workspace._database not in workspace._idle_databases
    with Graph([(1, 2), (2, 3)]) as graph:
        assert graph.betweenness().to_dict()[2] == 1


def test_a_closed_graph():
    graph = Graph([(1, 2), (2, 3)])
    with graph:
        assert graph.betweenness().to_dict()[2] == 1
    with pytest.raises(OptionError, match="use it within `with`"):
        graph.betweenness()


def test_ids_that_look_like_formulas(tmp_path, recwarn):
    scores = Graph([("=1+1", "b")]).betweenness()
    with pytest.warns(RelbcWarning, match="verbatim=True or --verbatim, or write xlsx, Parquet"):
        scores.write(tmp_path / "s.csv")
    scores.write(tmp_path / "s.csv", verbatim=True)
    for name in ("s.csv", "s.parquet", "s.json"):
        if name != "s.csv":
            scores.write(tmp_path / name)
        assert duckdb.sql(f"select min(node) from '{tmp_path / name}'").fetchall() == [("=1+1",)]
    assert not recwarn
