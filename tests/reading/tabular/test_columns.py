import csv
import io
import json
import re
import warnings

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import relbc
from relbc.errors import DataError, RelbcWarning
from relbc.reading.request import Request
from relbc.reading.tabular.columns import choose_columns, peek_rows

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

# Four rows of each kind of column. The pairs 1/2, a/b and p/q are paths.
KINDS = {
    "1": [1, 2, 3, 4],
    "2": [2, 3, 4, 5],
    "a": list("abcd"),
    "b": list("bcde"),
    "p": ["Rome", "Oslo", "Bern", "Oslo"],
    "q": ["Oslo", "Bern", "Rome", "Rome"],
    "w": list("wxwz"),
    "m": list("mmno"),
    "n": [100, 101, 102, 103],
    "e": ["e0", "e1", "e2", "e3"],
    "k": ["road"] * 4,
    "s": [2, 1, 2, 3],
    "t": [1, 3, 3, 2],
    "y": [1990, 1995, 2001, 1990],
    "z": [1995, 2001, 2004, 2004],
    "d": ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"],
    "D": ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05"],
    "f": [0.5, 1.5, 2.5, 3.5],
    "F": [1.5, 2.5, 3.5, 4.5],
}
PATH = [(1, 2), (2, 3), (3, 4), (4, 5)]


def rows_of(kinds):
    return list(zip(*(KINDS[kind] for kind in kinds), strict=True))


def chosen(header, kinds, **options):
    names = header.split(",") if header else len(kinds)
    return choose_columns(names, Request(**options), "it", peek_rows(rows_of(kinds)))


def as_csv(header, kinds):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(","), *rows_of(kinds)])
    return text.getvalue()


NAMED = [
    ("edge_id,from_id,to_id", "n12", (1, 2)),
    ("id,from_id,to_id", "112", (1, 2)),
    (":START_ID,since,:END_ID,:TYPE", "aybk", (0, 2)),
    (":TYPE,:START_ID(Person),:END_ID(Movie)", "kaw", (1, 2)),
    ("~id,~from,~to,~label", "eabk", (1, 2)),
    ("TargetID,TargetName,SourceID,SourceName", "2b1a", (2, 0)),
    ("to_id,from_id", "21", (1, 0)),
    ("id,node1,node2", "112", (1, 2)),
    ("layer,node_a,node_b", "s12", (1, 2)),
    ("weight,kind,a,b", "fkab", (2, 3)),
    ("osmid,key,v,u", "ns21", (3, 2)),
    ("ID,LENGTH,FNODE_,TNODE_", "1f12", (2, 3)),
    ("linkid,fromnode,tonode", "n12", (1, 2)),
    ("LINK,ANODE,BNODE", "n12", (1, 2)),
    ("km,NodeFrom,NodeTo", "f12", (1, 2)),
    ("relation,Person 1,Person 2", "wab", (1, 2)),
    ("year,carrier,origin,dest", "ywpq", (2, 3)),
    ("airline,flight,Origin,DestinationAirport", "wmpq", (2, 3)),
    ("line,colour,start,end", "wmab", (2, 3)),
    ("lanes,tracks,from_node,to_node", "st12", (2, 3)),
    ("start_time,end_time,from,to", "dDab", (2, 3)),
    ("start_time,end_time,start_stop,end_stop", "dDab", (2, 3)),
    ("lat1,lat2,city1,city2", "fFpq", (2, 3)),
    ("src_ip,src_port,dst_ip,dst_port", "asbt", (0, 2)),
    ("trip,start_lat,end_lat,start_station_id,end_station_id", "efFfF", (3, 4)),
    (
        "ride,start_station_name,start_station_id,end_station_name,end_station_id,start_lat,end_lat",
        "ea1b2fF",
        (2, 4),
    ),
    ("id,from_zone_id,to_zone_id,from_node,to_node", "nst12", (3, 4)),
    ("edge_id,from_key,to_key", "n12", (1, 2)),
    ("start,end,from_stop,to_stop", "2nab", (2, 3)),
    ("year,month,dep_delay,arr_delay,origin,dest", "ysstpq", (4, 5)),
    ("VendorID,amount,PULocationID,DOLocationID", "sf12", (2, 3)),
    ("subject,predicate,object", "awb", (0, 2)),
    ("label,kind,from_city,to_city", "wmpq", (2, 3)),
    ("nr,von,nach", "112", (1, 2)),
    ("fecha,destino,origen", "dba", (2, 1)),
    ("transaction_id,buyer_id,seller_id", "n12", (1, 2)),
    ("date,home_team,away_team,home_score,away_score", "dpqst", (1, 2)),
    ("Departure,Return,Departure station id,Return station id", "dD12", (2, 3)),
    ("hash,owner,from_address,to_address", "ampq", (2, 3)),
]
FIRST_TWO = [
    ("actor,movie,role1,role2", "wmpq"),
    ("rater,ratee,item1,item2", "st12"),
    ("who,whom,start_date,end_date", "abdD"),
    ("who,whom,start,end", "12yz"),
    ("who,whom,from,to", "abdD"),
    ("p,q,valid_from,valid_to", "12yz"),
    ("user,friend,lat1,lat2", "abfF"),
    ("user,friend,lat1,lat2", "amfF"),
    ("user,friend,age1,age2", "12st"),
    ("user,friend,city1,city2", "abpq"),
    ("home,away,goals1,goals2", "pqst"),
    ("from,to,start_time,end_time", "abdD"),
    ("node1,node2,from_city,to_city", "12pq"),
    ("start_station_name,end_station_name,start_station_id,end_station_id", "ab12"),
    ("customer,product,start_date,end_date", "wmdD"),
    ("student,course,score1,score2", "wmst"),
    ("user,item,rating", "nws"),
    ("author,paper,start_page,end_page", "wmyz"),
    ("student,course,term1,term2", "wmst"),
    ("b,a", "21"),
    ("s,d,t", "12y"),
    ("0,1,2", "12s"),
    ("V1,V2,V3", "12s"),
    ("column0,column1,column2", "12t"),
    ("c,a,b", "12s"),
    ("tone,phone,total", "abs"),
    ("", "12s"),
    ("", "wmf"),
    ("", "abpq"),
]


@pytest.mark.parametrize(("header", "kinds", "ends"), NAMED + [(*x, (0, 1)) for x in FIRST_TWO])
def test_endpoints_are_found_by_names_and_values(read_file, header, kinds, ends):
    assert chosen(header, kinds) == ends
    if ends != (0, 1):
        edges = read_file(as_csv(header, kinds)).edges
        assert [tuple(map(str, edge)) for edge in edges] == [
            tuple(str(row[at]) for at in ends) for row in rows_of(kinds)
        ]


@pytest.mark.parametrize(
    ("header", "kinds", "kept", "advised"),
    [
        ("", "n12f", (0, 1), (1, 2)),
        ("", "ewm", (0, 1), None),
        ("nr,p,q", "112", (0, 1), (1, 2)),
        ("weight,p,q", "s12", (0, 1), (1, 2)),
        ("edge_id,p,q", "t12", (0, 1), (1, 2)),
        ("", "wsa1b2", (0, 1), (2, 4)),
        ("start,end,who,whom", "dDab", (0, 1), (2, 3)),
        ("p,q,from_zone,to_zone", "12st", (0, 1), (2, 3)),
        ("p,q,from_city,to_city", "abpq", (0, 1), (2, 3)),
        ("id,parent_id,from_node,to_node", "1sst", (0, 1), (2, 3)),
        ("id,from_class,to_class", "nab", (1, 2), None),
        ("source_doc,word,end_reason", "wam", (0, 1), None),
        ("who,whom,from,to", "abyz", (2, 3), (0, 1)),
        ("plant,insect,source_name,target_name", "wmpq", (0, 1), (2, 3)),
        ("shipper,consignee,origin,destination", "wmpq", (0, 1), (2, 3)),
        ("callsign,number,origin,destination", "abpq", (0, 1), (2, 3)),
        ("id,name,parent_id", "1as", (0, 1), (0, 2)),
        ("id,user_id,friend_id", "1s2", (0, 1), (1, 2)),
        ("date,user,page", "dwm", (0, 1), None),
    ],
)
def test_a_doubtful_guess_is_kept_and_any_advice_works(header, kinds, kept, advised):
    with pytest.warns(RelbcWarning, match="The columns are") as caught:
        assert chosen(header, kinds) == kept
    remedies = re.findall(r"source='?(\w+)'?, target='?(\w+)", str(caught[0].message))
    found = [chosen(header, kinds, source=s, target=t) for s, t in remedies]
    assert found == [advised] * bool(advised)


def test_random_edge_lists_are_silent_until_their_rows_are_numbered():
    random = np.random.default_rng(1)
    for nodes, count in [(30, 100), (200, 1000), (1000, 1000), (10**6, 1000)]:
        ends, marks = random.integers(nodes, size=(count, 2)), random.integers(1, 6, (count, 2))
        for rows in (np.hstack([ends, marks]), np.hstack([np.sort(ends, axis=0), marks])):
            assert choose_columns(4, Request(), "it", peek_rows(rows)) == (0, 1)
        if nodes < count:
            for step in (1, 3):
                numbered = np.column_stack([np.arange(count) * step, ends])
                with pytest.warns(RelbcWarning, match="source=2, target=3"):
                    choose_columns(3, Request(), "it", peek_rows(numbered))


@pytest.mark.parametrize("more", ["from_city,to_city", "deg_u,deg_v", "group1,group2"])
def test_columns_that_describe_the_endpoints_do_not_displace_them(more):
    ends = np.random.default_rng(2).integers(50, size=(300, 2)).tolist()
    names = ["plant", "insect", *more.split(",")]
    one_mode = [(u, v, u % 4, v % 4) for u, v in ends]
    assert choose_columns(["p", "q", *names[2:]], Request(), "it", peek_rows(one_mode)) == (0, 1)
    two_modes = [(f"p{u}", f"i{v}", u % 4, v % 4) for u, v in ends]
    assert choose_columns(names, Request(), "it", peek_rows(two_modes)) == (0, 1)


def test_two_columns_of_classes_yield_to_a_pair_with_more_ids():
    draws = np.random.default_rng(3).integers(60, size=(300, 4)).tolist()
    rows = [("wxyz"[a % 4], "wxyz"[b % 4], u, v) for a, b, u, v in draws]
    names = ["owner", "operator", "from_stop", "to_stop"]
    assert choose_columns(names, Request(), "it", peek_rows(rows)) == (2, 3)


def test_a_few_sources_after_the_targets_may_say_where_facts_are_from():
    draws = np.random.default_rng(4).integers(60, size=(300, 3)).tolist()
    rows = [(u, v, source % 3) for u, v, source in draws]
    with pytest.warns(RelbcWarning, match="other columns look as much like ends"):
        found = choose_columns(["drug", "target_id", "source_id"], Request(), "it", peek_rows(rows))
    assert found == (0, 1)


def test_a_sorted_table_whose_first_rows_have_few_sources():
    rows = [(f"group {n % 7}", f"n{n // 999}", f"n{n // 2}") for n in range(2000)]
    with pytest.warns(RelbcWarning, match="source='p', target='q'"):
        choose_columns(["team", "p", "q"], Request(), "it", peek_rows(rows))


def test_a_square_table_with_row_numbers_gets_one_warning(read_file):
    with pytest.warns(RelbcWarning, match="source=2, target=3") as caught:
        read_file("0 11 12 2.5\n1 12 13 2.5\n2 13 14 2.5\n3 14 15 2.5\n")
    assert len(caught) == 1


def test_the_header_that_pandas_writes_after_reset_index(read_file):
    assert read_file("index,0,1\n0,1,2\n1,2,3\n2,3,4\n3,4,5\n").edges == PATH


def test_one_given_endpoint_finds_its_partner():
    assert chosen("edge_id,from_id,to_id", "n12", source="from_id") == (1, 2)
    assert chosen("edge_id,from_id,to_id", "n12", source="to_id") == (2, 1)
    assert chosen("edge_id,from_id,to_id", "n12", target="to_id") == (1, 2)
    assert chosen("who,whom,from_id,to_id", "ab12", source="whom") == (1, 0)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("id,source,target,km", {}),
        ("from,to,start_time,end_time", {}),
        ("from_id,to_id,km", {}),
        ("p,q", {}),
        ("p,q,km", {"weight": "km"}),
        ("p,q,r", {"source": "p", "target": "r"}),
        ("source,target,type", {"directed": False}),
    ],
)
def test_clear_names_need_no_look_at_the_rows(header, options):
    choose_columns(header.split(","), Request(**options), "it", pytest.fail)


def saved(frame, folder, form):
    path = folder / f"edges.{form}"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in [list(frame.columns), *frame.itertuples(index=False)]:
            book.active.append(list(row))
        book.save(path)
    elif form == "jsonl":
        path.write_text("\n".join(map(json.dumps, frame.to_dict("records"))))
    elif form in ("parquet", "arrow"):
        write = pa.parquet.write_table if form == "parquet" else pa.feather.write_feather
        write(pa.Table.from_pandas(frame), path)
    else:
        frame.to_csv(path, index=False)
    return path


FORMS = {
    **{
        form: lambda frame, folder, form=form: saved(frame, folder, form)
        for form in ("csv", "xlsx", "jsonl", "parquet", "arrow")
    },
    "pandas": lambda frame, _: frame,
    "polars": lambda frame, _: pl.LazyFrame(frame.to_dict("list")),
    "stream": lambda frame, _: pa.Table.from_pandas(frame).to_reader(1),
    "records": lambda frame, _: frame.to_records(index=False),
    "dicts": lambda frame, _: frame.to_dict("records"),
    "tuples": lambda frame, _: frame.itertuples(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_reader_weighs_the_values(read, tmp_path, form):
    def load(header, kinds):
        frame = pd.DataFrame(rows_of(kinds), columns=header.split(","))
        return read(FORMS[form](frame, tmp_path)).edges

    assert load("edge_id,from_id,to_id", "n12") == PATH
    assert load("user,friend,city1,city2", "abpq") == rows_of("ab")
    with pytest.warns(RelbcWarning, match="source='p', target='q'") as caught:
        assert load("nr,p,q", "n12") == rows_of("n1")
    assert len(caught) == 1


def test_the_parts_of_one_table_get_one_choice_and_one_warning(read, tmp_path):
    for part, rows in enumerate(["", "7,1,2\n8,2,3\n9,3,4\n", "4,4,5\n"]):
        (tmp_path / f"{part}.csv").write_text("nr,p,q\n" + rows)
    with pytest.warns(RelbcWarning, match="read as the endpoints") as caught:
        read(tmp_path / "*.csv")
    assert len(caught) == 1
    for part, rows in enumerate(["", "a,b,5,6\nb,c,6,7\n", "c,d,7,8\n"]):
        (tmp_path / f"{part}.csv").write_text("p,q,from_id,to_id\n" + rows)
    assert read(tmp_path / "*.csv").edges == rows_of("ab")[:3]


def test_files_that_name_their_endpoints_differently(read, tmp_path):
    (tmp_path / "1.csv").write_text("source,target\n1,2\n")
    (tmp_path / "2.csv").write_text("from_id,to_id\n2,3\n")
    with pytest.raises(DataError, match="source and target as positions"):
        read(tmp_path / "*.csv")
    assert read(tmp_path / "*.csv", source=1, target=2).edges == PATH[:2]


@pytest.mark.parametrize(
    "document",
    [
        {"edge_id": [7, 8], "from_id": [1, 2], "to_id": [2, 3]},
        [["kind", "from_id", "to_id"], ["x", 1, 2], ["x", 2, 3]],
        {"nodes": [1, 2, 3], "links": [{"id": 7, "fromId": n, "toId": n + 1} for n in (1, 2)]},
    ],
)
def test_endpoints_in_json_documents(read_file, document):
    assert read_file(json.dumps(document), "g.json").edges == PATH[:2]


@pytest.mark.parametrize("odd_id", ["c", 1.5])
def test_json_records_warn_once_however_they_are_read(read_file, odd_id):
    records = [{"source": end, "target": "b", "type": "Directed"} for end in ("a", odd_id)]
    with pytest.warns(RelbcWarning, match="Directed") as caught:
        read_file(json.dumps(records), "g.json")
    assert len(caught) == 1
    assert read_file(json.dumps({"directed": True, "edges": records}), "g.json").origin.directed


def test_endpoints_in_an_index(read):
    frame = pd.DataFrame(rows_of("12sntf"), columns=["u", "v", "key", "osmid", "lanes", "length"])
    streets = frame.set_index(["u", "v", "key"]).assign(osmid=[7, [8, 9], 7, 3], geometry=object())
    assert read(streets, weight="length").edges == rows_of("12f")
    assert read(streets, weight=3).edges == rows_of("12f")
    assert list(streets.columns) == ["osmid", "lanes", "length", "geometry"]
    ties = pd.DataFrame(rows_of("abyf"), columns=["who", "whom", "since", "km"])
    assert read(ties.rename_axis("row")).edges == rows_of("ab")
    assert read(ties.set_index(["who", "whom"])[["km"]]).edges == rows_of("ab")
    assert read(ties.groupby(["who", "whom"]).sum()).edges == rows_of("ab")


def test_named_endpoints_under_a_row_that_groups_them(read_file):
    text = "Edge,Stops,Stops\nedge_id,from_stop,to_stop\n7,a,b\n8,b,c\n"
    assert read_file(text).edges == rows_of("ab")[:2]


def test_an_empty_endpoint_is_not_replaced_by_another_column(read_file):
    assert read_file("edge_id,from_stop,to_stop\n7,,b\n").edges == [(None, "b")]


def test_a_short_header_over_what_may_be_row_numbers(read_file):
    text = "source target\n1 2 7\n2 3 7\n3 4 7\n"
    with pytest.warns(RelbcWarning, match="skip=1, source=1, target=2"):
        read_file(text)
    assert read_file(text, skip=1, source=1, target=2).edges == PATH[:3]


def scores(data, **options):
    return relbc.Graph(data, **options).betweenness(normalized=False).to_dict()


@pytest.mark.parametrize(
    ("name", "yes", "no"), [("Type", "Directed", "Undirected"), ("directed", True, False)]
)
def test_a_column_that_says_directed(name, yes, no):
    def edges(value):
        return [{"Source": end, "Target": "b", name: value} for end in "ac"]

    with pytest.warns(RelbcWarning, match=f"'{name}'.* Directed.*directed=True"):
        assert scores(edges(yes)) == {"a": 0, "b": 1, "c": 0}
    assert scores(edges(yes), directed=True)["b"] == 0
    assert scores(edges(yes), directed=False)["b"] == scores(edges(no))["b"] == 1


@pytest.mark.parametrize(
    ("weight", "reverse"), [("cost", "reverse_cost"), ("cost", "rcost"), ("TIME_AB", "TIME_BA")]
)
def test_a_reverse_cost_is_pointed_out_with_the_option_that_reads_it(weight, reverse):
    rows = [(1, 1, 2, 5, 5, 9), (2, 2, 3, 5, 5, 9), (3, 3, 1, -1, 20, 9)]
    frame = pd.DataFrame(rows, columns=["id", "source", "target", weight, reverse, "km"])
    with duckdb.connect() as connection:
        connection.from_df(frame).create("ways")
        for data, options in [(connection, {"table": "ways"}), (frame, {})]:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                relbc.Graph(data, weight=weight, directed=True, **options)
            (message,) = (str(warning.message) for warning in caught)
            assert f"give reverse_weight={reverse!r}." in message
            assert scores(data, weight=weight, reverse_weight=reverse, **options)[2] == 2
    relbc.Graph(frame, weight="km")
    relbc.Graph(frame, strength=weight)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("ID interactor A\tID interactor B\tMethod\t", "{}\t{}\tpull down\t\t-", {}),
        ("p\tq\tMethod", "{}\t{}\tpull down\tx\t-", {"source": "p", "target": "q"}),
        ("source,target", "{},{},5,x", {}),
        ("edge,from_stop,to_stop", "x,{},{},5,6", {}),
        ("source target", "row{0} {0} {1}", {}),
    ],
)
def test_rows_with_more_fields_than_names(read_file, header, row, options):
    for edges in (rows_of("ab"), PATH):
        text = "\n".join([header, *(row.format(*edge) for edge in edges)])
        assert read_file(text, **options).edges == edges


@pytest.mark.parametrize(
    ("text", "options", "positions", "edges"),
    [
        ("source,target,km\na,b,0,5\nb,c,1,5\n", {"weight": "km"}, (1, 2), rows_of("ab")[:2]),
        ("source,target\nLee,Al,Poe,Bo\nPoe,Bo,Fry,Cy\n", {}, (2, 4), [("Al", "Bo"), ("Bo", "Cy")]),
        ("source target\n2 1 2\n5 2 3\n", {}, (2, 3), PATH[:2]),
    ],
)
def test_further_fields_that_may_shift_the_columns(read_file, text, options, positions, edges):
    with pytest.raises(DataError, match="skip=1 and give source and target as positions"):
        read_file(text, **options)
    assert read_file(text, skip=1, source=positions[0], target=positions[1]).edges == edges
