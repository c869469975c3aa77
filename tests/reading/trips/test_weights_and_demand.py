"""On the path 1-2-3-4 each pair has one route, so the flows can be added up by hand."""

import gzip
import itertools
import json
import math
from collections import namedtuple
from decimal import Decimal
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner

from relbc import DataError, Graph, OptionError, RelbcWarning, StorageError
from relbc.cli.commands import relbc as command
from tests import needs

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

LINKS = [(1, 2), (2, 3), (3, 4)]
TRIPS = [(1, 3, 10), (2, 4, 2.5), (1, 2, 1)]
FLOWS = {(1, 2): 11, (2, 3): 12.5, (3, 4): 2.5}
WEIGHTS = [(1, 4), (3, 2)]
# Node 1 reaches three nodes, and node 3 one.
WEIGHED = {(1, 2): 12, (2, 3): 8, (3, 4): 6}
ROLES = ["origin", "destination", "trips"]
VALUES = "values (1, 3, 10), (2, 4, 2.5), (1, 2, 1)"
TNTP = """<NUMBER OF ZONES> 5
<TOTAL OD FLOW> 13.5
<END OF METADATA>

~ Zone 5 is not in the network.
Origin \t1
    2 :  1.0;  3 : 1e+001;
\t5 : 0.0;
Origin 2
4:2.5
Origin 5
    1 : 0;
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def flows(edges=LINKS, table=None, **options):
    graph = Graph(edges, table=table, directed=True)
    return graph.edge_betweenness(normalized=False, **options).to_dict()


def saved(content, name="given.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def trips_frame():
    return pd.DataFrame(TRIPS, columns=ROLES)


def weights_frame():
    return pd.DataFrame(WEIGHTS, columns=["zone", "population"])


DEMAND = {
    "tuples": lambda: TRIPS,
    "lists": lambda: [list(row) for row in TRIPS],
    "generator": lambda: iter(TRIPS),
    "text": lambda: [(str(a), str(b), str(trips)) for a, b, trips in TRIPS],
    "decimals": lambda: [(a, b, Decimal(trips)) for a, b, trips in TRIPS],
    "records": lambda: [{"n": n, "to": b, "from": a} for a, b, n in TRIPS],
    "named": lambda: [namedtuple("Row", "dest orig n")(b, a, n) for a, b, n in TRIPS],
    "mapping": lambda: {row[:2]: row[2] for row in TRIPS},
    "series": lambda: pd.Series({row[:2]: row[2] for row in TRIPS}),
    "series, swapped": lambda: trips_frame().set_index(ROLES[1::-1])["trips"],
    "series of pairs": lambda: pd.Series(
        [10, 2.5, 1], pd.Index([row[:2] for row in TRIPS], tupleize_cols=False)
    ),
    "pandas": trips_frame,
    "pandas, unnamed": lambda: pd.DataFrame(TRIPS),
    "pandas, indexed": lambda: trips_frame().set_index(ROLES[:2]),
    "pandas, shuffled": lambda: trips_frame().iloc[[2, 0, 1]],
    "pandas, categories": lambda: trips_frame().astype({"origin": "category"}),
    "polars": lambda: pl.from_pandas(trips_frame()).lazy(),
    "arrow stream": lambda: pa.Table.from_pandas(trips_frame()).to_reader(),
    "numpy": lambda: np.array(TRIPS),
    "relation": lambda: duckdb.sql(VALUES),
    "relation, peeked": lambda: duckdb.sql(f"select *, 'a' w from ({VALUES}) t(o, d, q)"),
    "tntp": lambda: saved(TNTP, "trips.tntp"),
    "tntp, packed": lambda: saved(gzip.compress(TNTP.replace("\n", "\r\n").encode()), "t.gz"),
    "json": lambda: saved(trips_frame().to_json(orient="records"), "trips.json"),
    "parquet": lambda: trips_frame().to_parquet("t.parquet") or Path("t.parquet"),
    "xlsx": lambda: trips_frame().to_excel("t.xlsx") or "t.xlsx",
    "glob": lambda: [trips_frame()[at : at + 1].to_csv(f"{at}.csv") for at in range(3)] and "*.csv",
}


@pytest.mark.parametrize("kind", DEMAND)
def test_each_kind_of_demand(kind):
    assert flows(demand=DEMAND[kind]()) == FLOWS


@pytest.mark.parametrize(
    "text",
    [
        "1,3,10\n2,4,2.5\n1,2,1\n",
        "1 3 10\n2 4 2.5\n1 2 1\n",
        "von;nach;Fahrten\n1;3;10\n2;4;2,5\n1;2;1\n",
        "destination,origin,trips\n3,1,10\n4,2,2.5\n2,1,1\n",
        "volume,d_zone_id,o_zone_id\n10,3,1\n2.5,4,2\n1,2,1\n",
        "D,O,Q\n3,1,10\n4,2,2.5\n2,1,1\n",
        "dest,zone,q\n3,1,10\n4,2,2.5\n2,1,1\n",
        ",p,q,r\n0,1,3,10\n1,2,4,2.5\n2,1,2,1\n",
        "id,from,to,km,flow\n1,1,3,7,10\n2,2,4,7,2.5\n3,1,2,7,1\n",
        "from,to,start_time,end_time,n\n1,3,1,2,10\n2,4,1,2,2.5\n1,2,1,2,1\n",
        "origin,destination,trips\n1.0,3.0,10\n2.0,4.0,2.5\n1.0,2.0,1\n",
    ],
)
def test_the_columns_of_trips(text):
    assert flows(demand=saved(text)) == FLOWS


NODE_WEIGHTS = {
    "mapping": lambda: dict(WEIGHTS),
    "text keys": lambda: {"1": 4, "3": np.float32(2)},
    "pairs": lambda: WEIGHTS,
    "listed twice": lambda: [(1, 1), (3, 2), (1, 3)],
    "series": lambda: pd.Series(dict(WEIGHTS)),
    "counts": lambda: pd.Series([1, 1, 3, 1, 3, 1], name="node").value_counts(),
    "frame": weights_frame,
    "frame, swapped": lambda: weights_frame()[["population", "zone"]],
    "frame, indexed": lambda: weights_frame().set_index("zone"),
    "frame, unnamed index": lambda: pd.DataFrame({"pop": [4, 2]}, [1, 3]),
    "no header": lambda: saved("1\t4\n3\t2\n"),
    "other names": lambda: saved("Knoten;Einwohner\n1;4\n3;2\n"),
    "a year": lambda: saved("zone,2020\n1,4\n3,2\n"),
    "amount first": lambda: saved("jobs,place\n4,1\n2,3\n"),
    "row numbers": lambda: saved("id,zone,name,x,y,population\n1,1,a,5,5,4\n2,3,b,6,6,2\n"),
    "saved frame": lambda: saved(weights_frame().to_csv()),
    "saved series": lambda: saved(pd.Series(dict(WEIGHTS)).to_csv()),
    "saved named series": lambda: saved(pd.Series(dict(WEIGHTS), name="pop").to_csv()),
    "json records": lambda: saved(json.dumps([{"id": a, "w": b} for a, b in WEIGHTS]), "w.json"),
}


@pytest.mark.parametrize("kind", NODE_WEIGHTS)
def test_each_kind_of_node_weights(kind):
    assert flows(source_weights=NODE_WEIGHTS[kind]()) == WEIGHED


def test_a_repeated_node_has_the_same_bits_in_any_order():
    orders = itertools.permutations([(1, 0.1), (1, 0.2), (1, 0.3)])
    [found] = {flows(source_weights=rows)[3, 4] for rows in orders}
    assert found == pytest.approx(0.6, rel=1e-15)


@pytest.mark.parametrize("option", ["demand", "target_weights"])
@pytest.mark.parametrize("kind", ["list", "mapping", "frame", "file", "relation"])
def test_an_empty_table_counts_nothing(option, kind):
    names = ROLES if option == "demand" else ["zone", "jobs"]
    empty = {
        "list": [],
        "mapping": {},
        "frame": pd.DataFrame(columns=names),
        "file": saved(",".join(names) + "\n"),
        "relation": duckdb.sql(f"select {', '.join(f'1 as {x}' for x in names)} limit 0"),
    }
    assert flows(**{option: empty[kind]}) == dict.fromkeys(LINKS, 0)


@pytest.mark.parametrize(
    ("rows", "error", "message"),
    [
        ([(1, 2, -1), (1, 3, -2)], DataError, r"2 rows whose amount is negative.*'2', '-1"),
        ([(1, 2, math.nan), (1, 3, None)], DataError, "2 rows whose amount is missing or NaN"),
        ([(1, 2, math.inf)], DataError, "1 row whose amount is infinite"),
        ([(1, 2, "many")], DataError, "1 row whose amount is not a number.*'many'"),
        ([(None, 2, 1)], DataError, r"1 row with a missing id, such as \(None, '2'"),
        ([(9, 2, 1), (1, 9, 1), (8, 1, 0)], OptionError, "2 ids that the graph.*such as '8"),
        ([("x", 2, 1), ("01", 2, 1)], OptionError, "2 ids that the graph.*such as '01'"),
        ([(1, 2, 1e308), (1, 2, 1e308)], DataError, "too large"),
    ],
)
@pytest.mark.parametrize("kind", ["list", "file"])
def test_faults_are_counted_and_shown(rows, error, message, kind):
    rows = [(1, 4, 1), *rows]
    if kind == "file":
        rows = saved(pd.DataFrame(rows, columns=ROLES, dtype=object).to_csv(index=False))
    with pytest.raises(error, match=message):
        flows(demand=rows)


@pytest.mark.parametrize(
    ("option", "given", "message"),
    [
        (
            "source_weights",
            "node,population,jobs\n1,2,3\n",
            "'population', 'jobs' holds the weight",
        ),
        ("source_weights", ",population,jobs\n1,2,3\n2,3,4\n", "holds the node"),
        ("source_weights", "1,2,3\n2,3,4\n", "3 columns without names"),
        ("source_weights", 'node,weight\n1,"1,250"\n', "thousands separator.*as a frame"),
        ("source_weights", TNTP, "Give it as demand"),
        ("source_weights", pd.DataFrame({"pop": [1, 2], "jobs": [3, 4]}), "holds the node"),
        ("source_weights", pd.DataFrame({"node": [1, 2]}), "has only 'node'"),
        ("source_weights", pd.DataFrame({"node": [1, 2]})["node"], "seems to hold ids"),
        ("source_weights", [1, 2], r"Row 1 .* Give each as \(node, weight\)"),
        ("source_weights", 7, "must be a mapping"),
        ("demand", "origin,destination\n1,2\n", "add a column of ones"),
        ("demand", "trip_id,origin,destination\n7,1,2\n", "holds the trips"),
        ("demand", "origin,destination,car,bus\n1,2,3,4\n", "'car', 'bus' holds the trips"),
        ("demand", "<NUMBER OF ZONES> 1\n<NUMBER OF LINKS> 1\n", "a TNTP file. Give a table"),
        ("demand", TNTP.replace("4:2.5", "4:"), "line 10: '4:' is not entries"),
        ("demand", TNTP.replace("4:2.5", "5:2.5"), "1 id that the graph does not have"),
        ("demand", "", "is empty"),
        ("demand", {1: {2: 3}}, r"has the key 1. Give a mapping from \(origin"),
    ],
)
def test_what_is_unclear_is_refused(option, given, message):
    with pytest.raises((DataError, OptionError), match=message):
        flows(**{option: saved(given) if isinstance(given, str) else given})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,km\n1,3,10\n2,4,2.5\n1,2,1\n", "'km' is taken for the trips"),
        (TNTP.replace("13.5", "20"), "declares 20 trips and has 13.5"),
    ],
)
def test_what_is_doubtful_gives_a_warning(text, message):
    with pytest.warns(RelbcWarning, match=message):
        assert flows(demand=saved(text)) == FLOWS


@pytest.mark.parametrize(
    ("row", "message"),
    [("zone A,oops", "may be a header or a row"), ("zone Z,1", "'zone Z'"), (",5", "missing id")],
)
def test_a_faulty_first_row_is_not_lost_as_a_header(row, message):
    with pytest.raises((DataError, OptionError), match=message):
        flows([("zone A", "b"), ("b", "c")], source_weights=saved(f"{row}\nb,1\nc,2\n"))


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("nodes", [[1, 2, 3, 4], [0, 1, 2, 3], list("abcd")], ids=str)
@pytest.mark.parametrize("kind", ["frame", "file", "named file", "bare file", "array", "lists"])
def test_a_matrix_is_never_taken_for_rows(size, nodes, kind):
    zones = nodes[:size]
    matrix = pd.DataFrame(1 - np.eye(size, dtype=int), zones, zones)
    given = {
        "frame": matrix,
        "file": saved(matrix.to_csv()),
        "named file": saved(matrix.rename_axis("origin").to_csv(), "named.csv"),
        "bare file": saved(matrix.to_csv(header=False, index=False), "bare.csv"),
        "array": matrix.to_numpy(),
        "lists": matrix.to_numpy().tolist(),
    }
    with pytest.raises(DataError, match="matrix"):
        flows(list(itertools.pairwise(nodes)), demand=given[kind])


def test_the_remedies_for_a_matrix_work():
    matrix = pd.DataFrame([[1, 10, 0], [0, 0, 2.5]], [1, 2], [2, 3, 4])
    assert flows(demand=matrix.stack()) == FLOWS
    connection = duckdb.connect()
    connection.register("matrix", matrix.reset_index(names="origin"))
    assert flows(demand=connection.sql("unpivot matrix on columns(* exclude origin)")) == FLOWS


def test_text_ids_keep_their_zeros():
    edges = [("007", "7"), ("7", "8")]
    assert flows(edges, demand=saved("from,to,n\n007,7,3\n")) == {edges[0]: 3, edges[1]: 0}
    assert flows(edges, demand=[(7, 8, 3)]) == {edges[0]: 0, edges[1]: 3}


def test_nodes_that_are_python_objects():
    graph = nx.DiGraph([((0, 0), 7), (7, "b")])
    expected = {((0, 0), 7): 2, (7, "b"): 2}
    assert flows(graph, demand={((0, 0), "b"): 2}) == expected
    assert flows(graph, demand=saved('from,to,n\n"(0, 0)",7,2\n7,b,2\n')) == expected
    assert flows(graph, source_weights=pd.Series({(0, 0): 1}))[(0, 0), 7] == 2
    with pytest.raises(OptionError, match=r"1 id that the graph does not have, such as \(1, 1\)"):
        flows(graph, source_weights={(1, 1): 1})
    with pytest.raises(DataError, match=r"negative, such as \(\(0, 0\), '-1"):
        flows(graph, source_weights={(0, 0): -1})


@pytest.fixture(params=["connection", "file", "sqlite"])
def database(request):
    is_sqlite = request.param == "sqlite"
    connect = needs.module("adbc_driver_sqlite.dbapi").connect if is_sqlite else duckdb.connect
    with connect("town.db") as connection:
        run = needs.runner(connection)
        run("create table links (source int, target int)")
        run("insert into links values (1, 2), (2, 3), (3, 4)")
        run("create table trips (origin int, destination int, n double)")
        run(f"insert into trips {VALUES}", "create view journeys as select * from trips")
        run("create table homes (pop int, zone text)", "insert into homes values (4, 1), (2, 3)")
        connection.commit()
        if request.param != "file":
            yield connection
            return
    yield "town.db"


def test_tables_beside_the_edges(database):
    assert flows(database, "links", demand="journeys") == FLOWS
    assert flows(database, "links", source_weights="homes") == WEIGHED
    with pytest.raises(DataError, match=r"no table 'trps'.*'trips'"):
        flows(database, "links", demand="trps")
    with pytest.raises(DataError, match=r"no file trps\.csv"):
        flows(database, "links", demand="trps.csv")


def test_a_name_of_both_a_table_and_a_file(database):
    saved("1,2,5\n", "trips")
    with pytest.raises(OptionError, match=r"""Write '"trips"' for the table, or './trips' for"""):
        flows(database, "links", demand="trips")
    assert flows(database, "links", demand='"trips"') == FLOWS
    for file in ("./trips", Path("trips")):
        assert flows(database, "links", demand=file)[1, 2] == 5


def test_the_flag_takes_a_file():
    arguments = ["score", saved("1,2\n2,3\n3,4\n", "links.csv"), "--edges", "--raw", "-q"]
    done = CliRunner().invoke(command, [*arguments, "--demand", saved(TNTP), "-o", "out.csv"])
    assert done.exit_code == 0, done.output
    assert pd.read_csv("out.csv").set_index(["source", "target"]).betweenness.to_dict() == FLOWS


def test_the_table_of_trips_is_not_replaced(database):
    graph = Graph(database, table="links")
    scores = graph.betweenness(demand="journeys")
    with pytest.raises(StorageError, match="The table trips was read for demand"):
        scores.save("trips", replace=True)
    with pytest.raises(StorageError, match="demand may have come from it"):
        graph.betweenness(demand=trips_frame()).save("trips", replace=True)
    scores.save("homes", replace=True)
    assert flows(database, "links", demand="trips") == FLOWS


def test_the_file_of_trips_is_not_replaced():
    file = saved(text := trips_frame().to_csv())
    with pytest.raises(StorageError, match=r"given\.csv"):
        Graph(LINKS).betweenness(demand=file).write(file)
    arguments = ["score", saved("1,2\n2,3\n3,4\n", "links.csv"), "--demand", file, "-o", file]
    assert isinstance(CliRunner().invoke(command, arguments).exception, StorageError)
    assert Path(file).read_bytes() == text.encode()


def test_advice_on_reading_options_follows_the_fault_and_not_its_words(tmp_path):
    graph = Graph([(1, 2), (2, 3)])
    (tmp_path / "skip.csv").write_text("node,weight,jobs\n1,2,3\n2,3\n3,4,5\n")
    with pytest.raises(DataError, match="such options apply to the edges only"):
        graph.betweenness(source_weights=tmp_path / "skip.csv")
    (tmp_path / "skip.csv").write_text("node,pop,jobs\n1,2,3\n")
    with pytest.raises(DataError, match="not clear which") as caught:
        graph.betweenness(source_weights=tmp_path / "skip.csv")
    assert "edges only" not in str(caught.value)
