import csv
import io
import itertools
import re

import pytest

from relbc.errors import DataError, OptionError, RelbcWarning
from relbc.reading import limits
from relbc.reading.tabular import bulk, regular

NAMES = [("Zoë A", "José", 1.5), ("José", 'O"Neil, C', 2.25), ('O"Neil, C', "Zoë A", 1200.5)]
PATH = [(1, 2), (2, 3)]
WORDS = [("a", "b"), ("b", "c")]


def saved(rows, delimiter=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("delimiter", ",\t;| ")
@pytest.mark.parametrize("header", [[], [("Source", "TARGET", "w")], [("who", "whom", "w")]])
def test_every_way_of_saving_gives_the_same_edges(read_file, delimiter, header):
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    styles = itertools.cycle(itertools.product([csv.QUOTE_MINIMAL, csv.QUOTE_ALL], "\n\r"))
    for encoding, (quoting, end) in zip(encodings, styles, strict=False):
        for line_end in (end, "\r\n"):
            text = saved(header + NAMES, delimiter, line_end, quoting)
            assert read_file(text.encode(encoding), weight=3).edges == NAMES


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 2\n2 3", PATH),
        ("  1   2 \n\n\t2\t 3\r\n", PATH),
        ("1 2\t7\n2 3\t7\n", PATH),
        ("1, 2\n2 ,3\n", PATH),
        ("1,2,\n2,3\n", PATH),
        ("1;2;\n2;3;\n", PATH),
        ("1,2\r2,3\r\n\x1a", PATH),
        ("# a\n% b\n//c\n1 2\n#9 9\n2 3\n", PATH),
        ("1 2 # first\n2 3\n", PATH),
        ("1 2 {}\n2 3 {'weight': 2, 'a': 1}\n", PATH),
        ("p edge 3 2\n1 2 5\n2 3 5\n", PATH),
        ("My graph\nx,y\n1,2\n2,3\n", PATH),
        ("Edges from A to B\n1 2\n2 3\n", PATH),
        ("Report,\nMade:,today\nsource,target\n1,2\n,\n2,3\n", PATH),
        ("source,target\n1,2\n\ufeffsource,target\n2,3\n", PATH),
        ("id,To,From\n7,2,1\n8,3,2\n", PATH),
        ("# dst,src\n2,1\n3,2\n", PATH),
        (",p,q\n0,a,b\n1,b,c\n", WORDS),
        (",p,q\n3,a,b\n9,b,c\n", WORDS),
        (",2,5\n1,2,5\n", [(None, 2), (1, 2)]),
        (",0,1\n0,a,b\n1,b,c\n", WORDS),
        ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n', WORDS),
        ("sep=:\na:b\nb:c\n", WORDS),
        (' "a" , "b"\n b\xa0,c\t\n', WORDS),
        ("person_a,person_b\na,b\nb,c\n", WORDS),
        ("p,q,since\na,b,2024-01-02\nb,c,2024-03-04\n", WORDS),
        ("V1,V2\na,b\nb,c\n", WORDS),
        ("v1,v2\nv3,v4\n", [("v1", "v2"), ("v3", "v4")]),
        ("| from | to |\n|---|:--|\n| a | b |\n| b | c |\n", WORDS),
        ("| who | whom |\n|---|---|\n| a | b |\n| b | c |\n", WORDS),
        ("|   | p | q |\n|--:|:--|:--|\n| 0 | a | b |\n| 1 | b | c |\n", WORDS),
        (" p | q \n---+---\n a | b\n b | c\n(2 rows)\n\n", WORDS),
        ("source target\n------ ------\n1 2\n2 3\n\n(2 rows)\n", PATH),
        ("source,target\n1,2\n2,3\n\n(2 rows affected)\n", PATH),
        ("source,target\n-,-\na,b\n", [("-", "-"), ("a", "b")]),
        (",Unnamed: 0.1,Unnamed: 0,p,q\n0,0,0,a,b\n1,1,1,b,c\n", WORDS),
        ("...1,p,q\n1,a,b\n2,b,c\n", WORDS),
        ("0,1\na,b\nb,c\n", WORDS),
        ("0,1,2\na,b,0.5\nb,c,2\n", WORDS),
        ("0,1\n1,a\n", [("0", "1"), ("1", "a")]),
        (",a,x\na,b,x\n", [(None, "a"), ("a", "b")]),
        ("a,\na,b\nb,c\n", [("a", None), *WORDS]),
        ("a@x.org,bo\ncy@x.org,d\n", [("a@x.org", "bo"), ("cy@x.org", "d")]),
        ("a,b,NA\nb,c,1\n", WORDS),
        ("a,b\nc,d\n", [("a", "b"), ("c", "d")]),
        ("alice,bob\n", [("alice", "bob")]),
        ("node1,node2\nnode2,node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("user1,user2\nuser3,user4\n", [("user1", "user2"), ("user3", "user4")]),
        ("New York,San Jose\nSan Jose,Reno\n", [("New York", "San Jose"), ("San Jose", "Reno")]),
        ("007,7\n7,8\n", [("007", "7"), ("7", "8")]),
        ("NA,null\nnull,None\n", [("NA", "null"), ("null", "None")]),
        ("9007199254740992 1\n9007199254740993 1\n", [(2**53, 1), (2**53 + 1, 1)]),
        ("-1 0\n0 2\n", [(-1, 0), (0, 2)]),
        ("source,target\n1,\n,2\n\\N,3\n", [(1, None), (None, 2), (None, 3)]),
        ("source,target,x\n,,1\n,,\n", [(None, None)]),
        ("1\t\t5\n2\t3\t5\n", [(1, None), (2, 3)]),
        ("source,target\n#py,C#\n%a,b\n", [("#py", "C#"), ("%a", "b")]),
        ("#py,#go\n#go,#c\n", [("#py", "#go"), ("#go", "#c")]),
        ('source,target\n"a\n# b"," c"\n', [("a\n# b", " c")]),
        ('source\ttarget\n"Al" Y\t5" disk\n', [('"Al" Y', '5" disk')]),
        ("source,target\n", []),
    ],
)
def test_layouts(read_file, text, edges):
    assert read_file(text).edges == edges


@pytest.mark.parametrize(
    "odd", ["007", "+7", "7.0", "1e2", "0x7", "1_0", "-0", "\u0667", str(2**63)]
)
def test_one_late_id_that_does_not_print_back_makes_all_text(read_file, odd):
    edges = read_file("1,2\n" * 3000 + f"7,{odd}\n").edges
    assert edges == [("1", "2")] * 3000 + [("7", odd)]


def test_a_header_is_told_from_an_edge_by_the_whole_file(read_file):
    text = "Ann,Robert\n" + "Cleo,Dee\n" * 300 + "Dee,Ann\n"
    assert read_file(text).edges[0] == ("Ann", "Robert")


@pytest.mark.parametrize(
    ("text", "options", "edges", "asked_with"),
    [
        ("Ann,Robert\nCleo,Dee\n", {"header": True}, [("Cleo", "Dee")], {}),
        (",p,q\nr1,a,b\nr2,b,c\n", {"header": True}, WORDS, {}),
        ("1,2.0\n2,nan\n", {"ids": "text"}, [("1", "2.0"), ("2", "nan")], {}),
        ("u,v\na,b\n", {"header": False}, [("u", "v"), ("a", "b")], {}),
        ("a,b\nfrom,to\nto,c\n", {"skip": 1}, [("to", "c")], {}),
        ("a;b,c\nc,d;e\n", {"delimiter": "comma"}, [("a;b", "c"), ("c", "d;e")], {}),
        ("a,b\n#c,d\nb,c\n", {"comment": "#"}, WORDS, {}),
        ("a,b\n#c,b\n", {"comment": ""}, [("a", "b"), ("#c", "b")], {}),
        ("1.0,2\n2.0,3\n", {"ids": "integer"}, PATH, {}),
        ("1;2;1,250\n", {"decimal": ","}, [(1, 2, 1.25)], {"weight": 3}),
        ("1;2;1,250\n", {"decimal": "."}, [(1, 2, 1250)], {"weight": 3}),
        ("1;2;1.250\n", {"decimal": ","}, [(1, 2, 1250)], {"weight": 3}),
        ("1.23457E+17,1\n", {"ids": "text"}, [("1.23457E+17", "1")], {}),
        ("Friends, 2024\n\na,b\nb,c\n", {"skip": 1}, WORDS, {}),
        ("3\n1 2\n2 3\n", {"skip": 1}, PATH, {}),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read_file, text, options, edges, asked_with):
    with pytest.raises(DataError, match=next(iter(options))):
        read_file(text, **asked_with)
    assert read_file(text, **options, **asked_with).edges == edges


@pytest.mark.parametrize(
    ("text", "weights", "sql_type"),
    [
        ("1 2 3\n2 3 4\n", [3, 4], "BIGINT"),
        ("1 2 3\n2 3 0.1\n", [3, 0.1], "DOUBLE"),
        ("1 2 1e-20\n2 3 -inf\n", [1e-20, float("-inf")], "DOUBLE"),
        ("1,2,\n2,3,NA\n3,4,5\n", [None, None, 5], "BIGINT"),
        ("a;b;0,5\nb;c;1.200,25\nc;d;1,250\n", [0.5, 1200.25, 1.25], "DOUBLE"),
        ("1 2 0,5\n2 3 2\n", [0.5, 2], "DOUBLE"),
        ('1,2,"1,200.5"\n2,3,"1,000"\n', [1200.5, 1000], "DOUBLE"),
        ("1\t2\t1 000\n2\t3\t1'000'000\n", [1000, 10**6], "BIGINT"),
    ],
)
def test_weights(read_file, text, weights, sql_type):
    loaded = read_file(text, weight=3)
    assert [edge[2] for edge in loaded.edges] == weights
    assert loaded.types[2] == sql_type


def test_a_third_column_is_no_weight_unless_asked_for(read_file):
    assert read_file("source,target,weight\n1,2,1347238224\n2,3,soon\n").edges == PATH
    with pytest.raises(DataError, match="position from 1 to 3"):
        read_file("1 2 1347238224\n", weight="weight")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 2\n2 3\n4\n", {}, "line 3: '4' has 1 field"),
        ("# c\r\n\r\n1,2\r\n2,3\r\n3,4,5\r\n4,5\r\n5,6\r\n", {}, "line 5: .* 3 fields"),
        ("New York,Reno\nReno,San Jose\nSan Jose,Lodi,x\n", {}, "fields where"),
        ("source,target,w\n1,2,3\n2,3", {}, "line 3: .* 2 fields"),
        ('source,target\na,b\n"b,c\nc,d\n', {}, "line 3: .* never closed"),
        ('source,target\n"a"x,b\n', {}, "line 2: .* after a closing quote"),
        ("1,2,3\n2,3,heavy\n", {"weight": 3}, "line 2: 'heavy' is not a number"),
        ("1\t2\t0.5\n2\t3\t0,5\n", {"weight": 3}, "line 2: '0,5' is not a number"),
        ("1,2\n2,x\n", {"ids": "integer"}, "line 2: 'x' is not an integer"),
        ("a\nb\n", {}, "one field"),
        ("", {}, "is empty"),
        ("# only this\n\n", {}, "is empty"),
        ("p,q\n1,2\n", {"source": "r"}, "no column 'r'.*'p', 'q'"),
        ("é,b\nb,c\n".encode() + b"c,\xe9\n", {}, "line 3: .* not utf-8.*encoding"),
        ("a,b\nb,\0c\n" + "c,d\n" * 20, {}, "line 2: .* NUL"),
        ("% sym unweighted\n% 3 3 3\n1 2\n2 3\n", {}, "line 2: .* declares 3 edges"),
        ("% sym unweighted\n1 2 1\n", {"weight": "weight"}, "unweighted"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read_file, text, options, message):
    with pytest.raises(DataError, match=message) as caught:
        read_file(text, **options)
    assert "edges.txt" in str(caught.value)


def test_the_notes_say_what_was_read(read_file):
    text = "Title\n# remark\nTo;From;km\né;b;0,5\n# remark\nb;c;1\n"
    assert read_file(text.encode("cp1252"), weight="KM").origin.notes == (
        "delimited text",
        "encoding windows-1252",
        "delimiter semicolon",
        "passed over 1 leading comment line",
        "passed over 1 title line",
        "header on line 3",
        "columns From and To, weight km",
        "decimal comma",
        "passed over 1 comment line",
    )


@pytest.mark.parametrize("other", ["ZOË", "Zoë.", "Zoe\u0308", "\uff3aoë"])
def test_ids_that_look_alike_stay_apart_and_are_pointed_out(read_file, other):
    with pytest.warns(RelbcWarning, match="look alike"):
        loaded = read_file(f"source,target\nZoë,b\nb,{other}\n")
    assert loaded.edges == [("Zoë", "b"), ("b", other)]


@pytest.mark.parametrize(
    ("last_row", "note"),
    [
        ("2,NA", "'NA' is a node"),
        ("NULL,2", "'NULL' is a node"),
        ("Total,2", "as text because of 'Total'"),
        ("2,1e+05", "as text because of '1e+05'"),
    ],
)
def test_an_id_that_may_be_none_is_kept_and_pointed_out(read_file, last_row, note):
    with pytest.warns(RelbcWarning, match=re.escape(note)):
        loaded = read_file(f"source,target\n1,2\n2,3\n{last_row}\n")
    assert loaded.edges[-1] == tuple(last_row.split(","))
    assert note in loaded.notes


def test_a_stray_among_integers_is_found_however_late(read_file):
    with pytest.warns(RelbcWarning, match="because of 'NA'"):
        read_file("1,2\n" * 21_000 + "2,NA\n")


@pytest.mark.parametrize("text", ["source,target\n1,2\n", "source,target,km\n1,2,3\n"])
def test_a_weight_does_not_displace_a_named_endpoint(read_file, text):
    with pytest.raises(OptionError, match=r"different columns.*'source', 'target'"):
        read_file(text, weight=2)


def test_formats_that_only_look_like_edge_lists_are_refused(read_file):
    with pytest.raises(DataError, match="format='edgelist'"):
        read_file("a b\nb c\n", "g.adjlist")
    assert read_file("a b\nb c\n", "g.adjlist", format="edgelist").edges == WORDS
    assert read_file("a pp b\nb pp c\n", "g.sif", format="edgelist", target=3).edges == WORDS


def test_fewer_rows_than_a_comment_says_are_pointed_out(read_file):
    with pytest.warns(RelbcWarning, match="says 2 edges and there are 1") as caught:
        [read_file(f"# Nodes: 3 Edges: {said}\n1 2\n") for said in (2, 1)]
    assert len(caught) == 1


def test_options_override_guesses(read_file):
    assert read_file("1,2\n", ids="text").edges == [("1", "2")]
    assert read_file("a→b\nb→c\n", delimiter="→").edges == WORDS
    assert read_file("東,京\n".encode("shift_jis"), encoding="shift_jis").edges == [("東", "京")]
    assert read_file("x,a,b\ny,b,c\n", source="2", target=3).edges == WORDS
    with pytest.raises(OptionError, match="different columns"):
        read_file("1,2\n", source=1, target=1)


def test_konect_declares_direction_and_a_comment_does_not(read_file):
    assert not read_file("# Directed graph\n1 2\n").origin.directed
    assert read_file("% asym posweighted\n1 2 5\n", weight="weight").origin.directed
    assert read_file("% sym unweighted\n1 2\n", directed=True).edges == [(1, 2), (2, 1)]
    assert read_file("% bip unweighted\n1 1\n").edges == [("left 1", "right 1")]


def test_a_line_past_the_limit_is_refused(read_file, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 1000)
    with pytest.raises(DataError, match=r"line 301: .* limit of 1,000"):
        read_file("a,b\nb,c\nc,a\n" * 100 + "c," + "d" * 2000)


@pytest.mark.parametrize("row", ["{}\t{}\r\n", " {}   {} \n\n", '"n, {}",{}\r'])
def test_duckdb_reads_an_ordinary_file_across_its_buffers(read_file, monkeypatch, row):
    monkeypatch.setattr(bulk, "load_by_line", None)
    monkeypatch.setattr(bulk, "LONGEST_LINE", 2**10)
    monkeypatch.setattr(regular, "_BLOCK", 997)
    text = "# title\n" + "".join(row.format(n, n + 1) for n in range(20_000))
    edges = read_file(text).edges
    assert [int(str(source).removeprefix("n, ")) for source, _ in edges] == list(range(20_000))
    assert [int(target) for _, target in edges] == list(range(1, 20_001))
