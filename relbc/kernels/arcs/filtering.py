"""Straight passes over a list of arcs, with no branch on any arc's outcome."""

from typing import Any

import numpy as np

from relbc.compiling.decorators import has_avx512, inlined, inner
from relbc.kernels.arcs.memory import Arcs
from relbc.kernels.problem import Indices
from relbc.kernels.words import STEP, compress, count_bits, gather, read, write

_COUNTING = np.arange(STEP, dtype=np.uint32)


@inner
def keep_unseen(arcs: Arcs, start: Any, end: Any, seen: Indices) -> Any:
    """Of `arcs[start:end]`, keep the lanes that have not seen the head. Returns the new end."""
    count = start
    if has_avx512():
        for at in range(start, end, STEP):
            lanes = read(arcs.lanes, at)
            lanes = lanes - (lanes & gather(seen, read(arcs.heads, at)))
            count = _append_sixteen(arcs, at, end, lanes, arcs, count)
    else:
        for at in range(start, end):
            count = _append_one(arcs, at, arcs.lanes[at] & ~seen[arcs.heads[at]], arcs, count)
    return count


@inner
def take_lanes(arcs: Arcs, end: Any, first: int, mask: int, taken: Arcs) -> Any:
    """Copy the arcs that have any of the lanes `mask << first`, as lanes from 0. Counts them."""
    count = np.uint64(0)
    if has_avx512():
        for at in range(count, end, STEP):
            lanes = (read(arcs.lanes, at) >> first) & mask
            count = _append_sixteen(arcs, at, end, lanes, taken, count)
    else:
        for at in range(end):
            count = _append_one(arcs, at, (arcs.lanes[at] >> first) & mask, taken, count)
    return count


@inner
def list_nonzero(values: Indices, positions: Indices) -> Any:
    """Write where `values`, whose last sixteen are zero, is not zero. Counts those."""
    count = np.uint64(0)
    if has_avx512():
        for at in range(count, np.uint64(len(values)) - STEP, STEP):
            kept = np.uint64(read(values, at) != 0)
            write(positions, count, compress(kept, read(_COUNTING, 0) + at))
            count += count_bits(kept)
    else:
        for at in range(np.uint64(len(values))):
            positions[count] = at
            count += np.uint64(values[at] != 0)
    return count


@inlined
def _append_sixteen(arcs: Arcs, at: Any, end: Any, lanes: Any, to: Arcs, count: Any) -> Any:
    kept = np.uint64((lanes != 0) & ((1 << min(end - at, STEP)) - 1))
    write(to.tails, count, compress(kept, read(arcs.tails, at)))
    write(to.heads, count, compress(kept, read(arcs.heads, at)))
    write(to.lanes, count, compress(kept, lanes))
    if len(arcs.edges):
        write(to.edges, count, compress(kept, read(arcs.edges, at)))
    return count + count_bits(kept)


@inlined
def _append_one(arcs: Arcs, at: Any, lanes: int, to: Arcs, count: Any) -> Any:
    to.tails[count], to.heads[count], to.lanes[count] = arcs.tails[at], arcs.heads[at], lanes
    if len(arcs.edges):
        to.edges[count] = arcs.edges[at]
    return count + np.uint64(lanes != 0)
