"""The columns of `input_edges` after source, target and weight, which options ask for.

A reader carries them last among its chosen columns, and need not know what they are for.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

from relbc.options import Request

_Item = TypeVar("_Item")


class Further(NamedTuple):
    # In `input_edges`.
    name: str
    option: str
    # The user's name for it, or its position from 1.
    wanted: str | int
    # A number is read as a weight is. Anything else keeps its own type, and may be an endpoint too.
    is_number: bool = False


def further_columns(request: Request) -> list[Further]:
    """In their order in `input_edges`, which has the numbers first."""
    back = request.reverse_weight
    numbers = [] if back is None else [Further("reverse_weight", "reverse_weight", back, True)]
    return numbers + _several(request, "group_by", "group") + _several(request, "edge_id", "key")


def _several(request: Request, option: str, stem: str) -> list[Further]:
    given = getattr(request, option)
    listed = [given] if isinstance(given, str | int) else given or ()
    return [Further(f"{stem}_{at}", option, wanted) for at, wanted in enumerate(listed, 1)]


def column_names(request: Request) -> list[str]:
    """Those of `input_edges`."""
    weight = ["weight"] * (request.weight is not None)
    return ["source", "target", *weight, *(each.name for each in further_columns(request))]


def split(
    columns: Sequence[_Item], further: Sequence[Further]
) -> tuple[Sequence[_Item], list[tuple[Further, _Item]]]:
    """Source, target and maybe weight, apart from what stands for each of `further`."""
    start = len(columns) - len(further)
    return columns[:start], list(zip(further, columns[start:], strict=True))


def spelled(names: Sequence[str] | int, chosen: Sequence[int], request: Request) -> tuple[str, ...]:
    """The data's own names for the further columns, then for the two of `two_mode`.

    One without is named for its position.
    """
    found = [at for _, at in split(chosen, further_columns(request))[1]] if chosen else []
    found += chosen[:2] if request.two_mode else ()
    return tuple((not isinstance(names, int) and names[at]) or f"column{at + 1}" for at in found)


def names_for(option: str, request: Request, spelled: Sequence[str] = ()) -> tuple[str, ...]:
    """The columns of one option, as the data has them `spelled`, or else as they were asked for."""
    further = further_columns(request)
    names = spelled or [str(each.wanted) for each in further]
    return tuple(x for each, x in zip(further, names, strict=False) if each.option == option)


def weight_option(request: Request) -> str:
    """The option that named the column `weight`, for messages."""
    return "weight" if request.strength is None else "strength"


def asking_for(request: Request, wanted: Iterable[str | int | None]) -> Request:
    """`request` with each further column under another name or position. None leaves it out."""
    changed: dict[str, Any] = {}
    for each, name in zip(further_columns(request), wanted, strict=False):
        earlier = changed.setdefault(each.option, None)
        if name is not None:
            changed[each.option] = name if each.is_number else (*(earlier or ()), name)
    return replace(request, **changed)


def without_values(request: Request) -> Request:
    """`request` for the endpoints alone."""
    return replace(asking_for(request, repeat(None)), weight=None, strength=None)
