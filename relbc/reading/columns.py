"""Chooses the columns that hold the endpoints and the weight."""

import re
from collections.abc import Callable, Sequence

from relbc.errors import DataError, OptionError
from relbc.reading.options import listed, shown
from relbc.reading.request import Request
from relbc.text import printable

ROLES = ("source", "target", "weight")
USUAL_NAMES = (("source", "target"), ("src", "dst"), ("from", "to"))
# What pandas and readr call a column that has no name. Each round trip through CSV adds one.
_UNNAMED = re.compile(r"|unnamed: 0(\.[0-9]+)?|\.\.\.[0-9]+")
PEEKED_ROWS = 1000
# Given column indices, the first PEEKED_ROWS values of each, as text or None.
Peek = Callable[[Sequence[int]], Sequence[Sequence[object]]]


def choose_columns(
    names: Sequence[str] | int, request: Request, where: str, peek: Peek | None = None
) -> tuple[int, ...]:
    """The indices of source, target and, if asked for, weight.

    `names` is the number of columns where they have no names. `peek` is called at most once, and
    only if the names leave doubt.
    """
    width = names if isinstance(names, int) else len(names)
    if width < 2:
        found = "" if isinstance(names, int) else f" ({listed(names)})"
        raise DataError(f"Edges need two columns, and {where} has {width}{found}.")
    chosen = {
        role: find_column(names, wanted, role, where)
        for role in ROLES
        if (wanted := getattr(request, role)) is not None
    }
    if not isinstance(names, int):
        _add_usual_columns(chosen, names, where)
    first = 0 if isinstance(names, int) else _count_index_columns(names)
    free = [index for index in range(first, width) if index not in chosen.values()]
    for role in ROLES[:2]:
        if role not in chosen and free:
            chosen[role] = free.pop(0)
    if len(set(chosen.values())) < 2 + (request.weight is not None):
        raise OptionError(
            f"source, target and weight must be different columns. {_choices(names, where)}"
        )
    return tuple(chosen[role] for role in ROLES if role in chosen)


def find_column(names: Sequence[str] | int, wanted: str | int, option: str, where: str) -> int:
    """The index of a column given by name, in any case, or by position from 1."""
    if isinstance(wanted, str) and not isinstance(names, int):
        matches = [index for index, name in enumerate(names) if name == wanted] or [
            index for index, name in enumerate(names) if folded(name) == folded(wanted)
        ]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise DataError(
                f"{len(matches)} columns of {where} are named {shown(wanted)}. "
                f"Give {option} as a position: {listed(index + 1 for index in matches)}."
            )
    position = as_position(wanted)
    if position and position <= (names if isinstance(names, int) else len(names)):
        return position - 1
    raise DataError(f"There is no column {shown(wanted)} for {option}. {_choices(names, where)}")


def as_position(wanted: str | int) -> int | None:
    """`wanted` as a number, which a command line gives as text."""
    if isinstance(wanted, int):
        return wanted
    return int(wanted) if wanted.isascii() and wanted.isdigit() and len(wanted) < 10 else None


def has_usual_names(names: Sequence[str]) -> bool:
    """Whether a pair such as source and target is among `names`."""
    present = {folded(name) for name in names}
    return any(present.issuperset(pair) for pair in USUAL_NAMES)


def describe_columns(names: Sequence[str] | int, chosen: Sequence[int]) -> str:
    """The choice, for the summary."""
    labels = [
        str(index + 1) if isinstance(names, int) else printable(names[index]) for index in chosen
    ]
    return f"columns {labels[0]} and {labels[1]}" + "".join(f", weight {x}" for x in labels[2:])


def chosen_names(names: Sequence[str] | int, chosen: Sequence[int]) -> tuple[str, ...]:
    """The `folded` names of the chosen columns, if they have any."""
    return () if isinstance(names, int) else tuple(folded(names[index]) for index in chosen)


def folded(name: str) -> str:
    """A name without its case and padding."""
    return name.strip().casefold()


def _add_usual_columns(chosen: dict[str, int], names: Sequence[str], where: str) -> None:
    present = [folded(name) for name in names]
    for pair in USUAL_NAMES:
        if set(pair) <= set(present):
            for role, usual in zip(ROLES, (pair, pair[::-1]), strict=False):
                # With source="target", the target is the column named source.
                taken = [chosen.get(end) for end in ROLES[:2]]
                free = [name for name in usual if present.index(name) not in taken]
                if role not in chosen and free:
                    chosen[role] = find_column(present, free[0], role, where)


def _count_index_columns(names: Sequence[str]) -> int:
    """The leading columns that hold row labels and no endpoints."""
    count = 0
    while count < len(names) - 2 and _UNNAMED.fullmatch(folded(names[count])):
        count += 1
    return count


def _choices(names: Sequence[str] | int, where: str) -> str:
    if isinstance(names, int):
        return f"The columns of {where} have no names: give a position from 1 to {names}."
    return f"The columns of {where} are {listed(names)}."
