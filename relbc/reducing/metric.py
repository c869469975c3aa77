"""How the lengths of paths compare."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

FLOAT_TOLERANCE = 1e-10
# A length of so many times the tolerance of the longest path never ties with none.
CLEAR_OF_TIES = 8
EXACT_IN_FLOAT64 = 2**53
# The kernel's integer infinity is 2**62, and it adds a weight to that.
EXACT_IN_INT64 = 2**61

Cutoff = float | Decimal | Fraction | None


class Metric(NamedTuple):
    """As the fields of `Problem`, with each of the run's cutoffs."""

    cutoffs: tuple[float, ...]
    tolerance: float
    unit: float = 1.0
    # Whether the weights had to give up some exactness, and what the user should be told of that.
    is_approximate: bool = False
    warnings: tuple[str, ...] = ()


def hop_metric(cutoffs: Sequence[Cutoff]) -> Metric:
    return Metric(tuple(math.inf if x is None else float(min(x, 2**32)) for x in cutoffs), 0.0)
