"""Copies out of a batch's levels the entries that concern one group of its lanes."""

from typing import Any

import numpy as np

from relbc.compiling.decorators import has_avx512, inlined, inner
from relbc.kernels.levels.masks import (
    TILE,
    byte_at,
    line_of,
    lowest_bit,
    nonzero_bytes,
    sixteen_bytes,
)
from relbc.kernels.levels.memory import Batch, Group
from relbc.kernels.problem import SWEPT_ARCS, SWEPT_NODES, Floats
from relbc.kernels.vectors import total, where
from relbc.kernels.words import STEP, compress, count_bits, read, write

_ZERO, _ONE = np.uint64(0), np.uint64(1)


@inner
def list_group(levels: int, number: Any, batch: Batch, group: Group, work: Floats) -> int:
    """Fill `group` for the lanes from 8 * `number`. Returns how many levels they have."""
    count = _ZERO
    for level in range(levels):
        start, end = np.uint64(batch.starts[level]), np.uint64(batch.starts[level + 1])
        first = count
        leaves, arcs_out, arcs_in = _list_entries(start, end, number, True, count, batch, group)
        count, _, into_leaves = _list_entries(start, end, number, False, leaves, batch, group)
        if count == first:
            return level
        group.starts[2 * level + 1], group.starts[2 * level + 2] = leaves, count
        group.arc_counts[2 * level] = arcs_out
        group.arc_counts[2 * level + 1] = arcs_in + into_leaves
        work[SWEPT_ARCS] += min(arcs_out, arcs_in + into_leaves)
        work[SWEPT_NODES] += count - first
    return levels


@inlined
def _list_entries(
    start: Any, end: Any, number: Any, parents: bool, count: Any, batch: Batch, group: Group
) -> tuple[Any, Any, Any]:
    """Append a level's parents or leaves. Returns the new count, and their arcs out and in."""
    arcs_out = arcs_in = _ZERO
    outs = ins = where(0, read(batch.nodes, start), 0)
    for tile in range(start // TILE, (end + TILE - _ONE) // TILE):
        line, first = line_of(batch.lanes, tile, number), tile * TILE
        left = nonzero_bytes(batch.onward, line)
        if not parents:
            left ^= nonzero_bytes(batch.lanes, line)
        left &= ~_ZERO << (max(start, first) - first)
        left &= ~_ZERO >> (first + TILE - min(end, first + TILE))
        if has_avx512() and left:
            for place in range(_ZERO, TILE, STEP):
                kept = np.uint64(np.uint16(left >> place))
                write(group.nodes, count, compress(kept, read(batch.nodes, first + place)))
                write(group.lanes, count, compress(kept, sixteen_bytes(batch.lanes, line + place)))
                outs = outs + where(kept, read(batch.arcs_out, first + place), 0)
                ins = ins + where(kept, read(batch.arcs_in, first + place), 0)
                count += count_bits(kept)
        else:
            while left:
                place = lowest_bit(left)
                left &= left - _ONE
                group.nodes[count] = batch.nodes[first + place]
                group.lanes[count] = byte_at(batch.lanes, line + place)
                arcs_out += batch.arcs_out[first + place]
                arcs_in += batch.arcs_in[first + place]
                count += _ONE
    return count, arcs_out + total(outs), arcs_in + total(ins)
