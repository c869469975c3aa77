"""strength, reverse_weight and edge_id, through every reader."""

import datetime
import json
import struct

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

from relbc import DataError, OptionError, RelbcWarning
from tests import needs

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

NAMES = ["Link", "a", "b", "cost", "back", "lane"]
ROWS = [("007", 1, 2, 1.5, -1.0, 0), ("7", 1, 2, 2.0, None, 1), ("8", 2, 3, -1.0, 4.5, 0)]
ASKED = {"weight": "cost", "reverse_weight": "back", "edge_id": ["link", "lane", "a"]}
EXPECTED = [(a, b, cost, back, link, lane, a) for link, a, b, cost, back, lane in ROWS]
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
TABLE = pa.Table.from_pylist(RECORDS)
CSV = "Link,a,b,cost,back,lane\n007,1,2,1.5,-1,0\n7,1,2,2,,1\n8,2,3,-1,4.5,0\n"
TEXTS = {
    "regular.csv": CSV,
    "by-line.csv": CSV.replace(",,", ",\\N,"),
    "decimal-comma.csv": CSV.replace(",,", ",NA,").replace(",", ";").replace(".", ","),
    "records.json": json.dumps(RECORDS),
    "nested.json": json.dumps({"edges": RECORDS}),
}
FRAMES = {
    "pandas": TABLE.to_pandas,
    "index": lambda: TABLE.to_pandas().set_index(["Link", "lane"]),
    "Polars": lambda: pl.DataFrame(RECORDS),
    "Arrow": lambda: TABLE,
    "stream": TABLE.to_reader,
    "dicts": lambda: RECORDS,
}
WRITERS = {
    "links.parquet": pq.write_table,
    "links.feather": pyarrow.feather.write_feather,
    "links.xlsx": lambda table, path: table.to_pandas().to_excel(path, index=False),
}


@pytest.mark.parametrize("query", [None, "from edges"])
@pytest.mark.parametrize("form", [*TEXTS, *FRAMES, *WRITERS])
def test_every_table_gives_its_rows_as_they_are(read, tmp_path, form, query):
    data = FRAMES[form]() if form in FRAMES else tmp_path / form
    if form in TEXTS:
        data.write_text(TEXTS[form])
    elif form in WRITERS:
        WRITERS[form](TABLE, data)
    loaded = read(data, query=query, **ASKED)
    assert loaded.edges == EXPECTED
    origin = loaded.origin
    assert origin.edge_id == ("Link", "lane", "a")
    assert (origin.weights, origin.has_reverse, origin.directed) == ("distance", True, True)


def test_a_database_keeps_the_types_of_its_keys(read):
    with duckdb.connect() as connection:
        connection.execute(
            "create table t (day, n, a, b, w) as values (date '2020-01-02', 5::hugeint, 1, 2, 3)"
        )
        loaded = read(connection, strength="w", edge_id=["DAY", "n", "b"])
    assert loaded.edges == [(1, 2, 3, datetime.date(2020, 1, 2), 5, 2)]
    assert loaded.types[3:] == ["DATE", "HUGEINT", "INTEGER"]
    assert (loaded.origin.weights, loaded.origin.edge_id) == ("strength", ("day", "n", "b"))
    assert "strength w, edge_id day and n and b" in loaded.notes


@pytest.mark.parametrize("query", [None, "from edges"])
@pytest.mark.parametrize(
    ("keys", "options", "expected"),
    [
        (["1", "-2"], {}, [1, -2]),
        (["1", "2"], {"ids": "text"}, ["1", "2"]),
        (["1.1", "1.10"], {}, ["1.1", "1.10"]),
        (["7", "+7"], {}, ["7", "+7"]),
        (["7", ""], {}, [7, None]),
    ],
)
def test_keys_in_text_are_typed_like_ids(read_file, keys, options, expected, query):
    text = "id,source,target\n" + "".join(f"{key},1,2\n" for key in keys)
    loaded = read_file(text, edge_id="id", query=query, **options)
    assert [edge[-1] for edge in loaded.edges] == expected


def test_columns_without_names_go_by_position(read, read_file):
    options = {"edge_id": 1, "weight": 4, "reverse_weight": 5}
    loaded = read_file("10 1 2 3 4\n11 2 3 5 6\n", **options)
    assert loaded.edges == [(1, 2, 3, 4, 10), (2, 3, 5, 6, 11)]
    assert loaded.origin.edge_id == ("column1",)
    assert read([(10, 1, 2, 3, 4)], **options).edges == [(1, 2, 3, 4, 10)]
    assert read(np.array([[10, 1, 2, 3, 4]]), **options).edges == [(1, 2, 3, 4, 10)]


def test_the_decimal_mark_of_one_direction_holds_for_the_other(read_file):
    text = "source;target;w;r\n1;2;1,250;0,5\n"
    assert read_file(text, weight="w", reverse_weight="r").edges == [(1, 2, 1.25, 0.5)]
    with pytest.raises(DataError, match="line 3: 'closed' is not a number"):
        read_file(text + "2;3;1;closed\n", weight="w", reverse_weight="r")


@pytest.mark.parametrize(
    ("names", "edge_id", "ends"),
    [
        (["name", "who", "whom"], "name", (2, 3)),
        (["u", "v", "key", "osmid", "lanes"], ["u", "v", "key"], (1, 2)),
        (["way", "step", "tail", "head"], ["way", "step"], (3, 4)),
        (["plant", "insect", "year"], ["plant", "insect", "year"], (1, 2)),
        (["source", "target", "km"], "source", (1, 2)),
    ],
)
def test_a_key_is_an_endpoint_only_by_its_name_or_for_want_of_others(read, names, edge_id, ends):
    frame = pd.DataFrame([range(1, len(names) + 1)], columns=names)
    assert read(frame, edge_id=edge_id).edges[0][:2] == ends


def test_keys_that_may_be_the_endpoints_are_pointed_out(read):
    frame = pd.DataFrame([("p", "i", "s", "t")], columns=["plant", "insect", "site", "observer"])
    with pytest.warns(RelbcWarning, match="'site' and 'observer'.* are 'plant', 'insect'"):
        read(frame, edge_id=["plant", "insect"])
    loaded = read(frame, edge_id=["plant", "insect"], source="plant", target="insect")
    assert loaded.edges == [("p", "i", "p", "i")]


def test_the_files_of_a_glob_give_their_keys_one_type(read, tmp_path):
    (tmp_path / "1.csv").write_text("id,source,target\n7,1,2\n")
    (tmp_path / "2.csv").write_text("id,source,target\n007,2,3\n")
    assert read(tmp_path / "*.csv", edge_id="id").edges == [(1, 2, "7"), (2, 3, "007")]


def streets(kind=nx.MultiDiGraph):
    graph = kind()
    graph.add_edge(1, 2, cost=1.5, back=-1.0, osmid="[4, 5]")
    graph.add_edge(1, 2, cost=2.0, back=3.0, osmid="6")
    return graph


@pytest.mark.parametrize("form", ["networkx", "tuples", "igraph", "graphml", "gml", "gexf", "json"])
def test_edge_attributes_and_the_keys_of_a_multigraph(read, tmp_path, form):
    data = graph = streets()
    if form == "tuples":
        data = graph.edges(keys=True, data=True)
    elif form == "igraph":
        data = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
        data.es["key"] = [0, 1]
    elif form == "json":
        (data := tmp_path / "g.json").write_text(
            json.dumps(nx.node_link_data(graph, edges="links"))
        )
    elif form != "networkx":
        getattr(nx, f"write_{form}")(graph, data := tmp_path / f"g.{form}")
    loaded = read(data, weight="cost", reverse_weight="back", edge_id=["u", "v", "key", "osmid"])
    assert loaded.edges == [(1, 2, 1.5, -1, 1, 2, 0, "[4, 5]"), (1, 2, 2, 3, 1, 2, 1, "6")]
    assert loaded.origin.edge_id == ("u", "v", "key", "osmid")
    with pytest.raises(DataError, match=r"attribute 'name' for edge_id.*'osmid'"):
        read(data, edge_id="name")


def test_a_query_on_a_node_link_graph_keeps_the_keys(read_file):
    text = json.dumps(nx.node_link_data(streets(), edges="links"))
    loaded = read_file(text, "g.json", query="from edges where cost = 2", edge_id=["osmid", "key"])
    assert (loaded.edges, loaded.origin.edge_id) == ([(1, 2, 6, 1)], ("osmid", "key"))


def test_an_added_reverse_arc_is_marked_and_has_the_keys_of_its_row(read, read_file):
    loaded = read(nx.Graph([(1, 2, {"id": "e", "w": 1})]), directed=True, edge_id=["id", "u"])
    assert loaded.edges == [(1, 2, "e", 1, False), (2, 1, "e", 1, True)]
    mixed = """<graphml><graph edgedefault="directed"><node id="1"/><node id="2"/><node id="3"/>
        <edge id="x" source="1" target="2"/><edge id="y" source="2" target="3" directed="false"/>
        </graph></graphml>"""
    loaded = read_file(mixed, "g.graphml", edge_id="id")
    assert loaded.edges == [(1, 2, "x", False), (2, 3, "y", False), (3, 2, "y", True)]
    assert loaded.origin.mirrored


def test_a_reverse_weight_is_the_only_way_back_of_an_undirected_edge(read):
    loaded = read(streets(nx.MultiGraph), weight="cost", reverse_weight="back")
    assert loaded.edges == [(1, 2, 1.5, -1), (1, 2, 2, 3)]
    assert (loaded.origin.directed, loaded.origin.mirrored) == (True, False)


TNTP = """<NUMBER OF NODES> 2
<NUMBER OF LINKS> 1
~\tInit node\tTerm node\tCapacity (veh/h)\tLength (ft)\tFree Flow Time\tLink\t;
\t1\t2\t900\t0\t2.5\t007\t;
"""


def test_any_column_of_tntp(read_file):
    loaded = read_file(TNTP, weight="length", reverse_weight=5, edge_id=["init_node", "link"])
    assert loaded.edges == [(1, 2, 0, 2.5, 1, "007")]
    assert loaded.origin.edge_id == ("Init node", "Link")
    assert read_file(TNTP, strength="capacity").edges == [(1, 2, 900)]


@pytest.mark.parametrize(
    ("text", "default"),
    [(TNTP, "keep"), ("p sp 2 1\na 1 2 0\n", "keep"), ("source,target,weight\n1,2,0\n", None)],
)
def test_zeros_are_kept_where_they_can_only_be_lengths(read_file, text, default):
    assert read_file(text, weight="weight").origin.zero_weights == default
    assert read_file(text, weight="weight", zero_weights="drop").origin.zero_weights == "drop"
    assert read_file(text, strength="weight").origin.zero_weights is None


def test_an_edge_that_dimacs_lists_both_ways_has_its_strength_once(read_file):
    assert read_file("p edge 2 1\ne 1 2 5\ne 2 1 5\n", strength="weight").edges == [(1, 2, 5)]


def test_a_symmetric_matrix_gives_each_strength_once(read):
    matrix = np.array([[0, 2, 0], [2, 0, 4], [0, 4, 0]])
    for data in (matrix, needs.module("scipy.sparse").csr_array(matrix)):
        assert read(data, format="matrix", strength="weight").edges == [(0, 1, 2), (1, 2, 4)]
        with pytest.raises(OptionError, match="Ask for them with strength='weight'"):
            read(data, format="matrix", strength="ties")
        with pytest.raises(OptionError, match="edge_id"):
            read(data, format="matrix", edge_id="id")


@pytest.mark.parametrize("text", ["p sp 2 1\na 1 2 5\n", "*Vertices 2\n*Edges\n1 2 5\n"])
@pytest.mark.parametrize("option", ["edge_id", "reverse_weight"])
def test_a_format_with_one_value_refuses_further_ones(read_file, text, option):
    with pytest.raises(OptionError, match=f"{option} has no meaning"):
        read_file(text, weight="weight", **{option: 3})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": "cost", "strength": "back"}, "weight or strength, not both"),
        ({"reverse_weight": "back"}, "Give weight too"),
        ({"strength": "cost", "reverse_weight": "back"}, "in place of strength"),
        ({"weight": "cost", "reverse_weight": "back", "directed": False}, "graph is directed"),
        ({"zero_weights": "keep"}, "Give weight too"),
        ({"strength": "cost", "zero_weights": "keep"}, "always no edge"),
        ({"weight": "cost", "zero_weights": True}, "one of keep, drop"),
        ({"edge_id": []}, "edge_id must be a name"),
        ({"edge_id": ["link", 1]}, "twice"),
        ({"edge_id": "id"}, "no column 'id' for edge_id"),
        ({"strength": "ties"}, "no column 'ties' for strength"),
        ({"weight": "cost", "reverse_weight": "link"}, "reverse_weight column .* VARCHAR"),
        ({"source": "a", "target": "b", "weight": 4, "reverse_weight": "b"}, "different columns"),
    ],
)
def test_what_has_no_meaning_is_refused(read, options, message):
    with pytest.raises((OptionError, DataError), match=message):
        read(TABLE, **options)


class Line:
    """Stands for a geometry of shapely's."""


@pytest.mark.parametrize("query", [None, "from edges where highway like '%primary%'"])
def test_an_osmnx_frame(read, query):
    index = pd.MultiIndex.from_tuples([(8, 9, 0), (8, 9, 1)], names=["u", "v", "key"])
    columns = {"osmid": [[4, 5], 6], "highway": ["primary", ["primary", "service"]]}
    frame = pd.DataFrame({**columns, "length": [1.5, 2], "geometry": [Line(), Line()]}, index)
    for data in (frame, frame.reset_index()):
        loaded = read(data, weight="length", edge_id=["u", "v", "key", "osmid"], query=query)
        assert loaded.edges == [(8, 9, 1.5, 8, 9, 0, "[4, 5]"), (8, 9, 2, 8, 9, 1, "6")]


def test_keys_that_only_python_tells_apart_are_refused(read):
    with pytest.raises(DataError, match="such as 7 and '7'"):
        read([(1, 2, 7), (2, 3, "7")], edge_id=3)


@pytest.mark.parametrize("query", [None, "from edges"])
def test_a_geoparquet_file(read, tmp_path, query):
    line = struct.pack("<BII4d", 1, 2, 2, 0, 0, 1, 1)
    table = pa.table({"geometry": [line], "length": [1.5], "u": [8], "v": [9], "key": [0]})
    column = {"encoding": "WKB", "geometry_types": ["LineString"]}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), tmp_path / "g.parquet")
    loaded = read(tmp_path / "g.parquet", weight="length", edge_id=["u", "v", "key"], query=query)
    assert loaded.edges == [(8, 9, 1.5, 8, 9, 0)]
