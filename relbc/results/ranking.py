"""Ranks scores, for nodes and edges alike."""

from dataclasses import replace

import numpy as np

from relbc import arrow
from relbc.results.rows import Result

_SAME_TO = 1e-12


def ranked(result: Result) -> Result:
    """Put rows in order of rank and then `sort_key`, with a column `rank` in place of that one.

    A score shares the rank of the next higher if they agree to 12 digits. Rounding each score
    instead would part two equal ones that rounding errors had put either side of a digit.
    """
    table = result.table
    scores, keys = arrow.to_array(table["betweenness"]), arrow.to_array(table["sort_key"])
    order = np.argsort(-scores)
    descending = scores[order]
    starts_a_rank = np.ones(len(order), bool)
    starts_a_rank[1:] = descending[1:] < descending[:-1] * (1 - _SAME_TO)
    ranks = np.maximum.accumulate(starts_a_rank * np.arange(1, len(order) + 1, dtype=np.int64))
    # Three plain sorts take less time than one by two keys.
    by_key = np.argsort(keys[order])
    places = np.sort(ranks[by_key] << 32 | np.arange(len(order))) & (2**32 - 1)
    columns = arrow.to_table({"order": order[by_key[places]], "rank": ranks})
    place = table.column_names.index("sort_key")
    table = table.take(columns["order"]).set_column(place, "rank", columns["rank"])
    return replace(result, table=table)
