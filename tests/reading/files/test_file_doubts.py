"""What is warned of in a file or a list of ids, and that the remedy of each message works."""

import gzip
import io
import warnings
import zipfile
from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import relbc
from relbc.errors import DataError, RelbcError, RelbcWarning
from relbc.reading import limits
from tests.reading.samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::relbc.errors.RelbcWarning")

PATH = [(1, 2), (2, 3)]
MATRIX = "%%MatrixMarket matrix coordinate "


def path_of(names):
    edges = list(pairwise(names.split()))
    return "source,target\n" + "".join(f"{a},{b}\n" for a, b in edges), edges


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Москва Тверь Псков Луга Выборг"),
        ("koi8-r", "Москва Тверь Псков Луга Выборг"),
        ("cp1253", "Αθήνα Πάτρα Λάρισα"),
        ("cp932", "東京 大阪 名古屋 さいたま"),
        ("gbk", "北京 上海 广州 深圳"),
        ("cp949", "서울 부산 대구"),
    ],
)
def test_another_script_is_detected_with_a_warning(read_file, encoding, names):
    text, edges = path_of(names)
    with pytest.warns(RelbcWarning, match="by a guess.* option encoding"):
        assert read_file(text.encode(encoding)).edges == edges
    assert read_file(text.encode(encoding), encoding=encoding).edges == edges


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Łódź Kraków Gdańsk"),
        ("cp1250", "Győr Pécs Szeged"),
        ("cp1254", "İzmir Muğla Eskişehir"),
        ("cp850", "José Müller François"),
        ("mac-roman", "José Müller François"),
        ("mac-roman", "Köln Göttingen"),
    ],
)
def test_another_latin_code_page_is_never_silent(read_file, encoding, names):
    with pytest.warns(RelbcWarning, match="option encoding"):
        read_file(path_of(names)[0].encode(encoding))


@pytest.mark.parametrize(
    "names",
    ["Zoë José", "Müller Gießen Köln", "Søren Åse Bjørn", "Genève Zürich", "Goiânia Conceição"],
)
def test_western_names_are_read_in_silence(read_file, names):
    text, edges = path_of(names)
    assert read_file(text.encode("cp1252")).edges == edges


def test_a_late_foreign_name_is_seen(read_file):
    text = "source,target\n" + "a,b\n" * 300_000 + "b,Владивосток\n"
    with pytest.warns(RelbcWarning, match="Владивосток"):
        read_file(text.encode("cp1251"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\nErin,b\nb,ERIN\n", "'Erin' and 'ERIN' look alike"),
        ("source,target\na,b\nb,NA\n", "'NA' is a node"),
        ("source,target\n1,2\n2,3\nTotal,2\n", "because of 'Total'"),
        ("Erin pp b\nb pp erin\n", "look alike"),
        ("graph { Erin -- b -- erin }", "look alike"),
    ],
)
def test_doubtful_ids_are_warned_of_until_accepted(read_file, text, message):
    with pytest.warns(RelbcWarning, match=f"{message}.*ids='text'"):
        edges = read_file(text).edges
    assert read_file(text, ids="text").edges == edges


def test_declared_labels_may_look_like_any_number(read_file):
    assert read_file('graph { 1 -- 2 -- 3 -- "1.2E+17" }').edges[-1] == ("3", "1.2E+17")


@pytest.mark.parametrize("option", ["sources", "targets"])
@pytest.mark.parametrize("amounts", [{1: 5, 3: 0}, {1: 0.5, 3: True}, Counter([1, 1, 3])])
def test_only_the_keys_of_a_mapping_count(option, amounts):
    graph = relbc.Graph(PATH)
    with pytest.warns(RelbcWarning, match=f"{option} is a mapping .* only its keys"):
        scores = graph.betweenness(normalized=False, **{option: amounts})
    assert scores.to_dict() == {1: 0, 2: 1, 3: 0}


@pytest.mark.parametrize(
    "amounts",
    [
        pd.Series({7: 4, 9: 5}),
        pd.Series([4, 5], ["a", "b"], name="people"),
        pd.Series([4, 5], pd.Index([0, 1], name="town"), name="people"),
    ],
)
def test_a_series_of_amounts_gives_its_values_with_a_warning(read, amounts):
    with pytest.warns(RelbcWarning, match=r"nodes is a Series.*\.index or its \.tolist"):
        assert read(PATH, nodes=amounts).nodes == {4, 5}
    assert read(PATH, nodes=amounts.tolist()).nodes == {4, 5}
    assert len(read(PATH, nodes=amounts.index).nodes) == 2


@pytest.mark.parametrize(
    "ids",
    [
        dict.fromkeys([4, 5]),
        {4: 1, 5: 2}.keys(),
        nx.Graph([(4, 5)]).nodes,
        pd.Series([4, 5]),
        pd.Series([4, 5], dtype="Int64"),
        pd.Index([4, 5], name="town").to_series(),
        pd.DataFrame({"town": [3, 4, 5]}).query("town > 3")["town"],
    ],
)
def test_plain_collections_of_ids_are_silent(read, ids):
    assert read(PATH, nodes=ids).nodes == {4, 5}


def test_clean_files_are_silent(read, graphs):
    datasets = Path(__file__).parents[3] / "datasets"
    files = [*graphs.iterdir(), *graphs.parent.glob("roads/*.gz"), *datasets.glob("*.csv")]
    # In routes.dat the first two columns are not the endpoints.
    others = ("SOURCES.tsv", "routes.dat", "peeling.tsv", "catalogue.csv", "_trips.tntp.gz")
    others += ("town-nodes.csv", "town-zones.csv")
    files = [x for x in files if x.is_file() and not x.name.endswith(others)]
    # The small ones, to stay quick.
    files = [x for x in files if x.stat().st_size < 700_000]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RelbcWarning)
        for file in files:
            read(file)
    assert len(files) > 25
    assert [str(x.message) for x in caught if x.category is RelbcWarning] == []


@pytest.mark.parametrize(
    ("name", "text", "advice", "remedy", "edges"),
    [
        *(
            (name, "1 2\n2 3\n", "format='edgelist'", {"format": "edgelist"}, PATH)
            for name in ("g.mtx", "g.gr", "g.adjlist", "g.sif")
        ),
        ("g.graph", "1 1\n" * 3, "edgelist", {"format": "edgelist"}, [(1, 1)] * 3),
        ("g.graph", "a b\nb c\n", "edgelist", {"format": "edgelist"}, [("a", "b"), ("b", "c")]),
        (
            "g.mtx",
            MATRIX + "real general\n% c\n2 3 2\n1 2 5\n2 3 7\n",
            "format='edgelist' and skip=3",
            {"format": "edgelist", "skip": 3},
            PATH,
        ),
        ("g.csv", "1,2.0\n2,3.0\n", "ids='integer'", {"ids": "integer"}, PATH),
        ("g.csv", "source,target\n1,2.0\n", "ids='text'", {"ids": "text"}, [("1", "2.0")]),
        ("g.csv", "source,target\n1,1.2E+17\n", "ids='text'", {"ids": "text"}, [("1", "1.2E+17")]),
        (
            "g.csv",
            "source,target\nÃ©,é\n".encode("cp1252"),
            "option encoding",
            {"encoding": "cp1252"},
            [("Ã©", "é")],
        ),
    ],
)
def test_the_advised_option_works(read_file, name, text, advice, remedy, edges):
    with pytest.raises(DataError, match=advice):
        read_file(text, name)
    assert read_file(text, name, **remedy).edges == edges


@pytest.mark.parametrize(
    ("text", "options", "advice", "remedy"),
    [
        (MATRIX + "pattern general\n3 3 2\n1 2\n2 3\n", {"weight": 3}, "Leave weight out", {}),
        (SAMPLES["g.col"], {"weight": "cost"}, "weight='weight'", {"weight": "weight"}),
        (SAMPLES["g.gml"], {"weight": 3}, "name of an edge attribute", {"weight": "value"}),
        (SAMPLES["g.gml"], {"weight": "km"}, "attributes are 'value'", {"weight": "value"}),
        (SAMPLES["g.gml"], {"format": "pajek"}, "Start with", {}),
        (SAMPLES["g.gexf"], {"format": "graphml"}, "Check the format", {"format": "gexf"}),
        ("1 2\n2 3\n", {"nodes": "3"}, r"give a list: \['3'\]", {"nodes": ["3"]}),
    ],
)
def test_the_advised_change_of_an_option_works(read_file, text, options, advice, remedy):
    with pytest.raises(RelbcError, match=advice):
        read_file(text, **options)
    assert [edge[:2] for edge in read_file(text, **remedy).edges] == PATH


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("dl n=2 format=el1 data:\na b", "'labels embedded'", "data", "labels embedded data"),
        ("dl n=2 format=el1 labels: a a b data:\n1 2", "quotes", "a a", '"a a"'),
        ("dl n=2 format=el1 labels embedded data:\na a b 1", "quotes", "a a", '"a a"'),
        ("dl format=el1 data:\n1 2", "Give n=", "dl", "dl n=2"),
        ("graph { 1a -- b }", "quotes", "1a", '"1a"'),
        ("graph { a.b -- b }", "quotes", "a.b", '"a.b"'),
        ('{"a": [[1, 2]], "b": []}', "under 'edges'", '"a"', '"edges"'),
        (
            '{"p": [1], "q": [2]}',
            "named source and target",
            '"p": [1], "q"',
            '"source": [1], "target"',
        ),
        ("*Vertices\t\n*Edges\n1 2\n", "their number", "\t", " 2"),
        (
            "%%MatrixMarket matrix coordinate\n2 2 1\n1 2 1\n",
            "real general",
            "ate",
            "ate real general",
        ),
    ],
)
def test_the_advised_edit_works(read_file, text, advice, old, new):
    with pytest.raises(DataError, match=advice):
        read_file(text)
    assert len(read_file(text.replace(old, new), directed=False).edges) == 1


def test_what_cannot_be_unpacked_here_is_read_once_unpacked(read_file, monkeypatch):
    text = b"1 2\n" * 100_000
    monkeypatch.setattr(limits, "UNPACKED_ON_TRUST", 1000)
    with pytest.raises(DataError, match="unpack it first"):
        read_file(gzip.compress(text))
    assert len(read_file(text).edges) == 100_000
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.txt", "1 2\n2 3\n")
        archive.writestr("b.txt", "3 4\n")
    with pytest.raises(DataError, match="Unpack it and name the one"):
        read_file(stream.getvalue())
    assert read_file(zipfile.ZipFile(stream).read("a.txt")).edges == PATH
