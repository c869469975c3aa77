"""The warnings on a choice of columns. Each is '' where there is no doubt."""

from collections.abc import Sequence

from relbc.common.text import listed, shown
from relbc.reading.request import Request
from relbc.reading.tabular import naming
from relbc.reading.tabular.endpoints import Ends
from relbc.reading.tabular.evidence import Evidence
from relbc.reading.tabular.sample import Sample

# The names of columns that may state a direction, and the values that do.
_DIRECTED = {
    **dict.fromkeys(("type", "edgetype", "direction"), ("directed",)),
    **dict.fromkeys(("directed", "isdirected"), ("directed", "true", "t", "yes", "1")),
}


def direction_columns(names: Sequence[str]) -> dict[int, tuple[str, ...]]:
    """The columns that may state a direction, each with the values that would."""
    joined = ("".join(naming.words(name)) for name in names)
    return {at: _DIRECTED[name] for at, name in enumerate(joined) if name in _DIRECTED}


def of_endpoints(evidence: Evidence, ends: Ends, request: Request, where: str) -> str:
    """One warning has both doubts, since naming the columns would end either."""
    names, doubt = evidence.names, evidence.doubt(ends)
    source, target = (_as_option(names, at) for at in ends)
    said = []
    if doubt:
        said.append(f"but {doubt}.")
        if likelier := evidence.likelier(ends):
            one, other = (_as_option(names, at) for at in likelier)
            said.append(f"If {one} and {other} are meant, give source={one}, target={other}.")
        columns = f"are {listed(names)}" if any(names) else f"are numbered 1 to {len(names)}"
        said.append(f"To be sure, name both with source and target. The columns {columns}.")
        if not evidence.has_ends:
            said.append(
                "No two columns look like the ends of an edge: if those are in different rows, "
                "pair them in a query, as with lead()."
            )
    if request.two_mode is None and evidence.are_two_kinds(ends):
        said.append(
            f"{f'Also, {source} and {target}' if doubt else 'but they'} look like two kinds of "
            "thing whose numbers overlap, and a number in both is read as one node. If they are "
            "two kinds, give two_mode=True, and if one, two_mode=False."
        )
    start = f"The columns {source} and {target} of {where} are read as the endpoints,"
    return " ".join([start, *said]) if said else ""


def of_direction(
    names: Sequence[str],
    stating: dict[int, tuple[str, ...]],
    sample: Sample,
    chosen: Sequence[int],
    where: str,
) -> str:
    for at, signs in stating.items():
        if at not in chosen and any(value.casefold() in signs for value in sample[at].distinct):
            return (
                f"The column {shown(names[at])} of {where} says that edges are Directed, and they "
                "are read as undirected. Say which with directed=True or directed=False."
            )
    return ""


def of_weight(names: Sequence[str], chosen: Sequence[int], request: Request, where: str) -> str:
    if request.weight is None or not (request.strength is request.reverse_weight is None):
        return ""
    reverse = naming.find_reverse(names, chosen[2])
    if reverse is None or reverse in chosen:
        return ""
    return (
        f"The column {shown(names[reverse])} of {where} looks like the length from target to "
        f"source, and is not read. For an arc each way, give "
        f"reverse_weight={_as_option(names, reverse)}."
    )


def _as_option(names: Sequence[str], at: int) -> str:
    """How source or target would name a column."""
    name = names[at]
    is_clear = name and names.count(name) == 1 and shown(name) == repr(name)
    return repr(name) if is_clear else str(at + 1)
