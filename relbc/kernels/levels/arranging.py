"""Numbers a problem's nodes by degree, so that loops over arcs end where the processor expects."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.compiling.routine import Routine
from relbc.kernels.levels.memory import NUMBER_TYPES, SPARE_NODES, Arranged, Padded
from relbc.kernels.problem import Adjacency, Indices, Problem

# Nodes move only within so many, which keeps the neighbours in a mesh close in memory.
_WINDOW = 4096
# The arcs that the search and the sweeps take in one step.
_UNROLLED = 4


def arrange(problem: Problem) -> tuple[Arranged, Indices]:
    """The problem in the new numbers, and by node of the problem its new number."""
    count = problem.node_count
    steps_out, steps_in = (_steps(arcs) for arcs in (problem.outgoing, problem.incoming))
    keys: list[NDArray[Any]] = [
        np.minimum(steps, 255).astype(np.uint8) for steps in (steps_in, steps_out)
    ]
    originals = np.lexsort([*keys, np.arange(count) // _WINDOW]).astype(np.uint32)
    numbers = np.empty(count, np.uint32)
    numbers[originals] = np.arange(count)

    def padded(arcs: Adjacency) -> Padded:
        offsets = np.zeros(count + 1, np.uint32)
        offsets[1:] = _UNROLLED * _steps(arcs)[originals].cumsum()
        neighbours = np.empty(offsets[-1], NUMBER_TYPES[count + SPARE_NODES > 2**16])
        _copy(arcs, originals, numbers, Padded(offsets, neighbours))
        return Padded(offsets, neighbours)

    outgoing = padded(problem.outgoing)
    arranged = Arranged(
        outgoing=outgoing,
        incoming=padded(problem.incoming) if problem.directed else outgoing,
        target_mass=problem.target_mass[originals],
        multiplicity=problem.multiplicity[originals],
        originals=originals.astype(float),
        cutoff=problem.cutoff,
    )
    return arranged, numbers


def _steps(arcs: Adjacency) -> Indices:
    return (np.diff(arcs.offsets) + np.uint32(_UNROLLED - 1)) // np.uint32(_UNROLLED)


def _copy_arcs(arcs: Adjacency, originals: Indices, numbers: Indices, padded: Padded) -> None:
    for node, original in enumerate(originals):
        at = np.int64(padded.offsets[node])
        for arc in range(arcs.offsets[original], arcs.offsets[original + 1]):
            padded.neighbours[at] = numbers[arcs.neighbours[arc]]
            at += 1
        # One spare node would make each addition to it wait for the last.
        for spare in range(at, padded.offsets[node + 1]):
            padded.neighbours[spare] = len(numbers) + spare % SPARE_NODES


def _examples() -> Iterator[tuple[Any, ...]]:
    indices = np.zeros(0, np.uint32)
    for kind in NUMBER_TYPES:
        yield Adjacency(*[indices] * 3), indices, indices, Padded(indices, indices.astype(kind))


_copy = Routine(f"{__name__}:_copy_arcs", _examples)
