"""The formats of Cytoscape, UCINET and Graphviz, and the names of declared nodes."""

import json
import re

import igraph
import pytest

import relbc
from relbc.errors import DataError, OptionError, RelbcWarning
from relbc.reading import limits

pytestmark = pytest.mark.filterwarnings("error::relbc.errors.RelbcWarning")

SIF = "a pp b\nb pp c d\ne\n"
STAR = [("a", "b"), ("b", "c"), ("b", "d")]
WORDS = [("a", "b"), ("b", "c")]


def test_a_sif_file_is_scored(tmp_path):
    (tmp_path / "g.sif").write_text(SIF)
    scores = relbc.Graph(tmp_path / "g.sif").betweenness(normalized=False)
    assert scores.to_dict() == {"a": 0, "b": 3, "c": 0, "d": 0, "e": 0}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("download", SIF),
        ("g.tsv", "a\tinteracts with\tb\t\nb\tpd\tc\td\ne\t\t\n"),
        ("g.sif", SIF.replace("pp", "-1").replace("\n", " \r\n")),
        ("g.sif", "# by hand\nsource interaction target\n" + SIF.replace("a", '"a"')),
    ],
)
def test_ways_to_write_sif(read_file, name, text):
    loaded = read_file(text, name)
    assert (loaded.edges, loaded.nodes, loaded.origin.directed) == (STAR, set("abcde"), False)


def test_sif_has_spaces_between_tabs_and_arcs_on_request(read_file):
    loaded = read_file("a a\tbinds to\tb b\n", "g.sif", directed=True)
    assert (loaded.edges, loaded.origin.directed) == ([("a a", "b b")], True)


@pytest.mark.parametrize("options", [{"format": "edgelist"}, {}])
def test_sif_with_chosen_columns_is_a_table(read_file, options):
    loaded = read_file("a pp b 2\nb pp c 3\n", "g.sif", target=3, weight=4, **options)
    assert loaded.edges == [("a", "b", 2), ("b", "c", 3)]


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("a b\nb c\n", 2),
        ("a,pp,b\nb,pp,c\n", 3),
        ("source\tinteraction\ttarget\tpaper\na\tpp\tb\tx\nb\tpp\tc\ty\n", 3),
    ],
)
def test_a_table_named_sif_is_refused_with_a_way_out(read_file, text, target):
    with pytest.raises(DataError, match=r"line 1: .*format='edgelist', source and target"):
        read_file(text, "g.sif")
    assert read_file(text, "g.sif", format="edgelist", source=1, target=target).edges == WORDS


def test_a_query_chooses_among_the_kinds_of_sif(read_file):
    text = "source kind target\na pp b\nb pp c\nc pd d\n"
    query = "select source, target from edges where kind = 'pp'"
    assert read_file(text, "g.sif", query=query).edges == WORDS


def test_what_sif_cannot_hold(read_file):
    with pytest.warns(RelbcWarning, match="ends in a number, such as '0.5'"):
        read_file("a pp b 0.5\nb pp c 2\n", "g.sif")
    with pytest.raises(DataError, match=r"line 2: .* not parted as the other"):
        read_file("a\tpp\tb\nb pp c\n", "g.sif")
    with pytest.raises(DataError, match="no values"):
        read_file(SIF, "g.sif", weight="weight")
    with pytest.raises(OptionError, match="skip has no meaning"):
        read_file(SIF, "g.sif", skip=1)


@pytest.mark.parametrize(
    ("header", "data"),
    [
        ("n=3 labels:\na,b,c", "0 5 0\n5 0 7\n0 7 0"),
        ("N 3\nFORMAT = FULLMATRIX DIAGONAL ABSENT\nLABELS:\na\nb\nc", "5 . 5 7\n0 7"),
        ("n=3 labels embedded", "c a b\na 0 0 5\nb 7 5 0\nc 0 0 7"),
        ('nr=3, nc=3\nrow labels:\n"a" "b" "c"\ncolumn labels:\nc b a', "0 5 0\n7 0 5\n0 7 0"),
        ("n=3 format=upperhalf labels: a b c", "0 5 0\n0 7\n0"),
        ("n=3 format=lowerhalf diagonal=absent labels: a b c", "5\n0 7"),
        ("n=3 format=lh labels embedded:", "a b c\na 0\nb 5 0\nc 0 7 0"),
        ("format=edgelist1 n=3\nlabels:\na, b, c", "1 2 5\n1,3,0\n2 3 7"),
        ("n=3 format=edgelist1\nlabels embedded:", "a b 5\nb c 7"),
        ("n=3 format=edgelist1\nlabels:\nc b a\nlabels embedded", "a b 5\nb c 7\n!"),
    ],
)
def test_ways_to_write_one_path_in_dl(read_file, header, data):
    stated = {"directed": False} if "edgelist1" in header else {}
    loaded = read_file(f"DL {header}\ndata:\n{data}\n", weight="weight", **stated)
    assert sorted((*sorted(edge[:2]), edge[2]) for edge in loaded.edges) == [
        *(("a", "b", 5), ("b", "c", 7))
    ]
    assert (loaded.nodes, loaded.origin.directed) == (set("abc"), False)


@pytest.mark.parametrize(
    ("text", "edges", "lone", "directed"),
    [
        ("n=4 format=nodelist1 data:\n1 2 3\n4", [(1, 2), (1, 3)], {4}, False),
        ("n=3 data: 0 1 0 0 0 0 0 1 0", [(1, 2), (3, 2)], set(), True),
        ("n=2 data: 0 1 2 0", [(1, 2), (2, 1)], set(), True),
        ("n=3 format=nl1 labels embedded data:\na b", [("a", "b")], {"unnamed 3"}, False),
        ("n=3 labels:\ndata\nn 2\ndata: 0 1 0 0 0 0 0 0 0", [("data", "n")], {"2"}, True),
        ("nr=1 nc=2 data: 1 0", [("left 1", "right 1")], {"right 2"}, False),
        ("nr=2 nc=2 labels embedded data: x y a 0 1 b 0 0", [("a", "y")], {"b", "x"}, False),
        (
            "nr=1 nc=2 format=nodelist2 labels embedded data:\na x y",
            [("a", "x"), ("a", "y")],
            set(),
            False,
        ),
        (
            "nr=1 nc=1 format=edgelist2 labels embedded data:\na a",
            [("left a", "right a")],
            set(),
            False,
        ),
    ],
)
def test_the_rest_of_dl(read_file, text, edges, lone, directed):
    loaded = read_file(f"dl {text}\n", directed=False if re.search("l(ist)?1", text) else None)
    assert (loaded.edges, loaded.origin.directed) == (edges, directed)
    assert loaded.nodes == lone.union(*edges)


@pytest.mark.parametrize(
    "text",
    ["dl n=3\ndata:\n0 1 1\n0 0 1\n1 0 0\n", "DL n=4\nformat=edgelist1\ndata:\n1 2\n4 2\n2 3\n"],
)
def test_dl_has_the_arcs_that_igraph_reads(read_file, tmp_path, text):
    loaded = read_file(text, "g.dl", directed=True)
    arcs = igraph.Graph.Read_DL(str(tmp_path / "g.dl")).get_edgelist()
    assert loaded.edges == [(source + 1, target + 1) for source, target in arcs]


@pytest.mark.parametrize(
    "data", ["data:\n0 1\n0 0\n0 0\n1 0\n", "format=edgelist1\ndata:\n1 2\n!\n2 1\n"]
)
def test_sheet_chooses_one_of_several_matrices(read_file, data):
    text = f"dl n=2 nm=2\nlevel labels:\nlikes\nowes\n{data}"
    with pytest.raises(DataError, match=r"2 matrices: 'likes', 'owes'.*sheet"):
        read_file(text)
    assert read_file(text, sheet=1, directed=True).edges == [(1, 2)]
    assert read_file(text, sheet="OWES", directed=True).edges == [(2, 1)]
    with pytest.raises(OptionError, match="sheet must be one of 'likes', 'owes'"):
        read_file(text, sheet=3)


def test_dl_with_other_labels_on_its_columns(read_file):
    text = "dl n=2 labels embedded data:\nx y\na 0 1\nb 0 0\n"
    with pytest.warns(RelbcWarning, match="write nr= and nc="):
        assert read_file(text).edges == [("a", "b")]
    assert read_file(text.replace("n=2", "nr=2 nc=2")).edges == [("a", "y")]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("digraph{a->b->c}", "ab bc"),
        ("# 1 x\n/* { */ STRICT DiGraph 1\n{\na -> b; a -> b; b -> a\n}", "ab ba"),
        ("strict graph { a -- b; b -- a }", "ab"),
        ("graph { a -- b; b -- a }", "ab ba"),
        ("digraph { {a b} -> subgraph s {c -> d} -> e }", "cd ac ad bc bd ce de"),
        ("digraph { subgraph s {a} subgraph s {b} -> c; a, b -> d }", "ac bc ad bd"),
        ('digraph { a:p:n -> "b":"q"; <a> -> "" + "c" }', "ab ac"),
        ('digraph { rankdir=LR; node [shape=box]; a [label="x -> y"] a -> b // -> c\n}', "ab"),
        ("digraph { a [label=<<b>x</b> -&gt; y>, color=red; z=1][q=2] a -> b /* -> c */ }", "ab"),
    ],
)
def test_the_dot_language(read_file, text, edges):
    loaded = read_file(text)
    assert loaded.edges == [tuple(edge) for edge in edges.split()]
    assert loaded.nodes == set(edges) - {" "}
    assert loaded.origin.directed == ("digraph" in text.lower())


def test_dot_names_and_weights(read_file):
    text = (
        'graph { "a\\"\\\nb" -- é; { edge [weight=2] é -- -1.5; x -- y [weight=3] } "node" -- x }'
    )
    assert read_file(text, weight="weight").edges == [
        *(('a"b', "é", 1), ("é", "-1.5", 2), ("x", "y", 3), ("node", "x", 1))
    ]
    assert read_file("strict graph { 1--2 [w=1] 2--1 [w=4] }", weight="w").edges == [(1, 2, 4)]
    with pytest.raises(DataError, match="attributes are 'len'"):
        read_file("graph { a -- b [len=2] }", weight="weight")


def test_dot_as_igraph_writes_it(read, tmp_path):
    graph = igraph.Graph.TupleList([("a b", 'c"', 0.5)], directed=True, weights=True)
    graph.write_dot(str(tmp_path / "g"))
    assert read(tmp_path / "g", weight="weight", ids="labels").edges == [("a b", 'c"', 0.5)]


def test_an_edge_that_is_drawn_otherwise_is_pointed_out(read_file):
    with pytest.warns(RelbcWarning, match="dir='none'.* directed"):
        read_file("digraph { edge [dir=none] a -> b }")
    assert not read_file("digraph { edge [dir=none] a -> b }", directed=False).origin.directed
    with pytest.warns(RelbcWarning, match="invisible"):
        read_file("graph { a -- b [style=invis] }")


def test_subgraphs_cannot_multiply_without_bound(read_file, monkeypatch):
    monkeypatch.setattr(limits, "NODES_ON_TRUST", 0)
    nodes = " ".join(map(str, range(20)))
    with pytest.raises(DataError, match="the limit"):
        read_file(f"graph {{ {{{nodes}}} -- {{{nodes}}} }}")


def test_xgmml_as_cytoscape_writes_it(read_file):
    loaded = read_file(
        '<?xml version="1.0"?>\n<!-- <a> -->\n<!DOCTYPE graph SYSTEM "xgmml.dtd">\n'
        '<graph directed="1" xmlns:cy="c" xmlns:xlink="x"><att name="name" value="net"/>'
        '<node id="1" label="a"><graphics><att name="name" value="z"/></graphics></node>'
        '<node id="2"><att name="name" value="b"/><att name="members"><graph>'
        '<node xlink:href="#1"/><node id="3" label="c"/></graph></att></node>'
        '<edge source="1" target="2"/><edge source="2" target="3" cy:directed="0"/></graph>',
        "g.xml",
    )
    assert (loaded.edges, loaded.origin.directed) == ([*WORDS, ("c", "b")], True)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("graph b {}\nb c {}\n", [("graph", "b"), ("b", "c")]),
        ("graph b {'w': 1}\nb c {'w': 1}\n", [("graph", "b"), ("b", "c")]),
        ("dl n1\nn1 n2\n", [("dl", "n1"), ("n1", "n2")]),
        ("a pp\npp c\n", [("a", "pp"), ("pp", "c")]),
    ],
)
def test_an_edge_list_is_not_taken_for_these(read_file, text, edges):
    assert read_file(text, header=False).edges == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl n=2 data: 0 1 1", "declares 4 values, and the file has 3"),
        ("dl n=2 format=edgelist1 data:\n1 3", "line 2: '3' is not one of the declared"),
        (
            "dl n=2 format=edgelist1 labels embedded data:\na b\nb c",
            "line 3: 'c' is one label more",
        ),
        ("dl n=2 labels embedded data: a a a 0 1 a 1 0", "one label"),
        ("dl n=2 format=blockmatrix data:", "'blockmatrix' is not read"),
        ("dl nr=2 nc=3 format=upperhalf data:", "only a square"),
        ("dl n=2 data: 0 x 1 0", "'x' is not a number"),
        ("dl n=2\n", "no 'data:'"),
        (f"dl n={10**12} data:", "limit"),
        ("digraph {\na -- b }", "line 2: DOT needs '->' in place of '--'"),
        ("digraph {\na -> b\n", "line 3: .* cut short"),
        ("graph { a } graph { b }", "exactly one"),
        ("graph " + "{" * 200, "nested past the limit"),
        ("<graph><nodes><node id='a'/></nodes></graph>", "outside a graph"),
        ("<graph><att><graph/></att><att><graph/></att></graph>", "2 graphs"),
    ],
)
def test_faults(read_file, text, message):
    with pytest.raises(DataError, match=message):
        read_file(text)


CYJS = {
    "data": {"name": "net"},
    "elements": {
        "nodes": [{"data": {"id": "1", "name": "a"}}, {"data": {"id": "2", "name": "b"}}],
        "edges": [{"data": {"id": "9", "source": "1", "target": "2"}}],
    },
}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (json.dumps(CYJS), ("a", "b")),
        ("graph { 1 [label=a] 2 [label=b] 1 -- 2 }", ("a", "b")),
        ('*Vertices 2\n1 "a"\n*Edges\n1 2\n', ("a", "2")),
        ("dl n=2 labels: a a data:\n0 1 0 0", ("a (1)", "a (2)")),
        ('graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]', ("a", "2")),
        *(
            (
                f'{before}<node id="1" label="a"><data key="label">a</data></node><node id="2"/>'
                f'{between}<edge source="1" target="2"/>{after}',
                ("a", "2"),
            )
            for before, between, after in [
                ("<graph>", "", "</graph>"),
                ("<graphml><graph>", "", "</graph></graphml>"),
                ("<gexf><graph><nodes>", "</nodes><edges>", "</edges></graph></gexf>"),
            ]
        ),
    ],
)
def test_names_that_are_passed_over_are_given_on_request(read_file, text, named):
    loaded = read_file(text)
    assert loaded.edges == [(1, 2)]
    assert "ids='labels'" in loaded.notes
    loaded = read_file(text, ids="labels")
    assert (loaded.edges, loaded.nodes) == ([named], set(named))
    assert read_file(text, ids="text").edges == [("1", "2")]


@pytest.mark.parametrize("text", ["1 2\n", "[[1, 2]]", "graph { 1 -- 2 }"])
def test_labels_are_refused_where_there_are_none(read_file, text):
    with pytest.raises(OptionError, match=r"no labels.* Leave ids out"):
        read_file(text, ids="labels")
    assert "labels" not in read_file(text).notes


@pytest.mark.parametrize("name", ["g.dl", "g.dot", "g.gv", "g.xgmml"])
def test_an_edge_list_that_is_only_named_like_these_is_still_read(read_file, name):
    assert read_file("1 2\n2 3\n", name).edges == [(1, 2), (2, 3)]


KINDS = "QXA1\tbinds\tQXB2\nQXB2\tbinds\tQXC3\nQXC3\tbinds\tQXD4\n"


@pytest.mark.parametrize(
    "header",
    ["source\tlinktype\ttarget", "#Gene A\thow\tGene B", "regulator\teffect\tregulated"],
)
def test_a_header_above_sif_is_no_edge(read_file, header):
    loaded = read_file(f"{header}\n{KINDS}", "g.sif")
    assert loaded.nodes == {"QXA1", "QXB2", "QXC3", "QXD4"}
    assert "header on line 1" in loaded.notes


@pytest.mark.parametrize("line", ["QXE5\tblocks\tQXF6", "ash\tblocks\tQXA1", "from\tpp\tto"])
def test_a_first_line_of_its_own_kind_is_an_edge(read_file, line):
    assert len(read_file(f"{line}\n{KINDS}", "g.sif").edges) == 4


def test_a_first_line_of_sif_that_may_be_either(read_file):
    text = "kinase effect substrate\nash binds elm\nelm binds oak\n"
    with pytest.warns(RelbcWarning, match="header=True or header=False"):
        assert len(read_file(text, "g.sif").edges) == 3
    assert len(read_file(text, "g.sif", header=False).edges) == 3
    assert read_file(text, "g.sif", header=True).edges == [("ash", "elm"), ("elm", "oak")]


@pytest.mark.parametrize("layout", ["edgelist1", "nodelist1"])
def test_the_ordered_pairs_of_dl_are_pointed_out_unless_each_runs_both_ways(read_file, layout):
    text = f"dl n=3 format={layout}\ndata:\n1 2\n2 3\n"
    with pytest.warns(RelbcWarning, match="ordered pairs.*directed=True or directed=False"):
        assert not read_file(text).origin.directed
    assert read_file(text, directed=True).edges == [(1, 2), (2, 3)]
    assert len(read_file(text + "2 1\n3 2\n").edges) == 4
