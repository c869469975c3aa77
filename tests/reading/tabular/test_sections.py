"""Text that is laid out in sections, and is no one table."""

import igraph
import pytest

import relbc
from relbc.errors import DataError, RelbcWarning

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

PIPES = ";ID Node1 Node2 Length\nP0 J0 J1 100\nP1 J1 J2 100\n"
LGL = "# ash\nelm 2\n# elm\nfir 1\noak 1\n# fir\noak 3\n# oak\nyew 2\n"


@pytest.mark.parametrize(
    "text",
    [
        f"[TITLE]\nToy pipes\n\n[JUNCTIONS]\n;ID Elev\nJ0 10\nJ1 10\n\n[PIPES]\n{PIPES}\n[END]\n",
        "[JUNCTIONS]\n" + "".join(f"J{n} 10\n" for n in range(9000)) + f"[PIPES]\n{PIPES}",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 1 0 0\n$EndNodes\n",
        "*NODE\n1, 0.0, 0.0\n2, 1.0, 0.0\n3, 2.0, 0.0\n*ELEMENT, TYPE=T2D2\n1, 1, 2\n",
        "NAME : toy\nNODE_COORD_SECTION\n1 0 0\n2 1 0\n3 1 1\nEDGE_DATA_SECTION\n1 2\n-1\nEOF\n",
        "@nodes\nlabel\n0\n1\n2\n@arcs\n\t\tcapacity\n0\t1\t16\n1\t2\t12\n@attributes\nsource 0\n",
        "*Node data\n1 7\n2 7\n3 8\n*Tie data\n1 2\n2 3\n",
        "Nodes,\r\n1,Ash\r\n2,Elm\r\n3,Oak\r\nEdges,\r\n1,2\r\n2,3\r\n",
    ],
    ids=range(8),
)
@pytest.mark.parametrize("options", [{}, {"query": "from edges"}])
def test_sections_are_named_as_the_cause(read_file, text, options):
    with pytest.raises(DataError, match=r"is no table: it has the sections '.*Export the edges"):
        read_file(text, "g.inp", **options)


def test_tgf_has_sections(read_file):
    with pytest.raises(DataError, match="is no table"):
        read_file("1 Old ash\n2 Elm\n3\n#\n1 2 near\n2 3\n", "g.tgf")


def test_a_section_in_a_file_of_its_own_is_read(read_file):
    for text in (PIPES, f"[PIPES]\n{PIPES}"):
        assert read_file(text, "g.inp").edges == [("J0", "J1"), ("J1", "J2")]


@pytest.mark.parametrize(
    "text",
    [
        "1 Ash\n2 Elm\n3 Oak\n#\n1 2\n2 3\n",
        "# Nodes\n1 7\n2 7\n3 8\n# Edges\n1 2\n2 3\n",
        "[PIPES]\nP0 J0 J1 100\n[COORDINATES]\n1 10 20\n2 10 30\n3 20 30\n",
    ],
)
def test_sections_that_fit_one_table_are_pointed_out(read_file, text):
    with pytest.warns(RelbcWarning) as caught:
        edges = read_file(text).edges
    assert "seems to have sections" in str(caught[0].message)
    assert len(read_file(text, format="edgelist", ids="text", source=1, target=2).edges) == len(
        edges
    )


@pytest.mark.parametrize(
    "text",
    [
        "[edges]\n1 2\n2 3\n",
        "[about]\nToy\n[edges]\n1 2\n2 3\n",
        "[about]\nToy\n[data]\nsource,target\n1,2\n2,3\n",
        "# Edges\n1 2\n# Links\n2 3\n",
        "#\n# Nodes\n# Edges\n#\n1 2\n#\n2 3\n",
        "1 2\n#\n2 3\n",
        "# 1\n1 2\n# 2\n2 3\n",
        "# old\n1,2\n# new\n2,3\n",
        "# monday\n1 2\n# tuesday\n2 3\n",
    ],
)
def test_headings_over_one_table_are_silent(read_file, text):
    assert read_file(text).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.lgl", LGL),
        ("g.txt", LGL),
        ("g.txt", "# ash\nelm\n# elm\nfir\noak\n"),
        ("g.lgl", "# old ash\nelm 2\n#elm\nfir 1\n"),
        ("g.txt", ">ash\nelm 2\n>elm\nfir 1\n"),
        ("g.txt", "ash:\nelm 2\nelm:\nfir 1\n"),
        ("g.lgl", "# 0\n1 2\n2 5\n"),
    ],
)
def test_lists_of_neighbours_under_comments_are_refused(read_file, name, text):
    with pytest.raises(DataError, match=r"each node's neighbours .* as LGL does"):
        read_file(text, name)


def test_numbers_over_lists_may_be_time_steps(read_file):
    text = "# 0\n1 2\n# 1\n2 1\n3 1\n"
    with pytest.warns(RelbcWarning, match="as LGL does"):
        assert read_file(text).edges == [(1, 2), (2, 1), (3, 1)]
    assert len(read_file(text, format="edgelist").edges) == 3
    with pytest.warns(RelbcWarning, match="as LGL does"):
        read_file("# ann\nash 2\nelm 1\n# bo\nash 1\n")


def test_the_advice_for_lgl_works(tmp_path):
    (tmp_path / "g.lgl").write_text(LGL)
    graph = igraph.Graph.Read_Lgl(str(tmp_path / "g.lgl"), directed=False)
    scores = relbc.Graph(graph).betweenness(normalized=False).to_dict()
    assert scores == {"elm": 3, "oak": 3, "ash": 0, "fir": 0, "yew": 0}
