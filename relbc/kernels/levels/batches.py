"""Brandes' algorithm from 128 sources at a time, level by level.

One search finds the levels of all 128, a bit for each, and a pass back drops the nodes that lead
to no target. Then, for each group of 8 sources, path counts flow out along the levels and
dependencies flow back, in one cache line for each node. No arc is listed: a thread needs about
300 bytes a node, 8 an edge, and 44 for each level that a node is on. A batch whose levels do not
fit is split.

Brandes, "A faster algorithm for betweenness centrality", 2001. Masses: Tsourakakis, "A note on
computing betweenness centrality from the 2-core", 2024.
"""

from typing import Any

import numpy as np

from relbc.compiling.decorators import inlined, inner
from relbc.kernels.levels import sweeps
from relbc.kernels.levels.grouping import list_group
from relbc.kernels.levels.masks import transpose_tiles
from relbc.kernels.levels.memory import Arranged, Batch, Group
from relbc.kernels.levels.search import drop_dead_ends, find_levels
from relbc.kernels.problem import FLOAT64_LIMIT, GROUP, SCANNED, Floats, Indices, Sums, Variant
from relbc.kernels.vectors import load, store, where


def run_batches(
    graph: Arranged,
    variant: Variant,
    sources: Indices,
    weights: Floats,
    batch: Batch,
    group: Group,
    sums: Sums,
) -> bool:
    """Add the searches to `sums`. False if a path count is too large, or on being stopped."""
    full_width = width = 8 * batch.lanes.itemsize
    done = 0
    while done < len(sources) and not batch.stopped[0]:
        end = min(done + min(width, full_width - done % full_width), len(sources))
        target_count = 0.0
        for source in sources[done:end]:
            target_count = max(target_count, _target_count(graph, variant, source))
        levels = find_levels(graph, sources[done:end], target_count, batch)
        if not levels:
            width = (end - done + 1) // 2
            continue
        sums.work[SCANNED] += batch.starts[levels]
        drop_dead_ends(graph, levels, target_count, batch)
        transpose_tiles(batch.lanes, batch.starts[levels])
        transpose_tiles(batch.onward, batch.starts[levels])
        for number, first in enumerate(range(done, end, GROUP)):
            lanes = slice(first, min(first + GROUP, end))
            _fill_lanes(graph, variant, sources[lanes], weights[lanes], group)
            depth = list_group(levels, np.uint64(number), batch, group, sums.work)
            if sweeps.count_paths(graph, depth, group) > FLOAT64_LIMIT or batch.stopped[0]:
                return False
            sweeps.pass_shares_back(graph, depth, group, sums.credit)
            if variant.endpoints or variant.reach:
                sweeps.sum_ends(graph, variant, depth, group, sums)
        done = end
    return done == len(sources)


@inlined
def _target_count(graph: Arranged, variant: Variant, source: Any) -> Any:
    return graph.originals[source] if variant.halved else float(len(graph.originals))


@inner
def _fill_lanes(
    graph: Arranged, variant: Variant, sources: Indices, weights: Floats, group: Group
) -> None:
    masses = target_counts = where(0, load(group.sources, 0), 0.0)
    for lane, source in enumerate(sources):
        masses = where(1 << lane, weights[lane] * (1 + variant.halved), masses)
        target_counts = where(1 << lane, _target_count(graph, variant, source), target_counts)
    store(group.sources, sweeps.WEIGHTS, masses)
    store(group.sources, sweeps.TARGET_COUNTS, target_counts)
