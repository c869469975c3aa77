"""The columns of `input_edges` after source and target: weights, groups and keys.

A reader carries them last among its chosen columns, and need not know what they are for.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, repeat
from typing import Any, Literal, NamedTuple

from relbc.options import Request

# What a column is read as. A group or a key keeps its own type, and may be an endpoint too.
Role = Literal["id", "number", "group", "key"]


class ExtraColumn(NamedTuple):
    # In `input_edges`.
    name: str
    option: str
    # The user's name for it, or its position from 1.
    asked: str | int
    role: Role


def extra_columns(request: Request) -> list[ExtraColumn]:
    """In their order in `input_edges`."""
    numbers = {"weight": weight_option(request), "reverse_weight": "reverse_weight"}
    extras = [ExtraColumn(name, x, getattr(request, name), "number") for name, x in numbers.items()]
    extras += _several(request, "group_by", "group") + _several(request, "edge_id", "key")
    return [each for each in extras if each.asked is not None]


def _several(request: Request, option: str, role: Role) -> list[ExtraColumn]:
    given = getattr(request, option)
    listed = [given] if isinstance(given, str | int) else given or ()
    return [ExtraColumn(f"{role}_{at}", option, asked, role) for at, asked in enumerate(listed, 1)]


def column_roles(request: Request) -> dict[str, Role]:
    """All columns of `input_edges`, by name."""
    return {"source": "id", "target": "id", **{x.name: x.role for x in extra_columns(request)}}


def columns_for(request: Request, *roles: Role) -> list[str]:
    """The columns of `input_edges` that have one of these `roles`."""
    return [name for name, role in column_roles(request).items() if role in roles]


def names_for(option: str, request: Request, names: Sequence[str]) -> tuple[str, ...]:
    """One option's columns, as `Reading.names` has them, or else as they were asked for."""
    extras = enumerate(extra_columns(request), 2)
    return tuple(names[at] if names else str(x.asked) for at, x in extras if x.option == option)


def describe_extras(labels: Sequence[str], request: Request) -> list[str]:
    """For the summary, each option with the `labels` of its columns."""
    labelled = zip(extra_columns(request), labels, strict=True)
    return [
        f"{option} {' and '.join(label for _, label in group)}"
        for option, group in groupby(labelled, lambda item: item[0].option)
    ]


def weight_option(request: Request) -> str:
    """The option that named the column `weight`, for messages."""
    return "weight" if request.strength is None else "strength"


def asking_for(request: Request, asked: Iterable[str | int | None]) -> Request:
    """`request` with each extra column under another name or position. None leaves it out."""
    changed: dict[str, Any] = {}
    for each, name in zip(extra_columns(request), asked, strict=False):
        if each.role == "number":
            changed[each.name] = name
        elif name is None:
            changed.setdefault(each.option, None)
        else:
            changed[each.option] = (*(changed.get(each.option) or ()), name)
    return replace(request, **changed)


def without_extras(request: Request) -> Request:
    """`request` for the endpoints alone."""
    return replace(asking_for(request, repeat(None)), strength=None)
