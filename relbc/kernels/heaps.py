"""A binary heap of nodes from position 1, which knows by node its position."""

from typing import Any

from relbc.compiling.decorators import inner
from relbc.kernels.problem import Indices


@inner
def rise(nodes: Indices, keys: Any, positions: Indices, at: int, node: int, key: Any) -> None:
    """Give a node, which is at `at` or new there, a smaller key."""
    while at > 1 and key < keys[at >> 1]:
        nodes[at], keys[at] = nodes[at >> 1], keys[at >> 1]
        positions[nodes[at]] = at
        at >>= 1
    nodes[at], keys[at], positions[node] = node, key, at


@inner
def sink(nodes: Indices, keys: Any, positions: Indices, size: int) -> None:
    """Fill the top of the heap with the entry just past its end."""
    node, key = nodes[size + 1], keys[size + 1]
    at, child = 1, 2
    while child <= size:
        child += keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        nodes[at], keys[at] = nodes[child], keys[child]
        positions[nodes[at]] = at
        at, child = child, 2 * child
    nodes[at], keys[at], positions[node] = node, key, at
