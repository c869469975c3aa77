"""The sections on road networks, scored by length."""

import statistics

import numpy as np
import pyarrow as pa

from benchmarks import contestants, graphs, report
from benchmarks.contestants import measure
from benchmarks.racing import compare, edges_against_nodes

CITIES = {
    "Chicago Regional": "ChicagoRegional_net.tntp",
    "Philadelphia": "../roads/Philadelphia_net.tntp.gz",
    "Sydney": "../roads/Sydney_net.tntp.gz",
    "Gold Coast": "../roads/Goldcoast_network_2016_01.tntp.gz",
}
TILES_ACROSS, TILES_DOWN, LINKS_BETWEEN_TILES = 4, 2, 30


def load(city, *, directed):
    return graphs.load(CITIES[city], directed=directed, weight="length")


def cities():
    return {
        f"{city}, {'directed' if directed else 'undirected'}": load(city, directed=directed)
        for city in CITIES
        for directed in (True, False)
    }


def roads():
    works = cities()
    ratios = [ratio for _, ratio, _, _ in compare("Roads", works.items())]
    report.verdict("Geometric mean", statistics.geometric_mean(ratios), least=60)
    report.verdict("Least", min(ratios), least=20)
    edges_against_nodes(works)

    _large(works["Sydney, directed"])


def tiled(work):
    """Copies in a grid, each joined to the next by two-way links of 5 km at random junctions."""
    generator, count = np.random.default_rng(0), work.node_count
    tiles = np.arange(TILES_ACROSS * TILES_DOWN).reshape(TILES_DOWN, TILES_ACROSS)
    edges = [work.edges + tile * count for tile in tiles.flat]
    beside = [*zip(tiles[:, :-1].flat, tiles[:, 1:].flat, strict=True), *zip(*tiles, strict=True)]
    for pair in beside:
        links = generator.integers(count, size=(LINKS_BETWEEN_TILES, 2)) + np.array(pair) * count
        edges += [links, links[:, ::-1]]
    sources, targets = np.concatenate(edges).T
    lengths = np.full(len(sources), 5.0)
    lengths[: tiles.size * len(work.weights)] = np.tile(work.weights, tiles.size)
    table = pa.table({"source": sources, "target": targets, "weight": lengths})
    return graphs.from_table(table, directed=True)


def _large(sydney):
    work = tiled(sydney)
    ours = measure(contestants.relbc, work, seconds=0, warm_up={"k": 2000})
    sample = np.random.default_rng(0).permutation(work.node_count)[:200]
    on_sample = measure(contestants.relbc, work, seconds=0, sources=work.ids[sample])
    theirs = measure(contestants.igraph, work, seconds=0, sample=sample)
    report.check("Sydney tiled, igraph on a sample", on_sample.scores, theirs.scores)
    print(f"\nSydney tiled: {work.node_count:,} nodes and {len(work.edges):,} arcs, exact")
    report.verdict("Seconds", ours.seconds, most=120)
    report.verdict("GB", ours.peak_bytes / 1e9, most=1)
