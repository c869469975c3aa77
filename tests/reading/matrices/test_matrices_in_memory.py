"""Matrices in arrays, frames and numpy's files."""

import io
import sys

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from relbc import DataError, Graph, OptionError, RelbcError, RelbcWarning, ResourceError
from tests.reading.matrices.test_matrices import PATH, assert_path, table

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

NAMED = pd.DataFrame(PATH, list("abcd"), list("abcd"))
LAYOUTS = ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"]


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def stream(frame):
    return pa.RecordBatchReader.from_batches(frame.schema, frame.to_batches(1))


@pytest.fixture
def sparse():
    return pytest.importorskip("scipy.sparse")


FORMS = {
    "array": (lambda: PATH, range(4)),
    "booleans": (lambda: PATH > 0, range(4)),
    "half floats": (lambda: PATH.astype(">f2"), range(4)),
    "NaN": (lambda: np.where(PATH, 1, np.nan), range(4)),
    "masked": (lambda: np.ma.masked_equal(2 - PATH, 2), range(4)),
    "np.matrix": (lambda: PATH.view(np.matrix), range(4)),
    "array of text": (lambda: np.array([line.split(",") for line in table().split()]), "abcd"),
    "lists": (PATH.tolist, range(4)),
    "lists with labels": (lambda: [[None, *"abcd"], *map(list, NAMED.itertuples())], "abcd"),
    "index": (lambda: NAMED, "abcd"),
    "other order": (lambda: NAMED[list("dbac")], "abcd"),
    "positions in another order": (lambda: pd.DataFrame(PATH)[[3, 1, 0, 2]], range(4)),
    "numbers as names": (lambda: pd.DataFrame(PATH, columns=[3, 1, 0, 2]), [3, 1, 0, 2]),
    "nullable": (lambda: NAMED.astype("Int64").mask(NAMED == 0), "abcd"),
    "no labels": (lambda: pd.DataFrame(PATH), range(4)),
    "only columns": (lambda: NAMED.reset_index(drop=True), "abcd"),
    "only an index": (lambda: pd.DataFrame(PATH, list("abcd")), "abcd"),
    "first column": (NAMED.reset_index, "abcd"),
    "first column, sorted": (lambda: NAMED.reset_index().iloc[::-1], "abcd"),
    "read_csv": (lambda: csv(table()), "abcd"),
    "read_csv of numbers": (lambda: csv(table("5738")), [5, 7, 3, 8]),
    "read_csv with index": (lambda: csv(table("5738"), index_col=0), [5, 7, 3, 8]),
    "read_csv of R's": (lambda: csv(table("1234", ["V1", "V2", "V3", "V4"])), range(1, 5)),
    "read_csv without header": (lambda: csv(table(), header=None), "abcd"),
    "tuples as labels": (
        lambda: nx.to_pandas_adjacency(nx.grid_2d_graph(1, 4)),
        None,
    ),
    "Polars": (lambda: pl.read_csv(table().encode()), "abcd"),
    "Polars with NA": (lambda: pl.read_csv(table().replace("0", "NA").encode()), "abcd"),
    "Polars, lazy": (lambda: pl.DataFrame(PATH).lazy(), range(4)),
    "Arrow": (lambda: pa.table(NAMED), "abcd"),
    "Arrow stream": (lambda: stream(pa.table(NAMED.reset_index())), "abcd"),
}


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form, format):
    make, ids = FORMS[form]
    loaded = read(make(), format=format)
    if ids is None:
        assert loaded.origin.labels == [(0, 0), (0, 1), (0, 2), (0, 3)]
    assert_path(loaded, list(ids or range(4)))


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        pd.DataFrame,
        list,
        lambda rows: stream(pa.table(pd.DataFrame(rows, columns=list("pqr")))),
    ],
)
@pytest.mark.parametrize("count", [3, 4, 100])
def test_weighted_edges_stay_edges(read, convert, count):
    rows = [(n, n + 1, n + 2) for n in range(count)]
    assert read(convert(rows), weight=3).edges == rows
    assert read(convert(rows)).edges == [row[:2] for row in rows]


def test_a_doubtful_array(read):
    arcs = np.array([[0, 2, 0], [0, 0, 3], [4, 0, 0]])
    with pytest.warns(RelbcWarning, match="format='matrix'"):
        assert read(arcs).edges == [(0, 2), (0, 0), (4, 0)]
    assert read(arcs, format="matrix", weight="weight").edges == [(0, 1, 2), (1, 2, 3), (2, 0, 4)]
    assert read(arcs, source=1, target=2).edges == [(0, 2), (0, 0), (4, 0)]


def test_a_first_row_that_pandas_took_for_a_header(read):
    text = table(None, "abcd").partition("\n")[2]
    for options in ({}, {"format": "matrix"}):
        with pytest.raises(DataError, match="header=None"):
            read(csv(text), **options)
    assert_path(read(csv(text, header=None)), range(4))


def test_two_modes_keep_their_labels():
    frame = pd.DataFrame([[1, 0], [1, 1], [0, 1]], [7, 8, 9], ["p", "q"])
    scores = Graph(frame, format="matrix", nodes=["z"]).betweenness(normalized=False)
    assert scores.to_dict() == {7: 0, "p": 3, 8: 4, "q": 3, 9: 0, "z": 0}


def test_rounding_does_not_give_a_direction(read):
    almost = PATH * 0.3
    almost[0, 1] = 0.1 + 0.2
    assert not read(almost).origin.directed
    almost[0, 1] = 0.3001
    assert read(almost).origin.directed


def test_single_floats_tie_as_they_print(read):
    assert read(PATH.astype(np.float32) / 10, weight="weight").types[2] == "FLOAT"


def test_a_large_arrow_table(read):
    graph = nx.cycle_graph(320)
    loaded = read(pa.table({f"n{at}": row for at, row in enumerate(nx.to_numpy_array(graph))}))
    assert set(loaded.edges) == {(f"n{a}", f"n{b}") for a, b in graph.edges}


@pytest.mark.parametrize("format", [None, "matrix"])
def test_files_of_frames(read, tmp_path, format):
    NAMED.to_parquet(tmp_path / "m.parquet")
    assert_path(read(tmp_path / "m.parquet", format=format), list("abcd"))
    pd.DataFrame(PATH, pd.Index([5, 7, 3, 8], name="id"), list("5738")).to_parquet(tmp_path / "n")
    assert_path(read(tmp_path / "n", format=format), [5, 7, 3, 8])
    NAMED.reset_index().to_feather(tmp_path / "m.feather")
    assert_path(read(tmp_path / "m.feather", format=format), list("abcd"))


def test_duckdb(read, tmp_path):
    with duckdb.connect(tmp_path / "m.duckdb") as connection:
        connection.from_arrow(pa.table(NAMED.reset_index())).create("ties")
        assert_path(read(connection), list("abcd"))
        assert_path(read(connection.table("ties"), format="matrix"), list("abcd"))
        query = "select * exclude (d) from ties where index <> 'd'"
        assert_path(read(connection, query=query, format="matrix"), list("abc"))
        with pytest.raises(RelbcError, match="ties"):
            Graph(connection, format="matrix").betweenness().save("ties", replace=True)
    assert_path(read(tmp_path / "m.duckdb", format="matrix"), list("abcd"))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (PATH, {"format": "csv"}, "can only be 'matrix'"),
        (PATH, {"format": "matrix", "target": 2}, "Leave out target"),
        (PATH * 1j, {"format": "matrix"}, "complex"),
        (np.empty((0, 0)), {"format": "matrix"}, "no entries"),
        (pd.DataFrame(), {"format": "matrix"}, "no entries"),
        ([], {"format": "matrix"}, "no entries"),
        ([[0, 1], {"a": 1}], {"format": "matrix"}, "Row 2"),
        ([[0, 1], [[1], 0]], {"format": "matrix"}, r"\[1\] is not a number"),
        ([[0, 1, 0], [1, 0], [0, 1, 0]], {"format": "matrix"}, "row 2: the row has 2 values"),
    ],
)
def test_refusals(read, data, options, message):
    with pytest.raises((DataError, OptionError), match=message):
        read(data, **options)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_sparse_layouts(read, sparse, tmp_path, layout, kind):
    matrix = getattr(sparse, f"{layout}_{kind}")(PATH)
    assert_path(read(matrix), range(4))
    if layout not in ("lil", "dok"):
        sparse.save_npz(tmp_path / "m.npz", matrix, compressed=kind == "array")
        assert_path(read(tmp_path / "m.npz"), range(4))


def test_sparse_entries_mean_what_they_do_in_scipy(read, sparse):
    matrix = sparse.coo_array(([1, 2, 0, 5], ([0, 0, 1, 2], [1, 1, 2, 0])), shape=(4, 4))
    loaded = read(matrix, weight="weight")
    assert (loaded.edges, loaded.nodes) == ([(0, 1, 3), (2, 0, 5)], {0, 1, 2, 3})
    assert (loaded.origin.directed, matrix.nnz) == (True, 4)
    assert read(sparse.csr_array([[0, 1, 0], [0, 0, 0]])).edges == [("left 0", "right 1")]
    assert read(sparse.csr_array((3, 3)), weight="weight").nodes == {0, 1, 2}
    # Too large to be made dense.
    assert read(sparse.coo_array(([1], ([0], [1])), shape=(200_000,) * 2)).edges == [(0, 1)]


def test_weighted_scores_agree_with_networkx(sparse):
    graph = nx.convert_node_labels_to_integers(nx.les_miserables_graph())
    scores = Graph(nx.to_scipy_sparse_array(graph), weight="weight").betweenness().to_dict()
    assert scores == pytest.approx(nx.betweenness_centrality(graph, weight="weight"), abs=1e-12)


def test_numpy_files(read, tmp_path):
    np.save(tmp_path / "m.npy", PATH)
    assert_path(read(tmp_path / "m.npy"), range(4))
    np.savez(tmp_path / "m.npz", PATH)
    assert_path(read(tmp_path / "m.npz", format="matrix"), range(4))
    np.save(tmp_path / "edges.npy", [[5, 7], [7, 3]])
    assert read(tmp_path / "edges.npy").edges == [(5, 7), (7, 3)]


def test_bad_numpy_files(read, read_file, tmp_path):
    np.save(tmp_path / "m.npy", PATH)
    with pytest.raises(DataError, match="cut short"):
        read_file((tmp_path / "m.npy").read_bytes()[:-8], "cut.npy")
    for save, name in ((np.save, "objects.npy"), (np.savez, "objects.npz")):
        save(tmp_path / name, PATH.astype(object))
        with pytest.raises(DataError, match="does not unpickle"):
            read(tmp_path / name)
    np.savez(tmp_path / "two.npz", p=PATH, q=PATH)
    with pytest.raises(DataError, match="'p', 'q'"):
        read(tmp_path / "two.npz")
    np.save(tmp_path / "cube.npy", np.ones((2, 2, 2)))
    with pytest.raises(DataError, match="shape"):
        read(tmp_path / "cube.npy")


def test_bad_sparse_files(read, sparse, tmp_path, monkeypatch):
    path, parts = tmp_path / "m.npz", {"format": b"csr", "data": [1], "indptr": [0, 1, 1]}
    np.savez(path, shape=[2, 2], indices=[9], **parts)
    with pytest.raises(DataError, match="damaged"):
        read(path)
    np.savez(path, shape=[2, 2**30], indices=[1], **parts)
    with pytest.raises(DataError, match="limit"):
        read(path)
    np.savez(path, shape=[2, 2], indices=[1], **parts)
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    with pytest.raises(ResourceError, match="pip install scipy"):
        read(path)
