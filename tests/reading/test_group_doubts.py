"""Groups that are not what their user meant."""

import datetime

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import relbc
from relbc.errors import DataError, RelbcWarning

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

COLUMNS = {"source": [1, 2], "target": [2, 3]}


@pytest.mark.parametrize("other", ["North", "north.", "nor th"])
@pytest.mark.parametrize("options", [{}, {"query": "from edges"}])
def test_groups_that_look_alike(tmp_path, other, options):
    path = tmp_path / "g.csv"
    path.write_text(f"source,target,team\n1,2,north\n2,3,{other}\n")
    with pytest.warns(RelbcWarning, match="groups .* look alike and are different groups"):
        relbc.Graph(path, group_by="team", **options)
    scores = relbc.Graph(path, group_by="team", ids="text", **options).betweenness()
    assert set(scores.arrow()["team"].to_pylist()) == {"north", other}


def test_groups_that_look_alike_in_two_files(tmp_path):
    for at, team in enumerate(("north", "NORTH")):
        (tmp_path / f"{at}.csv").write_text(f"source,target,year,team\n1,2,2020,{team}\n")
    with pytest.warns(RelbcWarning, match="'NORTH' and 'north' look alike"):
        relbc.Graph(tmp_path / "*.csv", group_by=["year", "team"])


def test_a_group_a_row():
    times = [datetime.datetime(2024, 1 + n // 3, 2, 9, n) for n in range(12)]
    frame = pd.DataFrame({"source": [1, 2, 3] * 4, "target": [2, 3, 4] * 4, "sent": times})
    with pytest.warns(RelbcWarning, match="'sent' makes 12 groups of 12 rows.*date_trunc"):
        relbc.Graph(frame, group_by="sent").betweenness()
    query = "select source, target, date_trunc('month', sent) as month from edges"
    scores = relbc.Graph(frame, query=query, group_by="month").betweenness(normalized=False)
    assert scores.arrow()["betweenness"].to_pylist() == [2, 2, 0, 0] * 4


@pytest.mark.parametrize(
    "whole",
    [
        nx.path_graph(2),
        nx.path_graph(3).edges,
        nx.path_graph(3).edges(data=True),
        igraph.Graph([(0, 1)]),
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
        pa.table(COLUMNS),
        np.array([[0, 1], [1, 0]]),
        sparse.csr_array(np.eye(2)),
    ],
    ids=lambda whole: type(whole).__name__,
)
def test_a_list_of_graphs_is_refused(whole):
    for data in ([whole, whole], iter([whole]), [(1, 2), whole], {"a": whole, "b": whole}.items()):
        with pytest.raises(DataError, match=r"whole graph or table.*group_by"):
            relbc.Graph(data)


def test_graphs_may_be_the_nodes_of_an_edge(read):
    first, second = nx.path_graph(2), nx.path_graph(3)
    assert set(read([(first, second)]).origin.labels) == {first, second}
