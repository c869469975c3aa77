"""Names in a comment above the table."""

import pytest

import relbc
from relbc.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

NAMES = ["Record ID", "Gene A", "Gene B", "Assay"]
PATH = [(5101, 5207), (5333, 5207), (5333, 5480), (5592, 5480)]
ROWS = [[key, *ends, "pull-down"] for key, ends in zip((917, 911, 975, 930), PATH, strict=True)]


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", "|"])
@pytest.mark.parametrize(
    "top",
    [
        "#{}",
        "# {}",
        "## {}",
        "% {}",
        "//{}",
        "-- {}",
        "!{}",
        "# Made by hand\n#\n# in 2024\n#{}",
        "# {}\n# ------\n",
        "# {}\n# There are four rows, and each is an edge.",
        "# Fields: {}",
        "# Format: {}",
    ],
)
def test_the_last_comment_with_names_is_the_header(read_file, top, delimiter):
    text = top.format(delimiter.join(NAMES)) + "\n" + lines(ROWS, delimiter)
    assert read_file(text).edges == PATH


@pytest.mark.parametrize(
    ("top", "delimiter"),
    [
        ("# id geneA geneB assay", " "),
        ("; id from to assay", " "),
        ("# Record ID\tGene A\tGene B\tAssay", " "),
        ("# Columns: Record ID, Gene A, Gene B, Assay", "\t"),
        ("# id source target assay", ","),
        ("/* id from to assay */", " "),
        ("# id | from | to | assay", " "),
    ],
)
def test_the_names_may_be_parted_unlike_the_rows(read_file, top, delimiter):
    assert read_file(f"{top}\n{lines(ROWS, delimiter)}").edges == PATH


@pytest.mark.parametrize(
    "options", [{}, {"header": True}, {"comment": "#"}, {"query": "from edges"}]
)
def test_the_scores_under_a_commented_header(tmp_path, options):
    (tmp_path / "g.tsv").write_text("#" + lines([NAMES, *ROWS]))
    scores = relbc.Graph(tmp_path / "g.tsv", **options).betweenness(normalized=False)
    assert scores.to_dict() == {5333: 4, 5207: 3, 5480: 3, 5101: 0, 5592: 0}


def test_a_label_before_the_names_and_types_after_them(read_file):
    hosts = [("192.0.2.11", "192.0.2.12"), ("192.0.2.12", "192.0.2.13")] * 2
    rows = [[1.25 + at, f"Cq{at}z", a, 501 + at, b, 443] for at, (a, b) in enumerate(hosts)]
    text = (
        "#separator \\x09\n#unset_field\t-\n#path\tconn\n"
        "#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\n"
        f"#types\ttime\tstring\taddr\tport\taddr\tport\n{lines(rows)}#close\t2024-01-02\n"
    )
    assert read_file(text, "conn.log").edges == hosts
    query = 'select "id.orig_h", "id.resp_h" from edges where ts > 2'
    assert read_file(text, "conn.log", query=query).edges == hosts[1:]


@pytest.mark.parametrize(
    "comment",
    [
        "# My toy graph here",
        "# from Ann to Bo",
        "# sorted source then target",
        "# all links from to",
        "# toy graph, undirected, unweighted, small",
        "# Ann,who is here,made this,today",
        "#9 9 9 9",
        "# 7\t8\t1\tpull-down",
        "# ---- ---- ---- ----",
        "# Author:\tAnn\tand\tBo",
    ],
)
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_prose_and_rows_that_are_commented_out_are_no_header(read_file, comment, delimiter):
    loaded = read_file(f"{comment}\n{lines([[*ends, 1, 'x'] for ends in PATH], delimiter)}")
    assert loaded.edges == PATH
    assert "no header" in loaded.notes


def test_a_name_may_have_the_words_of_a_sentence(read_file):
    text = "# to,from,length of the road\n2,1,5\n"
    assert read_file(text, weight="length of the road").edges == [(1, 2, 5)]


def test_snap_names_its_columns_and_they_keep_their_positions(read_file):
    text = "# Directed graph\n# Nodes: 5 Edges: 4\n# FromNodeId\tToNodeId\n" + lines(PATH)
    assert "header in a comment; columns FromNodeId and ToNodeId" in read_file(text).notes
    for columns in ("column1, column2", "FromNodeId, ToNodeId", "#1, column2"):
        assert read_file(text, query=f"select {columns} from edges").edges == PATH
    assert "no header" in read_file(text, header=False).notes


def test_a_group_given_by_position_keeps_its_name(tmp_path):
    (tmp_path / "g.txt").write_text("# FromNodeId\tToNodeId\tYear\n1\t2\t2020\n2\t3\t2020\n")
    scores = relbc.Graph(tmp_path / "g.txt", group_by=3).betweenness()
    assert scores.arrow()["column3"].to_pylist() == [2020] * 3


def test_names_in_a_comment_settle_a_doubt_but_yield_to_a_header(read_file):
    words = "alpha\tbeta\nash\telm\nelm\toak\n"
    with pytest.raises(DataError, match="may be a header or an edge"):
        read_file(words)
    assert len(read_file("# GeneA\tGeneB\n" + words).edges) == 3
    assert len(read_file("# GeneA\tGeneB\n" + words, header=True).edges) == 2
    assert read_file("# to\tfrom\nsource\ttarget\n1\t2\n").edges == [(1, 2)]


def test_as_a_spreadsheet_saves_it(read_file):
    text = "#" + lines([NAMES, *ROWS])
    assert read_file(text.replace("\n", "\t\n")).edges == PATH
    assert read_file("Details\tValues\t\t\n" + text).edges == PATH
    with pytest.warns(relbc.RelbcWarning, match="last row .* starts with 'Total'"):
        read_file(text + "Total\t21359\t21374\t\n")


def test_a_comment_under_a_header_does_not_rename_its_columns(read_file):
    text = "p\tq\tkm\n#first\tsecond\tlength\n1\t2\t5\n"
    assert read_file(text, weight="km").edges == [(1, 2, 5)]
