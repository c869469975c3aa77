"""Finds the extra columns of edges that have attributes in place of columns."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from relbc.common.text import listed, shown
from relbc.errors import DataError, OptionError
from relbc.reading.extra_columns import ExtraColumn, extra_columns
from relbc.reading.request import Request

# What a key may call the endpoints, unless an attribute has that name.
END_NAMES = {"source": 0, "target": 1, "u": 0, "v": 1}


def attribute_names(request: Request, where: str) -> list[ExtraColumn]:
    """`extra_columns`, of which none may be a position."""
    asked = extra_columns(request)
    for each in asked:
        if isinstance(each.asked, int):
            raise OptionError(f"For {where}, {each.option} must be the name of an edge attribute.")
    return asked


def no_attribute(where: str, extra: ExtraColumn, names: Iterable[object]) -> DataError:
    ends = "" if extra.role == "number" else " The endpoints are source and target."
    return DataError(
        f"No edge of {where} has the attribute {shown(extra.asked)} for {extra.option}. The "
        f"attributes are {listed(dict.fromkeys(names))}.{ends}"
    )


def attribute_columns(
    ends: Sequence[list[Any]],
    names: Collection[Any],
    values_of: Callable[[Any], list[Any]],
    request: Request,
    where: str,
) -> list[list[Any]]:
    """The sources and targets in `ends`, then the extra columns among the attributes `names`."""
    columns = list(ends)
    for each in attribute_names(request, where):
        if each.asked in names:
            columns.append(values_of(each.asked))
        elif not ends[0] or (each.asked in END_NAMES and each.role != "number"):
            columns.append(ends[END_NAMES.get(str(each.asked), 0)])
        else:
            raise no_attribute(where, each, names)
    return columns


def edge_columns(edges: Sequence[Sequence[Any]], request: Request, where: str) -> list[list[Any]]:
    """`attribute_columns` of NetworkX's (u, v, attributes) or (u, v, key, attributes)."""
    ends = [[edge[end] for edge in edges] for end in (0, 1)]
    if not extra_columns(request):
        return ends
    names = dict.fromkeys(name for edge in edges for name in edge[-1])
    has_keys = bool(edges) and len(edges[0]) == 4 and "key" not in names

    def values_of(name: str) -> list[Any]:
        return [edge[2] if has_keys and name == "key" else edge[-1].get(name) for edge in edges]

    return attribute_columns(ends, [*names, *["key"] * has_keys], values_of, request, where)


def have_attributes(rows: Sequence[Any]) -> bool:
    """Whether `rows` have the form that `edge_columns` takes."""
    return all(
        not isinstance(row, Mapping) and len(row) in (3, 4) and isinstance(row[-1], Mapping)
        for row in rows
    )
