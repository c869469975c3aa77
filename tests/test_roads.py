"""The public road networks score as they are, by length and by time."""

import gzip
from decimal import Decimal
from functools import partial

import igraph
import pytest

from relbc import DataError, Graph
from tests.support import assert_scores

SMALL = ["SiouxFalls_net", "Anaheim_net", "ChicagoSketch_net", "munich_net"]
LARGE = ["Hessen-Asym_net", "Goldcoast_network_2016_01", "Philadelphia_net", "Sydney_net"]
COLUMNS = {"length": 3, "free_flow_time": 4}


@pytest.fixture
def roads(graphs):
    if not (graphs.parent / "roads").is_dir():
        pytest.skip("There is no folder of roads beside that of the public graphs")
    return graphs.parent / "roads"


def read_links(file, weight):
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        rows = [line.split() for line in lines if line.strip()[:1].isdigit()]
    return [(int(row[0]), int(row[1]), Decimal(row[COLUMNS[weight]])) for row in rows]


@pytest.mark.parametrize("weight", COLUMNS)
@pytest.mark.parametrize("name", [*SMALL, *LARGE, "ChicagoRegional_net"])
def test_a_network_matches_igraph_with_tiny_weights_for_zeros(graphs, roads, name, weight):
    file = graphs / f"{name}.tntp" if "Regional" in name else roads / f"{name}.tntp.gz"
    graph = partial(Graph, file, weight=weight)
    if (name, weight) == ("munich_net", "free_flow_time"):
        with pytest.raises(DataError, match="line 1418: the link has no free_flow_time"):
            graph().betweenness()
        return
    links = read_links(file, weight)
    if (name, weight) == ("Anaheim_net", "free_flow_time"):
        # Some paths differ in the tenth digit, where igraph and relbc each start to call it a tie.
        assert len(graph().betweenness()) == 416
        links = [(tail, head, round(time, 6)) for tail, head, time in links]
        graph = partial(Graph, [(*x[:2], float(x[2])) for x in links], weight=3, directed=True)
    unit = Decimal(10) ** min(length.normalize().as_tuple().exponent for *_, length in links)
    # No path here has 100 zeros.
    peer = igraph.Graph.TupleList([link[:2] for link in links], directed=True)
    place = {node: at for at, node in enumerate(peer.vs["name"])}
    peer.es["weight"] = [float(100 * length / unit) or 1 for *_, length in links]
    peer.simplify(combine_edges="min")
    sources = None if name in SMALL else sorted({link[0] for link in links[:: len(links) // 3]})
    expected = peer.betweenness(weights="weight", sources=sources and [place[x] for x in sources])
    found = graph().betweenness(sources=sources, normalized=False).to_dict()
    assert_scores(found, dict.fromkeys(found, 0) | dict(zip(place, expected, strict=True)))
