"""The public road networks score as they are, by length and by time."""

import gzip
from decimal import Decimal

import igraph
import pytest

from relbc import DataError, Graph
from tests.support import assert_scores

SMALL = ["SiouxFalls_net", "Anaheim_net", "ChicagoSketch_net"]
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
    links = read_links(file, weight)
    unit = Decimal(10) ** min(length.normalize().as_tuple().exponent for *_, length in links)
    # No path here has 100 zeros.
    peer = igraph.Graph([link[:2] for link in links], directed=True)
    peer.es["weight"] = [float(100 * length / unit) or 1 for *_, length in links]
    peer.simplify(combine_edges="min")
    sources = None if name in SMALL else sorted({link[0] for link in links[:: len(links) // 3]})
    expected = peer.betweenness(weights="weight", sources=sources)
    found = Graph(file, weight=weight).betweenness(sources=sources, normalized=False).to_dict()
    assert sum(found.values()) == pytest.approx(sum(expected), rel=1e-9)
    assert_scores(found, {node: expected[node] for node in found})


def test_munichs_missing_values_are_named(roads):
    with pytest.raises(DataError, match="missing"):
        Graph(roads / "munich_net.tntp.gz", weight="length").betweenness()
