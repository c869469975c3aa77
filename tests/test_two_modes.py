"""With two_mode, equal ids in the two columns are different nodes, through the whole job."""

import json
import pickle
import random
import sqlite3
import uuid

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner

import relbc
from relbc.cli.commands import relbc as command
from relbc.errors import OptionError, RelbcWarning
from tests import oracle

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

# A path from book 1 to reader 3.
LOANS = pd.DataFrame({"reader": [1, 1, 2, 2, 3], "book": [1, 2, 2, 3, 3]})
ON_THE_PATH = {("reader", 1): 4, ("reader", 2): 6, ("reader", 3): 0}
ON_THE_PATH |= {("book", 1): 0, ("book", 2): 6, ("book", 3): 4}


def drawn(seed):
    """Actors 0 to 4 and films 2 to 7. The actors' kind sorts first, as the oracle has it."""
    draw = random.Random(seed).randint
    pairs = [(0, 7), (2, 2), (3, 3), *((draw(0, 4), draw(2, 7)) for _ in range(9))]
    rows = [(*pair, draw(1, 3), draw(1, 3), at, at % 2) for at, pair in enumerate(pairs)]
    return pd.DataFrame(rows, columns=["actor", "film", "km", "back", "id", "kind"])


def graph_of(frame, **options):
    return relbc.Graph(frame, source=1, target=2, two_mode=True, **options)


def apart(frame, *values):
    rows = frame[["actor", "film", *values]].itertuples(index=False)
    return [(("actor", actor), ("film", film), *more) for actor, film, *more in rows]


def close(scores):
    return pytest.approx({key: float(score) for key, score in scores.items()})


def raw(data, **options):
    return relbc.Graph(data, **options).betweenness(normalized=False).to_dict()


def in_sqlite(_):
    connection = sqlite3.connect(":memory:")
    LOANS.to_sql("loans", connection, index=False)
    return connection, {"table": "loans"}


def written(name, write):
    def make(folder):
        write(folder / name)
        return folder / name, {}

    return make


def in_parts(folder):
    LOANS[:2].to_csv(folder / "1.csv", index=False)
    LOANS[2:].to_csv(folder / "2.csv", index=False)
    return folder / "*.csv", {}


FORMS = {
    "pandas": lambda _: (LOANS, {}),
    "objects": lambda _: (LOANS.astype(object), {}),
    "polars": lambda _: (pl.DataFrame(LOANS.to_dict("list")), {}),
    "dicts": lambda _: (LOANS.to_dict("records"), {}),
    "relation": lambda _: (duckdb.from_df(LOANS), {}),
    "query": lambda _: (LOANS, {"query": "from edges"}),
    "sqlite": in_sqlite,
    "csv": written("g.csv", lambda path: LOANS.to_csv(path, index=False)),
    "parts": in_parts,
    "xlsx": written("g.xlsx", lambda path: LOANS.to_excel(path, index=False)),
    "jsonl": written("g.jsonl", lambda path: LOANS.to_json(path, orient="records", lines=True)),
    "parquet": written("g.parquet", LOANS.to_parquet),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_table_warns_and_either_answer_ends_the_warning(form, tmp_path):
    data, options = FORMS[form](tmp_path)
    with pytest.warns(RelbcWarning, match="two_mode=True") as caught:
        assert raw(data, **options) == {1: 0, 2: 1, 3: 0}
    assert len(caught) == 1
    assert raw(data, two_mode=False, **options) == {1: 0, 2: 1, 3: 0}
    assert raw(data, two_mode=True, **options) == ON_THE_PATH


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("directed", [False, True])
def test_nodes_and_edges_agree_with_the_oracle(seed, directed):
    frame = drawn(seed)
    graph, edges = graph_of(frame, weight="km", directed=directed), apart(frame, "km")
    assert graph.betweenness(endpoints=True).to_dict() == close(
        oracle.table_betweenness(edges, directed=directed, endpoints=True)
    )
    expected = oracle.table_betweenness(edges, directed=directed, by_edge=True)
    assert graph.edge_betweenness().to_dict() == close(
        {(actor, film): score for ((_, actor), (_, film)), score in expected.items()}
    )


def test_arcs_back_say_at_which_kind_they_start_and_rows_need_not():
    frame, lengths = drawn(3), {"weight": "km", "reverse_weight": "back"}
    rows = apart(frame, "km", "back")
    expected = oracle.table_betweenness(rows, by_edge=True)
    assert graph_of(frame, **lengths).edge_betweenness().to_dict() == close(
        {(*tail, head): score for (tail, (_, head)), score in expected.items()}
    )
    by_row = graph_of(frame, edge_id="id", **lengths).edge_betweenness()
    assert by_row.to_dict() == close(oracle.table_betweenness(rows, by_row=True))
    ends = by_row.df().sort_values("edge")[["source", "target"]]
    assert ends.to_numpy().tolist() == frame[["actor", "film"]].to_numpy().tolist()


def test_groups_and_cutoffs_come_before_the_kind_which_keeps_its_name():
    frame = drawn(4)
    scores = graph_of(frame, group_by="kind").betweenness(cutoff=[2, 3])
    assert list(scores.df())[:4] == ["group_kind", "cutoff", "kind", "node"]
    assert scores.to_dict() == close(
        {
            (group, cutoff, *node): score
            for group, rows in frame.groupby("kind")
            for cutoff in (2, 3)
            for node, score in oracle.betweenness(apart(rows), cutoff=cutoff).items()
        }
    )


def test_peeling_and_dependencies():
    peeled = graph_of(LOANS).peeling().nodes.project("kind, node, peel_round, parent").fetchall()
    assert {("book", 1, 1, 1), ("reader", 3, 1, 3), ("reader", 1, 2, 2)} <= {*peeled}
    frame = drawn(5)
    found = graph_of(frame).dependencies(sources=[("film", 2), 0])
    assert found.columns == ["source_kind", "source", "kind", "node", "dependency"]
    assert {(row[:2], row[2:4]): row[4] for row in found.fetchall()} == close(
        oracle.dependencies(apart(frame), sources=[("film", 2), ("actor", 0)])
    )


CHOSEN = pd.DataFrame({"kind": ["film", "actor", "film"], "node": [2, 3, 7]})


@pytest.mark.parametrize("option", ["sources", "targets", "terminals"])
def test_ways_to_name_nodes(option):
    frame, pairs = drawn(6), list(CHOSEN.itertuples(index=False, name=None))
    connection = duckdb.connect()
    connection.from_df(frame).create("casts")
    connection.from_df(CHOSEN).create("chosen")
    graph = graph_of(connection, table="casts")
    expected = close(oracle.betweenness(apart(frame), **{option: pairs}))
    stream = pa.table(CHOSEN).to_reader()
    for given in (pairs, ["film:2", ("actor", 3), 7], CHOSEN, stream, "chosen"):
        assert graph.betweenness(**{option: given}).to_dict() == expected
    films = {option: [("film", film) for film in frame.film[:3]]}
    assert graph.betweenness(**{option: frame.film[:3]}).to_dict() == close(
        oracle.betweenness(apart(frame), **films)
    )
    with pytest.raises(OptionError, match=r"both kinds.*\('actor', 2\) or \('film', 2\)"):
        graph.betweenness(**{option: [2]})
    with pytest.raises(OptionError, match="not a node"):
        graph.betweenness(**{option: [("film", 0)]})


def test_weights_and_trips(tmp_path):
    frame, weights = drawn(7), {("film", 2): 2, ("actor", 3): 3, ("film", 7): 5}
    graph, table = graph_of(frame), CHOSEN.assign(weight=[2, 3, 5])
    table.to_csv(tmp_path / "weights.csv", index=False)
    expected = close(oracle.betweenness(apart(frame), source_weights=weights))
    for given in (weights, pd.Series(weights), table, tmp_path / "weights.csv"):
        assert graph.betweenness(source_weights=given).to_dict() == expected
    trips = {(("actor", 2), ("film", 3)): 4, (("actor", 0), ("film", 2)): 1}
    (tmp_path / "trips.csv").write_text("origin,destination,trips\nactor:2,film:3,4\n0,film:2,1\n")
    for given in (trips, tmp_path / "trips.csv"):
        assert graph.betweenness(demand=given).to_dict() == close(
            oracle.betweenness(
                apart(frame), demand=[(*pair, count) for pair, count in trips.items()]
            )
        )


@pytest.mark.parametrize("nodes", [[("book", 9), 2], ["book:9"], pd.DataFrame({"book": [9, 1]})])
def test_listed_nodes(nodes):
    assert raw(LOANS, two_mode=True, nodes=nodes) == ON_THE_PATH | {("book", 9): 0}
    with pytest.raises(OptionError, match=r"no edge to tell its kind.*\('book', 9\)"):
        raw(LOANS, two_mode=True, nodes=[9])


@pytest.mark.parametrize(
    ("one", "other"), [(1, (1, 2)), (1, "x"), (1, 2**70), (uuid.UUID(int=1), uuid.UUID(int=2))]
)
def test_ids_keep_their_types_and_unnamed_columns_are_numbered(one, other):
    graph = relbc.Graph([(one, other), (other, other)], two_mode=True, nodes=[("column2", one)])
    assert graph.betweenness(normalized=False, sources=[("column1", one)]).to_dict() == {
        **dict.fromkeys([("column1", one), ("column1", other), ("column2", one)], 0),
        ("column2", other): 0.5,
    }


def test_scores_are_shown_stored_and_drawn(tmp_path):
    scores = pickle.loads(pickle.dumps(graph_of(LOANS).betweenness(normalized=False)))
    assert " ".join(repr(scores).split()).startswith(
        "kind node betweenness rank degree reader 2 6.0"
    )
    assert scores.run.options["two_mode"] is True
    connection = duckdb.connect()
    for replace in (False, True):
        scores.save("scores", database=connection, replace=replace)
    scores.write(tmp_path / "scores.parquet")
    for table in ("scores", f"'{tmp_path / 'scores.parquet'}'"):
        rows = connection.sql(f"select kind, node, betweenness from {table}").fetchall()
        assert {row[:2]: row[2] for row in rows} == ON_THE_PATH
    labels = scores.plot().axes[0].get_yticklabels()
    assert {"reader, 2", "book, 2"} <= {label.get_text() for label in labels}


def test_the_command_line(tmp_path):
    LOANS.to_csv(tmp_path / "loans.csv", index=False)
    out, database = tmp_path / "out.json", tmp_path / "out.duckdb"
    flags = f"--two-mode --raw -q --sources book:1 -o {out} --into scores --database {database}"
    result = CliRunner().invoke(command, ["score", str(tmp_path / "loans.csv"), *flags.split()])
    assert result.exception is None
    first = json.loads(out.read_text())[0]
    assert (first["kind"], first["node"], first["betweenness"]) == ("reader", 1, 2)


def test_the_sql_functions():
    frame, connection = drawn(8), duckdb.connect()
    connection.from_df(frame).create("casts")
    relbc.register(connection)

    def call(function, more):
        found = connection.sql(f"from {function}('casts', 'actor', 'film', {more})")
        at = found.columns.index("betweenness")
        return found.columns[:at], {row[:at]: row[at] for row in found.fetchall()}

    assert call("betweenness", "two_mode := true") == (
        ["kind", "node"],
        close(oracle.betweenness(apart(frame))),
    )
    assert call("betweenness", "two_mode := false, group_by := 'kind'")[0] == ["kind", "node"]
    assert call("edge_betweenness", "two_mode := true")[0] == ["source", "target"]
    expected = oracle.table_betweenness(apart(frame, "km", "back"), by_edge=True)
    assert call(
        "edge_betweenness", "two_mode := true, weight := 'km', reverse_weight := 'back'"
    ) == (
        ["source_kind", "source", "target"],
        close({(*tail, head): score for (tail, (_, head)), score in expected.items()}),
    )
    with pytest.raises(duckdb.Error, match="the scores use that name"):
        call("betweenness", "two_mode := true, group_by := 'kind'")


def test_a_warehouse_table_names_nodes_as_text():
    connection, options = in_sqlite(None)
    connection.execute("create table chosen as select 'book:1' as node")
    graph = relbc.Graph(connection, two_mode=True, **options)
    assert graph.betweenness(normalized=False, sources="chosen").to_dict()["reader", 1] == 2
    connection.execute("insert into chosen values ('book:9')")
    graph = relbc.Graph(connection, two_mode=True, nodes="chosen", **options)
    assert graph.betweenness().to_dict()["book", 9] == 0


def test_data_that_declares_its_nodes_refuses(tmp_path):
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(nx.path_graph(3))))
    nx.write_gml(nx.path_graph(3), tmp_path / "g.gml")
    for data in (nx.path_graph(3), tmp_path / "g.gml"):
        with pytest.raises(OptionError, match="two_mode has no meaning"):
            relbc.Graph(data, two_mode=True)
    for data in (1 - np.eye(4), tmp_path / "g.json"):
        with pytest.raises(OptionError, match="one edge a row"):
            relbc.Graph(data, two_mode=True)
