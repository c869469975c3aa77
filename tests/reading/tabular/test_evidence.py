"""A guess of the endpoints is silent only on evidence, and its advice works."""

import random
import re

import pytest

import relbc
from relbc.errors import RelbcWarning
from relbc.reading.request import Request
from relbc.reading.tabular.columns import peek_rows, propose_columns

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")


def table(kinds, count):
    """A letter for each column: what it holds, given the row's number and its earlier cells."""
    draw, ids = random.Random(count).randint, count // 4
    cells = {
        "a": lambda n, row: f"a{draw(1, ids)}x",
        "b": lambda n, row: f"b{draw(1, ids)}x",
        "i": lambda n, row: draw(1, ids),
        "I": lambda n, row: 500_000 + draw(1, ids),
        "n": lambda n, row: n + 1,
        "o": lambda n, row: 2 * n + 1,
        "g": lambda n, row: n // 5 + 1,
        "s": lambda n, row: n % 20 + 1,
        "q": lambda n, row: draw(1, 5),
        "c": lambda n, row: f"c{draw(1, 4)}x",
        "k": lambda n, row: 1,
        "f": lambda n, row: draw(1, 999) / 7,
        "t": lambda n, row: 1_700_000_000 + 7 * n,
        "r": lambda n, row: draw(1, 10**8),
        "+": lambda n, row: row[-1] + 500,
        "=": lambda n, row: f"the name of {row[-1]}",
    }
    rows = [[] for _ in range(count)]
    for number, row in enumerate(rows):
        for kind in kinds:
            row.append(cells[kind](number, row))
    return rows


def guess(header, kinds, count, **options):
    names = header.split(",") if header else len(kinds)
    choice = propose_columns(names, Request(**options), "it", peek_rows(table(kinds, count)))
    return choice.columns, " ".join(choice.warnings)


@pytest.mark.parametrize("count", [60, 1200])
@pytest.mark.parametrize(
    ("header", "kinds", "ends"),
    [
        ("Gene A,Gene B,method", "aab", (0, 1)),
        ("name,bus0,bus1,length", "oiif", (1, 2)),
        ("year,reporter,partner,value", "qabf", (1, 2)),
        ("src_ip,src_port,dst_ip,dst_port", "arbq", (0, 2)),
        ("regulator,regulated,paper", "iib", (0, 1)),
        ("id,target,source", "naa", (2, 1)),
        ("white,black,event", "aab", (0, 1)),
        ("x,y,km", "iif", (0, 1)),
        ("fbus,tbus,r", "iif", (0, 1)),
        ("employee_id,manager_id,office", "nib", (0, 1)),
        ("plant,insect,visits", "abi", (0, 1)),
        ("basketID,itemID,price,quantity", "Iifq", (0, 1)),
        ("", "iiqt", (0, 1)),
        ("", "abf", (0, 1)),
    ],
)
def test_a_clean_table_is_silent(header, kinds, ends, count):
    assert guess(header, kinds, count) == (ends, "")


@pytest.mark.parametrize("count", [60, 1200])
@pytest.mark.parametrize(
    ("header", "kinds", "advised"),
    [
        ("illness_id,illness_name,gene_id,gene_symbol", "a=I=", None),
        ("drug,target,source", "abc", None),
        ("invoice,ref,shop", "abI", None),
        ("station,city,operator", "nba", None),
        ("site,plant,insect", "cab", None),
        ("trip_id,stop_id,stop_sequence", "gis", None),
        ("item,menge,lager", "iqb", None),
        ("name,highway,length,geometry", "acfb", None),
        ("name,surface,length", "acf", None),
        ("stop_id,stop_name,lat,lon", "n=ff", None),
        ("chrom,start,end", "cr+", None),
        ("chrom1,start1,end1,chrom2,start2,end2", "cr+cr+", None),
        ("sender_bank,receiver_bank,sender_account,receiver_account", "ccII", None),
        ("id,parent1,parent2", "aaa", None),
        ("Src Port,Dst Port,Src IP,Dst IP", "rqab", (2, 3)),
        ("callsign,hex,adep,ades", "braa", (2, 3)),
        ("", "nii", (1, 2)),
        ("", "tii", (1, 2)),
        ("", "kiI", None),
    ],
)
def test_any_other_lists_its_columns_and_advises_only_what_would_pass(
    header, kinds, advised, count
):
    _, warning = guess(header, kinds, count)
    assert ", ".join(map(repr, header.split(","))) in warning or "numbered 1 to" in warning
    remedies = re.findall(r"give source='?([^',]+)'?, target='?([^'.]+)", warning)
    found = [guess(header, kinds, count, source=one, target=other) for one, other in remedies]
    assert found == [(advised, "")] * bool(advised)
    assert guess(header, kinds, count, ids="text")[1] == warning


def test_one_warning_has_both_doubts_since_naming_the_columns_ends_either():
    _, warning = guess("reader_id,book_id,branch_id", "iii", 60)
    assert "name both with source and target" in warning
    assert "two_mode=True" in warning
    assert "name both" in guess("reader_id,book_id,branch_id", "iii", 60, two_mode=True)[1]


@pytest.mark.parametrize(
    ("header", "are_two"),
    [
        *((x, True) for x in ("userid,itemid", "drug_id,target_id", "borrower,book", "user,tag")),
        *((x, False) for x in ("user_id,friend_id", "id,parent", "rater,ratee", "V1,V2", "p,q")),
    ],
)
def test_names_tell_two_kinds_from_one(header, are_two):
    assert ("two_mode=True" in guess(header, "ii", 60)[1]) is are_two


def test_numbers_may_overlap_in_rows_that_were_not_seen():
    rows = [(2 * (n // 100), 2 * (n % 100) + 1) for n in range(1200)]
    for count, warns in ((900, False), (1200, True)):
        choice = propose_columns(["userId", "movieId"], Request(), "it", peek_rows(rows[:count]))
        assert bool(choice.warnings) is warns


def positive(path, text, **options):
    path.write_text(text)
    scores = relbc.Graph(path, **options).betweenness(normalized=False).to_dict()
    return {node: score for node, score in scores.items() if score}


def test_a_name_that_often_equals_an_end_does_not_displace_the_pair(tmp_path):
    text = "name,bus0,bus1,length\n1,1,6_hv,1.5\n2,2,6_hv,2.5\n4,4,7,3.5\n3,3,7,4.5\n9,6_hv,7,5.5\n"
    assert positive(tmp_path / "lines.csv", text, ids="text") == {"6_hv": 7, "7": 7}


def test_hosts_are_chosen_before_ports(tmp_path):
    record = '{{"ts": {0}.5, "id.orig_h": "h", "id.orig_p": 5010{0}, "id.resp_h": "h{0}", "id.resp_p": 443}}\n'  # noqa: E501
    assert positive(tmp_path / "flows.jsonl", "".join(map(record.format, range(4)))) == {"h": 6}


def test_ends_in_different_rows_are_paired_by_the_advised_query(tmp_path):
    trips = {"T1": [700, 701, 702, 703, 704], "T2": [700, 701, 703, 704]}
    text = "trip_id,arrival_time,stop_id,stop_sequence\n" + "".join(
        f"{trip},06:1{at}:00,{stop},{at}\n"
        for trip, stops in trips.items()
        for at, stop in enumerate(stops, 1)
    )
    with pytest.warns(RelbcWarning, match="No two columns look like the ends.*lead"):
        positive(tmp_path / "stop_times.txt", text)
    query = (
        "select stop_id as source, lead(stop_id) over (partition by trip_id order by stop_sequence)"
        " as target from edges qualify target is not null"
    )
    assert positive(tmp_path / "stop_times.txt", text, query=query) == {701: 3, 703: 3}
