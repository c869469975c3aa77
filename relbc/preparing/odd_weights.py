"""Weights that are no plain distance: which the options give a meaning, and which are faults."""

from typing import Any, NamedTuple

from relbc.common.text import printable
from relbc.errors import DataError
from relbc.reading.request import Origin
from relbc.workspace import Workspace

_NO_ARC = ("missing", "NaN", "negative")
_FOR_ZEROS = (
    'For zeros, give zero_weights="keep" (--zero-weights keep) if they are links of no length, or '
    '"drop" if they are no links.'
)


class Tally(NamedTuple):
    # For the summary.
    counts: dict[str, int]
    # The arcs that are in no edge, not even as a repeat.
    left_out: int


def check_weights(workspace: Workspace, origin: Origin) -> Tally:
    """Of the view `input_arcs`."""
    are_plain = workspace.row("weighted/plain_weights")["are_plain"]
    odd = [] if are_plain else workspace.fetch("weighted/odd_weights").to_pylist()
    found = {row["kind"]: row for row in odd}

    def allow(*kinds: str) -> int:
        return sum(found.pop(kind)["arcs"] for kind in kinds if kind in found)

    counts, loops = {}, allow("loop")
    if origin.weights == "distance":
        allow("extreme")
    if origin.zero_weights == "keep":
        counts["kept_zeros"] = allow("zero")
    elif origin.zero_weights == "drop" or origin.weights == "strength":
        counts["dropped_zeros"] = allow("zero")
    if origin.has_reverse:
        counts["absent_arcs"] = allow(*_NO_ARC)
    if found:
        raise DataError(_describe(list(found.values()), origin))
    # A self-loop's way back is no repeat of it.
    ways_back = loops // 2 if origin.has_reverse else 0
    return Tally(counts, counts.get("dropped_zeros", 0) + counts.get("absent_arcs", 0) + ways_back)


def _describe(faults: list[dict[str, Any]], origin: Origin) -> str:
    count, first = sum(fault["arcs"] for fault in faults), faults[0]
    kinds = ", ".join(f"{fault['arcs']:,} {fault['kind']}" for fault in faults)
    row, is_back = divmod(first["first_arc"] - 1, 1 + origin.has_reverse)
    noun = "strength" if origin.weights == "strength" else "weight"
    unit = "arc" if origin.has_reverse else "row"
    subject = f"{unit} has a {noun}" if count == 1 else f"{unit}s have {noun}s"
    if origin.weights == "strength":
        rule = "A strength must be 0, or between 1e-290 and 1e290"
    elif origin.has_reverse:
        rule = "A weight must be finite and above zero, or negative for no arc"
    else:
        rule = (
            f"A weight must be finite and {'not negative' if origin.zero_weights else 'above zero'}"
        )
    or_hops = "" if origin.has_reverse else f", or leave {noun} out to count hops"
    message = (
        f"{count:,} {subject} that cannot {'give' if noun == 'strength' else 'be'} a distance "
        f"({kinds}). The first is row {row + 1:,}: {_named(first, origin)}, "
        f"{'reverse_weight' if is_back else noun} "
        f"{first['weight'] or 'missing'}. {rule}: filter those rows out or give them one (in a "
        f"query, for example){or_hops}."
    )
    return f"{message} {_FOR_ZEROS}" if any(x["kind"] == "zero" for x in faults) else message


def _named(arc: dict[str, Any], origin: Origin) -> str:
    """By the user's own names for its ends and its group."""
    ends = [arc["source"], arc["target"]]
    ends = ends if origin.labels is None else [origin.labels[int(end)] for end in ends]
    values = zip(origin.group_by, arc["group_values"], strict=True)
    group = " and ".join(f"{name} is {'NULL' if x is None else x}" for name, x in values)
    return printable(f"{ends[0]} to {ends[1]}" + (f" where {group}" if group else ""))
