import pandas as pd
import pytest

from relbc.errors import DataError
from relbc.reading.formats import json_document

EDGES = [("2024-01-02", "007", 0.5), ("007", 'é"', 2.0)]


@pytest.mark.parametrize(
    "orient", ["records", "lines", "columns", "index", "split", "table", "values"]
)
def test_every_form_that_pandas_writes(read_file, orient):
    frame = pd.DataFrame(EDGES, columns=["source", "target", "weight"])
    text = frame.to_json(orient=orient.replace("lines", "records"), lines=orient == "lines")
    assert read_file(text, "g.json", weight=3 if orient == "values" else "weight").edges == EDGES


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("[]", []),
        ("[1, 2]\n[2, 3]\n", [(1, 2), (2, 3)]),
        ('{"to": 2, "from": 1}', [(1, 2)]),
        ('[["dst", "src"], [2, 1]]', [(1, 2)]),
        ('[["p", "q"], [1, 2]]', [(1, 2)]),
        ('[["p", "q"], ["q", 2]]', [("p", "q"), ("q", "2")]),
        ('\ufeff[{"source": 1, "target": 2.0}, {"target": "3"}]', [(1, 2), (None, 3)]),
        ('[{"when": 5, "target": 2}, {"source": 1, "target": 2}]', [(None, 2), (1, 2)]),
        ('{"source": [1, null], "target": [2, 3]}', [(1, 2), (None, 3)]),
        ('{"made": "today", "edges": [{"a": 1, "b": 2}]}', [(1, 2)]),
        (f'[{{"source": {2**70 + 1}, "target": {2**70}}}]', [(str(2**70 + 1), str(2**70))]),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[0, 1]]}', [("a", "b")]),
        ('{"edges": [{"edge_id": 7, "from_id": 1, "to_id": 2}]}', [(1, 2)]),
        ('{"elements": {"edges": [{"data": {"source": 1, "target": 2}}]}}', [(1, 2)]),
    ],
)
def test_other_forms(read_file, text, edges):
    assert read_file(text, "g.json").edges == edges


@pytest.mark.parametrize("form", ["[{},\n{}]", "{}\n{}\n"])
def test_duckdb_reads_plain_records(read_file, monkeypatch, form):
    monkeypatch.setattr(json_document, "find_edges", None)
    text = form.format('{"src": 1, "dst": 2, "a/b": 0.1}', '{"dst": 3, "src": null, "a/b": 3}')
    assert read_file(text, weight="a/b").edges == [(1, 2, 0.1), (None, 3, 3)]


@pytest.mark.parametrize(
    "text",
    [
        '{"directed": true, "nodes": [1], "edges": []}',
        '{"directed": true, "edges": [[1, 2]]}',
        '{"directed": true, "elements": {"nodes": [1, 2], "edges": [[1, 2]]}}',
    ],
)
def test_a_document_declares_its_direction(read_file, text):
    assert read_file(text).origin.directed


def test_nodes_may_be_keyed_by_their_ids(read_file):
    text = '{"graph": {"nodes": {"a": {}, "b": {}, "c": {}}, "edges": [["a", "b"]]}}'
    assert read_file(text).nodes == {"a", "b", "c"}
    with pytest.raises(DataError, match="'a', which is no plain integer"):
        read_file(text, ids="integer")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"source": 1, "target": 2}\n\n{"source": 2, "tar', "line 3: .* cut short"),
        ('[{"source": 1, "target": 2},\n{"source": 2, "target": 3}', "line 2: .* cut short"),
        ('{"source": 1, "target": 2}\n{"source": [2], "target": 3}', r"line 2: \[2\] is no id"),
        ('[{"source": 1, "target": 2}, 5]', "record 2: 5 is no record"),
        ("[[1, 2], [2]]", "record 2"),
        ('{"a": ["b", "c"], "b": ["c", "d"]}', "among the keys 'a', 'b'"),
        ("[" * 100_000, "line 1: .* nested too deeply"),
    ],
    ids=range(7),
)
def test_faults(read_file, text, message):
    with pytest.raises(DataError, match=message):
        read_file(text, "g.json")
