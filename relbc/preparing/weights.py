"""Brings weights to the form in which the kernel adds them up and compares their sums."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.reducing.metric import (
    CLEAR_OF_TIES,
    EXACT_IN_FLOAT64,
    EXACT_IN_INT64,
    FLOAT_TOLERANCE,
    Cutoff,
    Metric,
)

# Beside a heaviest weight of 1. The kernel divides by path lengths.
_LIGHTEST = 2.0**-900
_MOST_PLACES = 9
_TOO_MANY_DIGITS = (
    "The weights have too many digits for path lengths to be added exactly in 61 bits. "
    f"They are taken as floats, which tie within a relative {FLOAT_TOLERANCE}. "
    "Round them to fewer digits for exact ties."
)


def convert_weights(
    column: pa.ChunkedArray, cutoffs: Sequence[Cutoff], most_hops: int, tolerance: float
) -> tuple[NDArray[Any], Metric]:
    """Integers and decimals become whole numbers, which tie exactly. Floats stay floats."""
    if not pa.types.is_floating(column.type):
        units, unit = _whole_units(column)
        longest = min(int(units.max()) * most_hops, 1.001 * units.astype(float).sum())
        # By way of text, so that a cutoff of 0.3 admits a path of exactly that length.
        given = (math.inf if x is None else Fraction(str(x)) // unit for x in cutoffs)
        limits = tuple(min(limit, EXACT_IN_INT64) for limit in given)
        if longest < EXACT_IN_FLOAT64:
            return units.astype(np.float64), Metric(tuple(map(float, limits)), 0.0)
        if longest < EXACT_IN_INT64:
            return units.astype(np.int64), Metric(limits, 0.0)
        weights, metric = _as_floats(column, cutoffs, tolerance)
        return weights, metric._replace(is_approximate=True, warnings=(_TOO_MANY_DIGITS,))
    return _as_floats(column, cutoffs, tolerance)


def lengths_that_may_nearly_tie(column: pa.ChunkedArray) -> NDArray[np.float64] | None:
    """None for exact numbers, and for floats whose last decimal place is clear of any tie."""
    if not pa.types.is_floating(column.type) or not len(column):
        return None
    weights, metric = _as_floats(column, [], FLOAT_TOLERANCE)
    return None if metric.unit > CLEAR_OF_TIES * FLOAT_TOLERANCE * weights.sum() else weights


def _as_floats(
    column: pa.ChunkedArray, cutoffs: Sequence[Cutoff], tolerance: float
) -> tuple[NDArray[Any], Metric]:
    if column.type != pa.float64():
        # By way of text, so that a FLOAT 0.1 is the DOUBLE 0.1.
        column = column.cast(pa.string()).cast(pa.float64())
    weights = arrow.to_array(column)
    # A power of two changes no digit, and keeps every sum of weights in range.
    exponent = -math.frexp(weights.max())[1]
    # Where the last places are noise, they must not be added up as if they were exact.
    last_place = _decimal_unit(weights) if tolerance <= FLOAT_TOLERANCE else 0.0
    weights = np.maximum(np.ldexp(weights, exponent), _LIGHTEST) * (weights > 0)
    with np.errstate(over="ignore"):
        scaled = [math.inf if x is None else np.ldexp(float(x), exponent) for x in cutoffs]
    reach = tuple(float(cutoff) * (1 + max(tolerance, FLOAT_TOLERANCE)) for cutoff in scaled)
    return weights, Metric(reach, tolerance, math.ldexp(last_place, exponent))


def _decimal_unit(weights: NDArray[np.float64]) -> float:
    """The last decimal place, if floats were written with few; else 0."""
    for places in range(_MOST_PLACES + 1):
        scale = 10.0**places
        if weights.max() * scale > 1 / FLOAT_TOLERANCE:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (weights[:64], weights)):
            return 1 / scale
    return 0.0


def _whole_units(column: pa.ChunkedArray) -> tuple[NDArray[Any], Fraction]:
    """Exact numbers, none negative, as multiples of the largest unit that measures them all."""
    if pa.types.is_decimal(column.type):
        words = arrow.to_array(column, np.dtype([("low", "<u8"), ("high", "<u8")]))
        units = words["low"]
        if words["high"].any():
            units = words["high"].astype(object) * 2**64 + units.astype(object)
        scale = column.type.scale
    else:
        units, scale = arrow.to_array(column.cast(pa.uint64())), 0
    divisor = np.gcd.reduce(units) or 1
    return units // divisor, Fraction(int(divisor), 10**scale)
