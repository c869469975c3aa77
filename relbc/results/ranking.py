"""Ranks scores, each group by itself."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.results.rows import Result

_SAME_TO = 1e-12


def place_of_sort_key(result: Result) -> int:
    """One of the user's keys may have that name too."""
    return int(result.table.column_names.index("sort_key", len(result.keys)))


def ranked(result: Result, group_ids: NDArray[np.intp] | None) -> Result:
    """Put rows in order of group, rank and `sort_key`, with a column `rank` in place of that one.

    A score shares the rank of the next higher if they agree to 12 digits. Rounding each score
    instead would part two equal ones that rounding errors had put either side of a digit.
    """
    table, place = result.table, place_of_sort_key(result)
    scores, keys = arrow.to_array(table["betweenness"]), arrow.to_array(table.column(place))
    order, places = np.argsort(-scores), np.arange(len(scores), dtype=np.int64)
    starts_a_group = places == 0
    if group_ids is not None:
        order = _stably_by(group_ids, order)
        starts_a_group[1:] = np.diff(group_ids[order]) > 0
    descending = scores[order]
    starts_a_rank = starts_a_group.copy()
    starts_a_rank[1:] |= descending[1:] < descending[:-1] * (1 - _SAME_TO)
    first_of_rank = np.maximum.accumulate(starts_a_rank * places)
    ranks = 1 + first_of_rank - np.maximum.accumulate(starts_a_group * places)
    order = order[_stably_by(first_of_rank, np.argsort(keys[order]))]
    rank = arrow.to_table({"rank": ranks})["rank"]
    return replace(result, table=arrow.take_rows(table, order).set_column(place, "rank", rank))


def _stably_by(numbers: NDArray[Any], order: NDArray[np.intp]) -> NDArray[np.intp]:
    """`order`, sorted by the `numbers` of its rows. A plain sort is quicker than a stable one."""
    packed = numbers[order].astype(np.int64, copy=False) << 32 | np.arange(len(order))
    return np.take(order, np.sort(packed) & (2**32 - 1))
