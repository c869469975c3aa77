"""NetworkX's samples and divisors. Those of a sample have changed from release to release."""

import copy
import math
import random
from typing import Any

import networkx as nx

from relbc.integrations.networkx_arcs import MismatchError

RELEASE = tuple(int(part) for part in nx.__version__.split(".")[:2] if part.isdigit())
_KNOWN_RELEASES = ((3, 4), (3, 5), (3, 6))


def check_release() -> None:
    if RELEASE not in _KNOWN_RELEASES:
        raise MismatchError(f"relbc does not know how NetworkX {nx.__version__} rescales with k")


def draw(graph: Any, k: int | None, seed: Any, *, edges: bool) -> list[Any] | None:
    """NetworkX's sample, or None for all nodes. It leaves `seed` as NetworkX would."""
    if k is None or (k == len(graph) and not edges and RELEASE >= (3, 5)):
        return None
    return list(seed.sample(list(graph), k))


def spare(seed: Any) -> Any:
    """A generator that will draw what `seed` will."""
    if isinstance(seed, random.SystemRandom):
        raise MismatchError("the sample of a SystemRandom cannot be checked before it is drawn")
    if hasattr(seed, "_rng"):
        # Copying one of NetworkX's wrappers would go through numpy's global generator.
        return type(seed)(copy.deepcopy(seed._rng))
    return copy.deepcopy(seed)


def scales(
    graph: Any, sample: list[Any] | None, *, normalized: bool, endpoints: bool, edges: bool
) -> tuple[float, float]:
    """The factors on a sum over ordered pairs: for a node of the sample, and for all else."""
    # The nodes that can end a path which counts for a given node or edge.
    ends = len(graph) if endpoints or edges else len(graph) - 1
    if ends < 2:
        return 1, 1
    scale = 1 / (ends * (ends - 1)) if normalized else 1 if graph.is_directed() else 0.5
    if sample is None or (edges and RELEASE < (3, 6)):
        return scale, scale
    k = len(sample)
    if RELEASE < (3, 5):
        if normalized or not graph.is_directed():
            scale *= len(graph) / k
        return scale, scale
    if endpoints or edges:
        return scale * ends / k, scale * ends / k
    # A node's own search adds nothing to it.
    return scale * ends / (k - 1) if k > 1 else math.nan, scale * ends / k
