"""Gives each weight of zero a length too small to matter but in a tie, so that no kernel sees one.

Of equally long paths, those with the fewest zeros are then the shortest. A float that is too small
to change a path's length is lifted in the same way.
"""

import math
from dataclasses import replace

import numpy as np

from relbc.reducing.extent import longest_distance
from relbc.reducing.metric import (
    CLEAR_OF_TIES,
    EXACT_IN_FLOAT64,
    EXACT_IN_INT64,
    FLOAT_TOLERANCE,
    Metric,
)
from relbc.reducing.network import Network

# Among floats, a path as long as the cutoff counts if it has no more than so many.
_MOST_ZEROS_AT_A_CUTOFF = 256
_TOO_MANY_DIGITS = (
    "The weights have too many digits for a kept zero to be told from every difference in "
    "length. It counts as {:g} of a long path, and lengths tie within a relative {:g}. "
    "Round the weights to fewer digits for exact scores."
)


def lift_zeros(network: Network, metric: Metric, *, tiny_too: bool) -> tuple[Network, Metric]:
    weights, zeros = network.weights, network.weights == 0
    tolerance = metric.tolerance or FLOAT_TOLERANCE
    share = CLEAR_OF_TIES * tolerance
    if not zeros.any() and not (tiny_too and weights.min() < share * weights.sum()):
        return network, metric
    most_zeros = min(int(np.count_nonzero(zeros)), network.node_count - 1)
    # A search offers a distance plus one more weight.
    as_one = np.zeros(network.node_count, np.uint32)
    longest = 1.001 * (longest_distance(network, as_one, compiled=True) + float(weights.max()))
    if most_zeros and metric.unit:
        largest = (longest / metric.unit + 2) * (most_zeros + 1)
        if largest < EXACT_IN_INT64:
            kind = np.dtype(np.float64 if largest < EXACT_IN_FLOAT64 else np.int64)
            return _in_whole_numbers(network, metric, most_zeros, kind)
    tiny = share * longest
    light = ~zeros & (weights <= tiny)
    is_doubtful = bool(most_zeros and (not metric.tolerance or light.any()))
    # A cutoff as small as these lengths could tell them apart.
    light &= tiny_too and min(metric.cutoffs) > _MOST_ZEROS_AT_A_CUTOFF**2 * tiny
    if not most_zeros and not light.any():
        return network, metric
    warnings = metric.warnings + (_TOO_MANY_DIGITS.format(share, tolerance),) * is_doubtful
    slack = tiny * min(most_zeros + 2 * int(light.sum()), _MOST_ZEROS_AT_A_CUTOFF)
    limits = (math.inf if cutoff >= EXACT_IN_INT64 else cutoff + slack for cutoff in metric.cutoffs)
    lifted = np.select([zeros, light], [tiny, tiny * (2 if most_zeros else 1)], weights)
    metric = Metric(tuple(map(float, limits)), tolerance, 0.0, True, warnings)
    return replace(network, weights=lifted), metric


def _in_whole_numbers(
    network: Network, metric: Metric, most_zeros: int, kind: np.dtype[np.generic]
) -> tuple[Network, Metric]:
    """Each zero is 1, and the weights' unit is more than all the zeros of any path."""
    weights, scale = network.weights, most_zeros + 1
    units = np.rint(weights / metric.unit) if metric.tolerance else weights
    wholes = [
        math.floor(min(cutoff, EXACT_IN_INT64) / metric.unit) if metric.tolerance else int(cutoff)
        for cutoff in metric.cutoffs
    ]
    cutoffs = np.array([min(whole * scale + most_zeros, EXACT_IN_INT64) for whole in wholes], kind)
    lifted = metric._replace(cutoffs=tuple(cutoffs.tolist()), tolerance=0.0, unit=1.0)
    return replace(network, weights=units.astype(kind) * scale + (weights == 0)), lifted
