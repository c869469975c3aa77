"""Matrices in text and sheets, and the tables of edges that must not be taken for one."""

import gzip
import random
import warnings
from itertools import pairwise

import networkx as nx
import openpyxl
import pandas as pd
import pytest

from relbc import DataError, Graph, OptionError, RelbcWarning

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

PATH = nx.to_numpy_array(nx.path_graph(4), dtype=int)


def table(labels="abcd", columns=None, corner="", mark=",", cells=PATH):
    head = [corner] * (corner is not None and labels is not None) + list(columns or labels)
    rows = [[labels[at], *row] if labels else row for at, row in enumerate(cells)]
    return "".join(mark.join(map(str, row)) + "\n" for row in [head, *rows])


def assert_path(loaded, ids):
    assert {frozenset(edge) for edge in loaded.edges} == set(map(frozenset, pairwise(ids)))
    assert (len(loaded.edges), loaded.nodes) == (len(ids) - 1, set(ids))
    assert not loaded.origin.directed


def quoted(labels):
    return [f'"{label}"' for label in labels]


FORMS = {
    "pandas": (table(), "abcd"),
    "pandas without labels": (table("0123"), range(4)),
    "pandas without index": (table(None, "abcd"), "abcd"),
    "pandas without index or labels": (table(None, "0123"), range(4)),
    "no header": (table().partition("\n")[2], "abcd"),
    "named corner": (table(corner="name"), "abcd"),
    "corner named source": (table(corner="source"), "abcd"),
    "named corner over numbers": (table("5738", corner="id"), [5, 7, 3, 8]),
    "write.csv": (table(quoted("1234"), quoted(["V1", "V2", "V3", "V4"]), '""'), range(1, 5)),
    "write.csv without row names": (table(None, ["V1", "V2", "V3", "V4"]), range(1, 5)),
    "write.table": (table(quoted("abcd"), corner=None, mark=" "), "abcd"),
    "write.table with numbers": (table(quoted("1234"), corner=None, mark=" "), range(1, 5)),
    "write.table unnamed": (table("1234", ["V1", "V2", "V3", "V4"], None, "\t"), range(1, 5)),
    "names that R mangled": (
        table(["New York", "7", "c", "d"], ["New.York", "X7", "c", "d"]),
        ["New York", "7", "c", "d"],
    ),
    "decomposed accents": (table("éfgh", ["e\u0301", *"fgh"]), "éfgh"),
    "ticks under a name": (table(corner="who").replace("0", "").replace("1", "x"), "abcd"),
    "numbered columns": (table("abcd", "1234"), "abcd"),
    "Gephi": (table(mark=";", cells=PATH * 1.0), "abcd"),
    "savetxt": ("".join(" ".join(f"{x:.18e}" for x in row) + "\n" for row in PATH), range(4)),
    "unit diagonal": ("1,1,0,0\n1,1,1,0\n0,1,1,1\n0,0,1,1\n", None),
    "three by three": ("0 1 0\n1 0 1\n0 1 0\n", range(3)),
    "two by two": (",a,b\na,0,1\nb,1,0\n", "ab"),
    "other order": (",d,a,c,b\na,0,0,0,1\nb,0,1,1,0\nc,1,0,0,1\nd,0,0,1,0\n", "abcd"),
    "blanks": (table().replace("0", ""), "abcd"),
    "blanks without labels": (",1,,\n1,,1,\n,1,,1\n,,1,\n", range(4)),
    "NA": (table().replace("0", "NA"), "abcd"),
    "infinity": (table().replace("0", "Inf"), "abcd"),
    "booleans": (table().replace("0", "FALSE").replace("1", "TRUE"), "abcd"),
    "ticks": (table().replace("0", "").replace("1", "x"), "abcd"),
    "upper triangle": (",a,b,c,d\na,-,1,0,0\nb,,-,1,0\nc,,,-,1\nd,,,,-\n", "abcd"),
    "ragged lower": ("0\n1 0\n0 1 0\n0 0 1 0\n", range(4)),
    "ragged upper": ("0 1 0 0\n0 1 0\n0 1\n0\n", range(4)),
    "ragged with labels": ("a b c d\na\nb 1\nc 0 1\nd 0 0 1\n", "abcd"),
    "ragged without header": ("a\nb 1\nc 0 1\nd 0 0 1\n", "abcd"),
    "title and remarks": (f"Who knows whom\n\n# by hand\n{table()}\nSource: survey\n", "abcd"),
    "padded title": (f"Survey,,,,\n,,,,\n{table()},,,,\nEnd,,,,\n", "abcd"),
    "spaced title": ("A path of four nodes, as a matrix\n" + table(corner=None, mark=" "), "abcd"),
    "Excel's sep": ("sep=|\n" + table(mark="|"), "abcd"),
    "delimiter at the end": (table().replace("\n", ",\r\n"), "abcd"),
    "padding": (table(mark=" , "), "abcd"),
    "quoted delimiter": (table(quoted(["a,1", "b;2", "c", "d"])), ["a,1", "b;2", "c", "d"]),
    "labels like endpoints": (table(["from", "to", "c", "d"]), ["from", "to", "c", "d"]),
    "numbered names": (
        table(None, [f"node{n}" for n in range(4)]),
        [f"node{n}" for n in range(4)],
    ),
}


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(read_file, form, format):
    text, ids = FORMS[form]
    loaded = read_file(text, format=format)
    if ids is None:
        assert {e for e in loaded.edges if e[0] != e[1]} == {(0, 1), (1, 2), (2, 3)}
    else:
        assert_path(loaded, list(ids))


def test_scores_of_a_packed_file(tmp_path):
    (path := tmp_path / "m.csv.gz").write_bytes(gzip.compress(table().encode("utf-16")))
    assert Graph(path).betweenness(normalized=False).to_dict() == {"a": 0, "b": 2, "c": 2, "d": 0}


@pytest.mark.parametrize("seed", range(12))
def test_random_graphs_as_pandas_writes_them(read_file, seed):
    chance = random.Random(seed)
    graph = nx.gnp_random_graph(chance.randint(5, 45), 0.3, seed, directed=True)
    weights = {edge: chance.choice([1, 2, 0.25, 1500]) for edge in graph.edges}
    nx.set_edge_attributes(graph, weights, "weight")
    labelled = seed % 2 == 0
    spelling = chance.choice([{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"sep": " "}])
    frame = nx.to_pandas_adjacency(graph)
    frame = frame.sample(frac=1, axis=1, random_state=seed) if labelled else frame
    loaded = read_file(frame.to_csv(index=labelled, header=labelled, **spelling), weight="weight")
    assert {edge[:2]: edge[2] for edge in loaded.edges} == weights
    assert (loaded.nodes, loaded.origin.directed) == (set(graph), True)


def test_direction(read_file):
    arcs = ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\n"
    assert (read_file(arcs).edges, read_file(arcs).origin.directed) == (
        [("a", "b"), ("b", "c")],
        True,
    )
    assert not read_file(arcs, directed=False).origin.directed
    both_ways = read_file(table(), directed=True)
    assert (len(set(both_ways.edges)), len(both_ways.edges), both_ways.origin.directed) == (6, 6, 1)
    # The weights differ, though the pattern is symmetric.
    assert read_file(",a,b\na,0,1\nb,2,0\n").origin.directed


def test_nodes_without_edges_count(read_file):
    assert read_file(",a,b,c\na,,1,\nb,1,,\nc,,,\n").nodes == {"a", "b", "c"}
    loaded = read_file(",,1,\n,,,\n1,,,1\n,,1,\n", format="matrix", nodes=[9])
    assert (loaded.edges, loaded.nodes) == ([(0, 2), (2, 3)], {0, 1, 2, 3, 9})


def test_weights(read_file):
    loaded = read_file(";a;b\na;0;1.250,5\nb;0,5;0\n", weight="weight")
    assert loaded.edges == [("a", "b", 1250.5), ("b", "a", 0.5)]
    assert read_file(table(cells=PATH * 2.0), weight="weight").types[2] == "BIGINT"
    unclear = ";a;b\na;0;1,250\nb;1,250;0\n"
    assert read_file(unclear).edges == [("a", "b")]
    with pytest.raises(DataError, match="decimal=','"):
        read_file(unclear, weight="weight")
    assert read_file(unclear, weight="weight", decimal=",").edges == [("a", "b", 1.25)]
    assert read_file(unclear, weight="weight", decimal=".").edges == [("a", "b", 1250)]


def test_ids(read_file):
    assert_path(read_file(table(["NA", "EU", "AS", "AF"]), ids="text"), ["NA", "EU", "AS", "AF"])
    assert read_file(table("1234"), ids="text").nodes == set("1234")
    assert read_file(table(["01", "02", "03", "04"])).nodes == {"01", "02", "03", "04"}
    assert read_file(table(["01", "02", "03", "04"]), ids="integer").nodes == {1, 2, 3, 4}


def test_two_modes(read_file):
    events = ",dance,tea,bridge\nAnn,1,0,1\nBea,0,1,1\nCy,0,0,0\n"
    with pytest.raises(DataError, match="format='matrix'"):
        read_file(events)
    loaded = read_file(events, format="matrix")
    assert loaded.edges == [("Ann", "dance"), ("Ann", "bridge"), ("Bea", "tea"), ("Bea", "bridge")]
    assert (len(loaded.nodes), loaded.origin.directed) == (6, False)
    loaded = read_file("1 0 0\n0 0 1\n", format="matrix")
    assert loaded.edges == [("left 0", "right 0"), ("left 1", "right 2")]
    assert len(loaded.nodes) == 5


def test_a_cross_table_lacks_its_empty_rows_and_columns(read_file):
    text = pd.crosstab(pd.Series(list("abc")), pd.Series(list("bcd"))).to_csv()
    with pytest.raises(DataError, match="format='matrix'"):
        read_file(text)
    loaded = read_file(text, format="matrix")
    assert (loaded.edges, loaded.origin.directed) == ([("a", "b"), ("b", "c"), ("c", "d")], True)
    # As R prints a dist object.
    assert_path(read_file("a b c\nb 1\nc 0 1\nd 0 0 1\n", format="matrix"), list("abcd"))


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 0\n",
        "0 1\n1 2\n",
        "1 2 3\n2 3 4\n3 4 5\n",
        "0 1 1\n1 2 1\n2 0 1\n",
        "1,2,3\n2,3,1\n3,1,2\n",
        "1 2 5\n2 1 5\n2 3 1\n",
        "0 1 2\n1 2 3\n2 3 4\n3 4 5\n",
        "0 1 1 0\n1 2 1 0\n2 3 1 1\n3 4 1 1\n",
        "1 0 1 1\n2 0 1 1\n3 0 1 1\n",
        "1 2 1 7 0\n2 3 1 8 0\n3 4 1 9 0\n4 5 1 9 1\n5 1 1 9 1\n",
        "a,b,1\nb,c,2\nc,a,3\n",
        "a,x,1\nb,x,1\nc,x,1\n",
        "a,b,c\nb,c,d\nc,d,e\n",
        "a,b,c,d,e\nb,c,d,e,f\nc,d,e,f,g\nd,e,f,g,h\ne,f,g,h,i\n",
        "".join(f"0 {n} 1\n" for n in range(100)),
    ],
)
def test_edges_that_happen_to_be_square(read_file, text):
    rows = [tuple(line.replace(",", " ").split()[:2]) for line in text.splitlines()]
    assert [tuple(map(str, edge)) for edge in read_file(text).edges] == rows


@pytest.mark.parametrize("header", ["source,target,weight", "from_id,to_id,km", "u,v,w"])
def test_named_endpoints_outweigh_a_hollow_diagonal(read_file, header):
    assert read_file(f"{header}\n0,1,5\n2,0,5\n1,2,0\n").edges == [(0, 1), (2, 0), (1, 2)]


@pytest.mark.parametrize("header", [",0,1,2", '"","X1","X2","X3"', '"","V1","V2","V3"'])
def test_edges_numbered_on_both_sides(read_file, header):
    first = int(header.startswith('"'))
    rows = [f"{first + at},{at + 5},{at + 6},1\n" for at in range(3)]
    assert read_file(header + "\n" + "".join(rows)).edges == [(5, 6), (6, 7), (7, 8)]


@pytest.mark.parametrize("options", [{"source": 1, "target": 2}, {"format": "edgelist"}])
def test_options_that_mean_edges(read_file, options):
    assert read_file("0 1 0\n1 0 1\n0 1 0\n", **options).edges == [(0, 1), (1, 0), (0, 1)]


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ("0 2 0\n0 0 3\n4 0 0\n", 3),
        ("0 1 5\n2 0 5\n1 2 0\n", 6),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n0 0 1\n", 8),
        ("9 8 1 2\n7 6 1 2\n5 4 1 2\n3 2 1 2\n", 16),
        ("name,p,q,r\nAnn,1,0,1\nBea,0,1,1\nCy,0,0,1\nDi,1,0,0\n", 6),
    ],
)
def test_a_doubtful_grid_is_read_as_edges_with_a_warning(read_file, text, entries):
    with pytest.warns(RelbcWarning) as caught:
        assert len(read_file(text).edges) == text.count("\n") - text.startswith("name")
    assert "format='matrix'" in str(caught[0].message)
    assert len(read_file(text, format="matrix").edges) == entries
    read_file(text, source=1, target=2)


@pytest.mark.parametrize(
    ("text", "doubt", "remedy"),
    [
        (",a,b,c\na,,1,\nb,,,1\nc,,,\n", "one triangle", {"directed": False}),
        ("0,1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", "labels or entries", {"header": True}),
        (",4,7,5\n4,,1,0\n7,1,,1\n5,0,1,\n", "labels or entries", {"header": False}),
        ("0,1,2,3\n1,0,1,0\n0,1,0,0\n", "first row", {"header": True}),
        (table("abcd", "abkd"), "'k' is not", None),
        (table().rpartition("d,")[0], "'d' is not", None),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "Total", None),
        (",1,2,3\n1,0,1,0\n2,1,0,1\n", "both numbered", None),
        ("1\n0 1\n0 0 1\n", "diagonal", None),
        ("user,p,q\n11,1,0\n12,0,1\n13,1,1\n14,1,1\n", "first column", None),
    ],
)
def test_a_guess_about_a_matrix_is_warned_of(read_file, text, doubt, remedy):
    with pytest.warns(RelbcWarning, match=doubt):
        read_file(text, format="matrix")
    if remedy:
        assert read_file(text, format="matrix", **remedy).edges


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table().replace("c,0,1", "c,0,?"), {}, r"line 4: '\?' is not a number"),
        (table().replace("c,0,1,0,1", "c,0,1,0"), {}, "line 4: the row has 3 values"),
        ("0 1 0\n1 0 1 1\n0 1 0\n", {"format": "matrix"}, "line 2: the row has 4 values"),
        ("0,1,0,0\n1,0,?,0\n0,1,0,1\n0,0,1,0\n", {}, "line 2: .* looks like a matrix"),
        ("a,b,c,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", {}, "labels first"),
        (table().replace("\n", ",note\n"), {}, "no other columns"),
        (table("abcd", "abkd"), {}, "'k' is on one side only"),
        (table("abcc"), {}, "2 rows have the label 'c'"),
        (table(["a", "b", "", "d"], "pqrs"), {"format": "matrix"}, "row 3 has no label"),
        ("# nothing\n", {"format": "matrix"}, "no entries"),
        (",a,b\n", {"format": "matrix"}, "no entries"),
        (table(), {"ids": "integer"}, "not distinct integers"),
        (table(), {"weight": "km"}, "weight='weight'"),
        (table(), {"format": "matrix", "source": 1}, "Leave out source"),
        (table(), {"format": "matrix", "query": "from edges"}, "Leave out query"),
    ],
)
def test_refusals(read_file, text, options, message):
    with pytest.raises((DataError, OptionError), match=message):
        read_file(text, **options)


def test_damaged_text_gives_a_graph_or_a_message(read_file):
    chance = random.Random(0)
    for text, _ in FORMS.values():
        at = chance.randrange(len(text))
        damaged = text[:at] + chance.choice(['"', "\n", ",", " ", "x", ""]) + text[at + 1 :]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RelbcWarning)
            try:
                assert read_file(damaged, format="matrix").nodes
            except DataError as error:
                assert "edges.txt" in str(error)  # noqa: PT017


def write_sheet(path, rows, top=1, left=1):
    book = openpyxl.Workbook()
    for number, row in enumerate(rows, top):
        for column, value in enumerate(row, left):
            book.active.cell(number, column, value)
    book.save(path)
    return path


@pytest.mark.parametrize("format", [None, "matrix"])
def test_sheets(read, tmp_path, format):
    path = tmp_path / "m.xlsx"
    pd.DataFrame(PATH, list("abcd"), list("abcd")).to_excel(path)
    assert_path(read(path, format=format), list("abcd"))
    sparse = [
        [label, *(int(x) or None for x in row)] for label, row in zip("abcd", PATH, strict=False)
    ]
    write_sheet(path, [["Survey"], [], [None, *"abcd"], *sparse], top=2, left=3)
    assert_path(read(path, format=format), list("abcd"))
    write_sheet(path, [[0], [1, 0], [0, 1, 0], [0, 0, 1, 0]])
    assert_path(read(path, format=format), range(4))


def test_a_sheet_whose_formulas_have_no_values(read, tmp_path):
    path = write_sheet(tmp_path / "m.xlsx", [[None, "a", "b"], ["a", 0, "=0+1"], ["b", "=C2", 0]])
    with pytest.raises(DataError, match="no saved value"):
        read(path)
