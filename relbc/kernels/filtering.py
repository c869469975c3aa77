"""The innermost loop of breadth-first search: which of a node's arcs lead to something new.

Both forms write the same arcs in the same order, with no branch on an arc's outcome.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, register_jitable

from relbc.kernels.problem import Indices
from relbc.kernels.vectors import broadcast

_STEP = 16
_INT32 = ir.IntType(32)
_WORDS = ir.VectorType(_INT32, _STEP)
_FLAGS = ir.VectorType(ir.IntType(1), _STEP)


def _one_by_one(
    node: int,
    node_lanes: int,
    first: int,
    last: int,
    neighbours: Indices,
    arc_edges: Indices,
    seen: Indices,
    tails: Indices,
    heads: Indices,
    lanes: Indices,
    edges: Indices,
    count: Any,
) -> Any:
    """Append the arcs in `first:last` that bring a lane to a node for the first time."""
    for arc in range(first, last):
        head = neighbours[arc]
        new_lanes = np.uint32(node_lanes & ~seen[head])
        tails[count], heads[count], lanes[count] = node, head, new_lanes
        if len(edges):
            edges[count] = arc_edges[arc]
        count += np.uint64(new_lanes != 0)
    return count


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


@intrinsic
def _sixteen_at_once(_: Any, *given: Any) -> Any:
    """`_one_by_one` with AVX-512's gather and compress, which LLVM has no fast general form of."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        node, node_lanes, first, last, *_arrays, start = values
        neighbours, arc_edges, seen, tails, heads, lanes, edges = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[0].types[4:-1], _arrays, strict=True)
        )
        count = cgutils.alloca_once_value(builder, start)
        zeros = ir.Constant(_WORDS, None)

        def words(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), _WORDS.as_pointer())

        with cgutils.for_range_slice(builder, first, last, first.type(_STEP)) as (arc, _):
            left = broadcast(builder, builder.trunc(builder.sub(last, arc), _INT32), _STEP)
            live = builder.icmp_unsigned("<", ir.Constant(_WORDS, list(range(_STEP))), left)
            ends = builder.load(words(neighbours, arc), align=4)
            table = builder.bitcast(seen.data, cgutils.voidptr_t)
            everything = ir.Constant(_WORDS, [-1] * _STEP)
            known = _call(
                builder, "llvm.x86.avx512.mask.gather.dpi.512", _WORDS,
                everything, table, ends, live, _INT32(4),
            )  # fmt: skip
            offered = broadcast(builder, node_lanes, _STEP)
            new_lanes = builder.and_(offered, builder.xor(known, everything))
            kept = builder.icmp_unsigned("!=", new_lanes, zeros)
            position = builder.load(count)

            def append(array: Any, vector: Any) -> None:
                name = "llvm.x86.avx512.mask.compress.v16i32"
                packed = _call(builder, name, _WORDS, vector, zeros, kept)
                builder.store(packed, words(array, position), align=4)

            builder.store(broadcast(builder, node, _STEP), words(tails, position), align=4)
            append(heads, ends)
            append(lanes, new_lanes)
            with builder.if_then(cgutils.is_not_null(builder, edges.nitems), likely=False):
                append(edges, builder.load(words(arc_edges, arc), align=4))
            added = builder.ctpop(builder.zext(builder.bitcast(kept, ir.IntType(_STEP)), arc.type))
            builder.store(builder.add(position, added), count)
        return builder.load(count)

    return types.uint64(types.StarArgTuple.from_types(given)), emit


def _target_has_avx512() -> bool:
    _triple, _processor, features = cpu_target.target_context.codegen().magic_tuple()
    return "+avx512f" in features.split(",")


keep_unseen: Any = (
    _sixteen_at_once if _target_has_avx512() else register_jitable(inline="always")(_one_by_one)
)
