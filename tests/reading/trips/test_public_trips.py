"""Whichever shortest paths they take, trips cover their shortest distance."""

import gzip
import re

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from relbc import Graph


def published(file):
    with gzip.open(file, "rt") as stream:
        return stream.read().split("<END OF METADATA>")


@pytest.mark.filterwarnings("error::relbc.RelbcWarning")
@pytest.mark.parametrize("city", ["SiouxFalls", "Anaheim", "ChicagoSketch", "Hessen-Asym"])
def test_flow_times_length_is_trips_times_distance(graphs, city):
    network, trips = (graphs.parent / "roads" / f"{city}_{x}.tntp.gz" for x in ("net", "trips"))
    if not (network.exists() and trips.exists()):
        pytest.skip(f"{city} is not in the folder roads")
    tags, body = published(network)
    zones = int(re.search(r"<FIRST THRU NODE>\s*(\d+)", tags)[1]) - 1
    lengths = {}
    for tail, head, length in re.findall(r"(?m)^\s*(\d+)\s+(\d+)\s+\S+\s+(\S+)", body):
        link = int(tail), int(head)
        lengths[link] = min(float(length), lengths.get(link, np.inf))

    # A zone's links start at a copy of it, which no link reaches.
    tails, heads = np.array(list(lengths)).T
    size = max(tails.max(), heads.max()) + 1
    tails = np.where(tails <= zones, tails + size, tails)
    ends = tails.astype(np.int32), heads.astype(np.int32)
    matrix = csr_array((list(lengths.values()), ends), shape=(2 * size, 2 * size))
    expected = 0
    for block in published(trips)[1].split("Origin")[1:]:
        origin = int(block.split()[0])
        distances = dijkstra(matrix, indices=origin + size * (origin <= zones))
        for end, amount in re.findall(r"(\d+)\s*:\s*([^;\s]+)", block):
            if float(amount) and int(end) != origin:
                expected += float(amount) * distances[int(end)]

    flows = Graph(network, weight="length").edge_betweenness(
        demand=trips, terminals=range(1, zones + 1), normalized=False
    )
    found = sum(flow * lengths[link] for link, flow in flows.to_dict().items())
    assert expected > 0
    assert found == pytest.approx(expected, rel=1e-9)
