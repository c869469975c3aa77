"""Lists of edges that lie under any key of a JSON document."""

import json

import pytest

from relbc.errors import DataError, RelbcWarning

pytestmark = pytest.mark.filterwarnings("error::relbc.RelbcWarning")

PATH = [(1, 2), (2, 3)]
LINKS = [{"key": 9, "from": u, "to": v, "km": 5} for u, v in PATH]
OTHERS = [{"source_id": u, "target_id": v} for u, v in [(7, 8)]]
ITEMS = [{"id": n, "label": f"Place {n}"} for n in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    "document",
    [
        {"elements": ITEMS, "connections": LINKS},
        {"data": ITEMS, "relations": LINKS},
        {"info": {"title": "Toy"}, "network": {"items": ITEMS, "links": LINKS}},
        {"a": {"b": {"c": {"ties": LINKS}, "d": [1, 2]}, "e": {}}, "f": []},
        {"graphs": [{"id": "g", "label": "Toy", "edges": LINKS}]},
        [{"id": "g", "label": "Toy", "roads": LINKS}],
        {"from": "2020", "to": "2021", "roads": LINKS},
        {"places": {"x": 1}, "roads": {"r1": LINKS[0], "r2": LINKS[1]}},
        {"about": {}, "net": {"layout": [[0.5, 1.5]], "edges": PATH}},
        {"about": {}, "ties": [{"data": link} for link in LINKS]},
    ],
    ids=range(10),
)
def test_the_one_list_whose_items_have_two_ends(read_file, document):
    text = json.dumps(document)
    assert read_file(text, "g.json").edges == PATH
    assert read_file(text, "g.json", query="from edges").edges == PATH


def test_a_list_beside_the_edges_declares_nodes_if_it_has_their_ids(read_file):
    text = json.dumps({"directed": True, "net": {"items": ITEMS, "roads": LINKS}, "about": {}})
    loaded = read_file(text, "g.json", weight="km")
    assert (loaded.nodes, loaded.origin.directed) == ({1, 2, 3, 4}, True)
    assert loaded.edges == [(1, 2, 5), (2, 3, 5)]
    assert read_file(text, "g.json", ids="labels").edges[0] == ("Place 1", "Place 2")
    assert not read_file(json.dumps({"styles": ITEMS[2:], "roads": LINKS}), "g.json").nodes


def test_of_several_lists_the_keys_choose_one(read_file):
    text = json.dumps({"roads": LINKS, "more": {"rails": OTHERS}})
    with pytest.raises(DataError, match=r"several lists of edges: 'roads', 'more\.rails'"):
        read_file(text, "g.json")
    assert read_file(text, "g.json", source="from", target="to").edges == PATH
    text = json.dumps({"items": ITEMS, "roads": [{"p": u, "q": v} for u, v in PATH]})
    assert read_file(text, "g.json", source="p", target="q").edges == PATH
    assert read_file(json.dumps({"edges": LINKS, "rails": OTHERS}), "g.json").edges == PATH


def test_edges_that_hold_lists_of_their_own_are_pointed_out(read_file):
    text = json.dumps([{"p": u, "q": v, "legs": OTHERS} for u, v in PATH])
    with pytest.warns(RelbcWarning, match=r"'\[0\].legs' looks like a list of edges too"):
        assert read_file(text, "g.json").edges == PATH
    assert read_file(text, "g.json", source="p", target="q").edges == PATH
