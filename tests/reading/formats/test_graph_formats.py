import igraph
import networkx as nx
import pytest

from relbc.errors import DataError, OptionError
from tests.reading.samples import SAMPLES

MATRIX = "%%MatrixMarket matrix "


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_each_format_gives_edges_weights_and_lone_nodes(read_file, name, line_end):
    loaded = read_file(SAMPLES[name].replace("\n", line_end), name, weight="weight")
    assert loaded.edges == [(1, 2, 5), (2, 3, 7)]
    assert loaded.types == ["BIGINT"] * 3
    assert loaded.nodes == {1, 2, 3, 4}
    assert loaded.origin.directed == (name == "g.tntp")


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"g.graph"}))
def test_a_format_is_told_by_content(read_file, name):
    assert read_file(SAMPLES[name].encode("utf-16"), "download").nodes == {1, 2, 3, 4}


@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"g.tntp", "g.json"}))
def test_an_undirected_file_read_as_directed_has_both_arcs(read_file, name):
    assert sorted(read_file(SAMPLES[name], name, directed=True).edges) == [
        *((1, 2), (2, 1), (2, 3), (3, 2))
    ]


def write_with_igraph(graph, path):
    other = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    other.vs["id"] = other.vs["name"] if path.suffix == ".net" else range(len(graph))
    other.write(str(path))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("g.gml", nx.write_gml),
        ("g.graphml", nx.write_graphml),
        ("g.gexf", nx.write_gexf),
        ("g.net", nx.write_pajek),
        ("g.graphml", write_with_igraph),
        ("g.net", write_with_igraph),
    ],
)
def test_what_peers_write_is_read_back(read, tmp_path, name, write, directed):
    graph = nx.gnm_random_graph(30, 25, seed=1, directed=directed)
    graph = nx.relabel_nodes(graph, lambda node: f"é <{node}> & co")
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["weight"] = number + 0.5
    write(graph, tmp_path / name)
    loaded = read(tmp_path / name, weight="weight")
    copy = type(graph)()
    copy.add_weighted_edges_from(loaded.edges)
    assert nx.utils.edges_equal(copy.edges(data="weight"), graph.edges(data="weight"))
    assert all(copy.has_edge(*edge) for edge in graph.edges)
    assert (loaded.nodes, loaded.origin.directed) == (set(graph), directed)


@pytest.mark.parametrize(
    ("name", "text", "edges", "directed"),
    [
        ("g.txt", "%MatrixMarket matrix coordinate pattern general \n2 2 1\n2 1\n", [(2, 1)], True),
        ("g.mtx", MATRIX + "coordinate real symmetric\n% 3 3 1\n2 2 1\n", [(2, 2)], False),
        ("g.mtx", MATRIX + "coordinate pattern symmetric\n% 3 3 1\n2 1\n", [(2, 1)], False),
        ("g.mtx", MATRIX + "coordinate complex hermitian\n2 2 1\n2 1 0 1\n", [(2, 1)], False),
        ("g.mtx", MATRIX + "coordinate real general\n2 2 0\n", [], True),
        ("g.mtx", MATRIX + "array real general\n2 2\n0\n0\n1.5\n0\n", [(1, 2)], True),
        ("g.mtx", MATRIX + "array real skew-symmetric\n3 3\n1\n0\n1\n", [(2, 1), (3, 2)], False),
        ("g.mtx", MATRIX + "coordinate real general\n% 2003 1 2\n2 2 1\n1 2 1\n", [(1, 2)], True),
        ("g.mtx", MATRIX + "coordinate unsigned-integer general\n3 3 1\n3 1 1\n", [(3, 1)], True),
        (
            "g.mtx",
            MATRIX + "array unsigned-integer general\n% 9 9\n2 2\n0\n4\n0\n0\n",
            [(2, 1)],
            True,
        ),
        ("g.mtx", MATRIX + "coordinate pattern general\n% 9 9 2\n3 3 1\n1 2\n", [(1, 2)], True),
        ("g.mtx", MATRIX + "coordinate real general\n% 9 9 2\n3 3 1\n1 2 5\n", [(1, 2)], True),
        ("g.mtx", MATRIX + "coordinate real general\n% 2 2 7\n3 3 1\n1 2 5\n", [(1, 2)], True),
        (
            "g.mtx",
            MATRIX + "coordinate real general\n% 3 3 2\n1 1 1\n3 2 1\n",
            [(1, 1), (3, 2)],
            True,
        ),
        (
            "g.mtx",
            MATRIX + "coordinate real general\n% 3 3 2\n3 2 1\n2 1 1\n",
            [(3, 2), (2, 1)],
            True,
        ),
        ("g.mtx", "3 3 1\n1 2\n", [(1, 2)], False),
        ("g.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", [(1, 2), (2, 3), (3, 2)], True),
        ("g.net", "*Network n\n*Vertices 3\n*Edgeslist\n1 2 3\n2\n", [(1, 2), (1, 3)], False),
        ("g.net", '*Vertices 2\n1 "a"\n2 "a"\n*Arcs :1 "likes"\n1 2\n', [(1, 2)], True),
        ("g.net", '*Vertices 2\n1 "a"\n*Edges\n1 2\n', [(1, 2)], False),
        ("g.net", "*Vertices 2\n*Matrix\n0 0.0\n10 0\n", [(2, 1)], True),
        ("g.net", "*Vertices 3 1\n*Matrix\n0 1\n", [(1, 3)], False),
        ("g.paj", "*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", [(1, 2)], False),
        ("g.net", "a b\nb c\n", [("a", "b"), ("b", "c")], False),
        ("g.graph", "3 1 110 2\n1 8 9 3\n1 8 9\n1 8 9 1\n", [(1, 3)], False),
        ("g.gr", "p sp 2 1\na 2 1 4\n", [(2, 1)], True),
        ("g.gr", "c c\np tw 3 1\n2 3\n", [(2, 3)], False),
        ("g.txt", "p max 2 1\nn 1 s\nn 2 t\na 1 2 4\n", [(1, 2)], True),
        (
            "g.gml",
            'graph [ directed 1 node [ id 1 label "a\n]" graphics [ id 9 ] ]\n'
            'node [ id 2 label "R&D &#233;&amp;" ] edge [ source 1 target 2 ] ]',
            [("a\n]", "R&D é&")],
            True,
        ),
        (
            "g.graphml",
            '<graphml><graph edgedefault="directed"><node id="007"/><node id="7"/>'
            '<edge source="007" target="7"/><edge source="7" target="007" directed="false"/>'
            "</graph></graphml>",
            [("007", "7"), ("7", "007"), ("007", "7")],
            True,
        ),
        (
            "g.gexf",
            '<gexf><graph defaultedgetype="directed"><nodes><node id="1" label="a"/>'
            '<node id="2" label="b"/></nodes><edges><edge source="1" target="2"/>'
            '<edge source="2" target="1" type="mutual"/></edges></graph></gexf>',
            [("a", "b"), ("b", "a"), ("a", "b")],
            True,
        ),
    ],
)
def test_the_rest_of_each_format(read_file, name, text, edges, directed):
    loaded = read_file(text, name)
    assert (loaded.edges, loaded.origin.directed) == (edges, directed)


def test_an_absent_weight_is_what_the_format_lays_down(read_file):
    for name, written, weight in (
        ("g.gexf", ' weight="7"', 1),
        ("g.net", " 7", 1),
        ("g.gml", " value 7", None),
    ):
        text = SAMPLES[name].replace(written, "")
        assert read_file(text, name, weight="weight").edges[1] == (2, 3, weight)


def test_tntp_columns_go_by_name_or_position(read_file):
    for weight, value in (("capacity", 9), ("length", 5), ("Length (ft)", 5), (4, 5)):
        assert read_file(SAMPLES["g.tntp"], weight=weight).edges[0] == (1, 2, value)


@pytest.mark.parametrize("gap", [0, 1])
def test_an_empty_tntp_field_matters_only_as_the_weight(read_file, gap):
    links = ["\t1\t2\t9\t5\t;\n", "\t2\t3\t9\t7\t;\n"]
    links[gap] = links[gap].replace("9", "")
    text = SAMPLES["g.tntp"].partition("\t1\t2")[0] + "".join(links)
    assert read_file(text, weight="length").edges == [(1, 2, 5), (2, 3, 7)]
    with pytest.raises(DataError, match=f"line {6 + gap}: .* no Capacity.* another column"):
        read_file(text, weight="capacity")


def test_tntp_tabs_may_only_align_or_leave_a_whole_column_empty(read_file):
    for new in ("\t\t9\t", "\t\t"):
        text = SAMPLES["g.tntp"].replace("\t9\t", new)
        assert read_file(text, weight="length").edges == [(1, 2, 5), (2, 3, 7)]
    assert read_file(SAMPLES["g.tntp"].replace("\t5\t", "\t\t")).edges == [(1, 2), (2, 3)]


def dynamic_gexf(attribute, *values):
    timed = "".join(f'<attvalue for="{attribute[0]}" value="{x}" start="1"/>' for x in values)
    declared = '<attribute id="{}" title="{}"/>'.format(*attribute)
    return (
        SAMPLES["g.gexf"]
        .replace("<nodes>", f'<attributes class="edge">{declared}</attributes><nodes>')
        .replace('"7"/>', f'"7"><attvalues>{timed}</attvalues></edge>')
    )


@pytest.mark.parametrize("attribute", [("w", "weight"), ("w", "Weight"), ("weight", "Force")])
def test_a_dynamic_weight_takes_the_place_of_the_static_one(read_file, attribute):
    text = dynamic_gexf(attribute, 9, 9.0)
    assert read_file(text, weight="weight").edges == [(1, 2, 5), (2, 3, 9)]
    text = dynamic_gexf(attribute, 8, 9)
    with pytest.raises(DataError, match=r"line 3: .* several values over time.* leave weight out"):
        read_file(text, weight="weight")
    assert read_file(text).edges == [(1, 2), (2, 3)]


def test_another_attribute_may_change_with_time(read_file):
    assert read_file(dynamic_gexf(("w", "km"), 8, 9), weight="weight").edges[1] == (2, 3, 7)


def test_xml_is_read_in_its_declared_encoding(read_file):
    text = '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="я"/></graph></graphml>'
    assert read_file(text.encode("koi8-r")).nodes == {"я"}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("g.mtx", "2 3 7\n", "", "line 3: .* declares 2 edges, and the file has 1"),
        ("g.mtx", "4 4 2", "4 4 1", "line 3: .* declares 1 edge, and the file has 2"),
        ("g.mtx", "2 3 7", "2 5 7", "line 5: '5' is not one of the declared nodes"),
        ("g.mtx", "2 3 7", "0 3 7", "line 5: '0' is not one"),
        ("g.mtx", "2 3 7", "2 3", "line 5: .* 2 fields"),
        ("g.mtx", "4 4 2", "4 5 2", "line 3: .* square"),
        ("g.mtx", "4 4 2", f"{10**12} {10**12} 2", "line 3: .* limit"),
        ("g.mtx", "4 4 2", f"4 4 {10**15}", "line 3: .* limit"),
        ("g.net", "s 4", f"s {10**12}", "line 1: .* limit"),
        ("g.net", "s 4", f"s {10**9}", "line 1: .* limit"),
        ("g.net", "1 2 5", "1 9 5", "line 8: '9' is not one"),
        ("g.net", "1 2 5", "1", "line 8: .* not two vertices"),
        ("g.net", "1 2 5", "1 2 x", "line 8: 'x' is not a number"),
        ("g.net", "*Arcs", "*Curves", "line 6"),
        ("g.graph", "4 2 1", f"{10**12} 2 1", "line 2: .* limit"),
        ("g.graph", "2 7\n\n", "", "line 2: .* declares 4 nodes, and the file has 2"),
        ("g.graph", "4 2 1", "4 3 1", "line 2: .* declares 3 edges, and the file has 2"),
        ("g.graph", "2 7\n\n", "2 8\n\n", "line 4: the edge 2-3"),
        ("g.graph", "2 7\n\n", "2\n\n", "line 6: a weight"),
        ("g.col", "edge 4", f"edge {10**12}", "line 2: .* limit"),
        ("g.col", "e 2 3 7\n", "", "line 2: .* declares 2 edges"),
        ("g.col", "e 2 3 7", "a 2 3 7", "line 6: .* does not start with 'e'"),
        ("g.tntp", "S> 4", f"S> {10**12}", "line 1: .* limit"),
        ("g.tntp", "S> 2", "S> 3", "line 2: .* declares 3 links"),
        ("g.tntp", "\t9\t7;", "", "line 7: .* 4 fields"),
        ("g.gml", "7 ]\n]", "7 ]", "line 2: 'graph' is never closed"),
        ("g.gml", "target 3", "target 9", "line 6: .* '9', which is not declared"),
        ("g.gml", "id 4", "id 3", "line 4: a second node"),
        ("g.gml", "value", "length", "attributes are 'length'"),
        ("g.graphml", "</graphml>", "", "line 5: .* cut short"),
        ("g.graphml", '<node id="4"/>', "<hyperedge/>", "line 4: a hyperedge"),
        ("g.graphml", "</graph>", "</graph><graph/>", "line 4: .* 2 graphs"),
        ("g.graphml", "<graphml>", '<!DOCTYPE g [<!ENTITY a "b">]><graphml>', "line 1: .*entit"),
        ("g.gexf", "<gexf>", '<!DOCTYPE g [<!ENTITY a SYSTEM "g.txt">]><gexf>', "line 1: .*entit"),
        ("g.gexf", "<nodes>", "<a>" * 200, "line 1: .* nested past the limit"),
        ("g.gexf", ' target="3"', "", "line 3: an edge lacks"),
        ("g.json", "7}]}", "7", "line 4: .* cut short"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read_file, name, old, new, message):
    assert old in SAMPLES[name]
    with pytest.raises(DataError, match=message) as caught:
        read_file(SAMPLES[name].replace(old, new), name, weight="weight")
    assert name in str(caught.value)


def test_options_that_a_format_cannot_honour_are_refused(read_file):
    with pytest.raises(OptionError, match=r"source has no meaning .*Matrix Market"):
        read_file(SAMPLES["g.mtx"], source=2)
    with pytest.raises(DataError, match="no values"):
        read_file(MATRIX + "coordinate pattern general\n2 2 1\n1 2\n", weight="weight")
    with pytest.raises(DataError, match="weight='weight'"):
        read_file(SAMPLES["g.col"], weight="cost")
