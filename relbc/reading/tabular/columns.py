"""Chooses the columns that hold the endpoints and the weight, and warns of what is in doubt."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations, islice
from typing import NamedTuple

from relbc.common.text import listed, shown
from relbc.errors import DataError, OptionError, warn
from relbc.reading.extra_columns import ExtraColumn, extra_columns, weight_option
from relbc.reading.request import Request
from relbc.reading.tables import ENDS
from relbc.reading.tabular import doubts, naming
from relbc.reading.tabular.endpoints import Ends, Guess
from relbc.reading.tabular.evidence import Evidence
from relbc.reading.tabular.sample import PEEKED_ROWS as PEEKED_ROWS
from relbc.reading.tabular.sample import Sample

USUAL_NAMES = (("source", "target"), ("src", "dst"), ("from", "to"))
# Given column indices, the first PEEKED_ROWS values of each, as text or None.
Peek = Callable[[Sequence[int]], Sequence[Sequence[object]]]

# What pandas and readr call a first column that has no name. Each round trip through CSV adds one.
_INDEX = re.compile(r"|unnamed: 0(\.[0-9]+)?|\.\.\.[0-9]+")
_EXPRESSION = re.compile(r"\w\(|::|\|\||[*/%<>=+]| - |^case ", re.IGNORECASE)
# Past these, only columns that are named like endpoints are looked at.
_MOST_PEEKED_COLUMNS = 16
_Header = tuple[str, ...]
# Within `choosing_once`, the columns that were chosen for each header.
_decided: ContextVar[dict[_Header, tuple[int, ...]] | None] = ContextVar("decided", default=None)


class ChosenColumns(NamedTuple):
    """The indices of the columns of `input_edges`, and what a user should know of them."""

    columns: tuple[int, ...]
    warnings: tuple[str, ...] = ()
    # The names, unless the table has no rows to show for them.
    header: _Header = ()

    def accept(self) -> None:
        """Warn of each doubt, since the columns are going to be read."""
        if (decided := _decided.get()) is not None and self.header:
            decided[self.header] = self.columns
        for warning in self.warnings:
            warn(warning)


@contextmanager
def choosing_once() -> Iterator[None]:
    """Give tables with the same header the same columns, and one warning: they are parts of one."""
    token = _decided.set({})
    try:
        yield
    finally:
        _decided.reset(token)


def choose_columns(
    names: Sequence[str] | int, request: Request, where: str, peek: Peek | None = None
) -> tuple[int, ...]:
    """The indices of source, target, the extra columns. Warns of doubts.

    `names` is the number of columns where they have no names. `peek` is called at most once, and
    only if the names leave doubt.
    """
    choice = propose_columns(names, request, where, peek)
    choice.accept()
    return choice.columns


def propose_columns(
    names: Sequence[str] | int, request: Request, where: str, peek: Peek | None = None
) -> ChosenColumns:
    """`choose_columns` for a caller that may not go on to read them: nothing is warned of."""
    texts = [""] * names if isinstance(names, int) else names
    if len(texts) < 2:
        found = "" if isinstance(names, int) else f" ({listed(names)})"
        raise DataError(
            f"Edges need two columns, and {where} has {len(texts)}{found}. Give one for each end."
        )
    if peek and (decided := (_decided.get() or {}).get(tuple(texts))):
        return ChosenColumns(decided)
    asked = {end: getattr(request, end) for end in ENDS}
    given = {end: find_column(names, x, end, where) for end, x in asked.items() if x is not None}
    first = 0 if isinstance(names, int) else _count_index_columns(names)
    extras = _find_extras(names, request, where)
    numbers, groups, keys = (
        [at for each, at in extras if each.role == role] for role in ("number", "group", "key")
    )
    taken = (*given.values(), *numbers, *groups)
    free = [at for at in range(first, len(texts)) if at not in taken]
    ungrouped = ["" if at in groups else name for at, name in enumerate(texts)]
    named = given | _usual_columns(given, ungrouped, where)
    free, passed_over = _without_keys(texts, free, keys, named)
    spare = (at for at in free if at not in named.values())
    default = {role: named.get(role) if role in named else next(spare, None) for role in ENDS}
    source, target = default.values()
    if groups and None in (source, target):
        raise OptionError(
            f"Without those of group_by, {where} has too few columns for the endpoints. To group "
            f"by an endpoint, give source and target too. {_choices(names, where)}"
        )
    # One length may serve both directions.
    if source is None or target in (None, source) or {source, target} & {*numbers}:
        roles = f"source, target and {weight_option(request)}"
        roles = "source, target and either weight" if len(numbers) > 1 else roles
        raise OptionError(f"{roles} must be different columns. {_choices(names, where)}")
    assert target is not None
    plan = _Plan(texts, (source, target), given, named, free, groups, passed_over)
    stating = doubts.direction_columns(texts) if request.directed is None else {}
    peeked = sorted({*plan.weighed, *stating})
    sample = Sample(dict(zip(peeked, peek(peeked), strict=True)) if peek and peeked else {})
    ends, evidence = plan.decide(sample)
    chosen = (*ends, *(at for _, at in extras))
    warnings = [
        doubts.of_endpoints(evidence, ends, request, where) if evidence else "",
        doubts.of_direction(texts, stating, sample, chosen, where),
        doubts.of_weight(texts, chosen, request, where),
    ]
    is_empty = bool(peeked) and not sample[peeked[0]].cells
    return ChosenColumns(chosen, tuple(filter(None, warnings)), () if is_empty else tuple(texts))


def peek_rows(rows: Iterable[Sequence[object]]) -> Peek:
    """A `Peek` into `rows`, which are not touched until it is called."""

    def peek(columns: Sequence[int]) -> list[list[object]]:
        first = list(islice(rows, PEEKED_ROWS))
        return [[row[at] if at < len(row) else None for row in first] for at in columns]

    return peek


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
    hint = " An expression needs query: select it there under a name, and give that name."
    raise DataError(
        f"There is no column {shown(wanted)} for {option}. {_choices(names, where)}"
        + hint * bool(_EXPRESSION.search(str(wanted)))
    )


def refuse_groups(option: str, names: Iterable[object], group_by: Sequence[str]) -> None:
    """Refuse the table of an option if one of its other columns, `names`, holds groups."""
    groups = set(map(folded, group_by))
    for name in names:
        if isinstance(name, str) and folded(name) in groups:
            raise OptionError(
                f"{option} has {shown(name)}, a column of group_by, but each of its rows would "
                "count in every group. If that is meant, leave the column out. Otherwise score "
                f"one group at a time, with only its own rows of the edges and of {option}."
            )


def as_position(wanted: str | int) -> int | None:
    """`wanted` as a number, which a command line gives as text."""
    if isinstance(wanted, int):
        return wanted
    return int(wanted) if wanted.isascii() and wanted.isdigit() and len(wanted) < 10 else None


def has_usual_names(names: Sequence[str]) -> bool:
    """Whether a pair such as source and target is among `names`."""
    present = {folded(name) for name in names}
    return any(present.issuperset(pair) for pair in USUAL_NAMES)


def folded(name: str) -> str:
    """A name without its case and padding."""
    return name.strip().casefold()


def _find_extras(
    names: Sequence[str] | int, request: Request, where: str
) -> list[tuple[ExtraColumn, int]]:
    found = [(x, find_column(names, x.asked, x.option, where)) for x in extra_columns(request)]
    for (one, at), (other, other_at) in combinations(found, 2):
        if (one.option, at) == (other.option, other_at):
            raise OptionError(f"{one.option} names the column {shown(other.asked)} twice.")
    return found


def _without_keys(
    names: Sequence[str], free: list[int], keys: Sequence[int], named: dict[str, int]
) -> tuple[list[int], list[Ends]]:
    """The columns that may be guessed as endpoints, and two keys that may be meant instead.

    A key may be one only if its name says so, as in (u, v, key), or if no other column is left.
    """
    unnamed = sum(role not in named for role in ENDS)
    if not keys:
        return free, []
    pairs = naming.find_pairs(names)
    # Names such as a and b count for a part of a key, and only if no others are clearer.
    likely = [pair for pair in pairs if pair.says_ends] or (pairs if len(keys) > 1 else [])
    left = [at for at in free if at not in keys or any(at in pair.ends for pair in likely)]
    if len({*left} - {*named.values()}) < unnamed:
        return free, []
    is_unclear = unnamed == 2 and {*free[:2]} <= {*keys} and not pairs
    return left, [(free[0], free[1])] if is_unclear and len(free) > 1 else []


def _usual_columns(given: dict[str, int], names: Sequence[str], where: str) -> dict[str, int]:
    present = [folded(name) for name in names]
    chosen = dict(given)
    for pair in USUAL_NAMES:
        if set(pair) <= set(present):
            for role, usual in zip(ENDS, (pair, pair[::-1]), strict=False):
                # With source="target", the target is the column named source.
                taken = [chosen.get(end) for end in ENDS]
                free = [name for name in usual if present.index(name) not in taken]
                if role not in chosen and free:
                    chosen[role] = find_column(present, free[0], role, where)
    return chosen


class _Plan:
    """The columns whose values bear on the endpoints, and how to decide once they are known."""

    def __init__(
        self,
        names: Sequence[str],
        default: Ends,
        given: dict[str, int],
        named: dict[str, int],
        free: Sequence[int],
        groups: Sequence[int],
        passed_over: Sequence[Ends],
    ) -> None:
        self._names, self._default, self._given = names, default, given
        fixed = {given[role] for role in ENDS if role in given}
        self._is_named = all(role in named for role in ENDS)
        is_usual = self._is_named and not fixed
        # From and to may bound a period, and a source after its target may cite a database.
        self._is_span = is_usual and folded(names[default[0]]) == "from"
        self._is_span &= {*free[:2]}.isdisjoint(default)
        is_late = self._is_span or (
            is_usual and len(free) > 2 and free[0] < default[1] < default[0]
        )
        self._first_two = (free[0], free[1]) if is_late else default
        is_open = is_late or not self._is_named
        self._twins = naming.find_pairs(names) if is_open else []
        self._pairs = pairs = [x for x in self._twins if fixed <= {*x.ends} <= {*fixed, *free}]
        # These may be meant too, though group_by or edge_id has taken a column.
        taken = [*(x.ends for x in self._twins if len({*x.ends} & {*groups}) == 1), *passed_over]
        near = sorted({*fixed, *free[:_MOST_PEEKED_COLUMNS]})
        others = [two for two in combinations(near, 2) if fixed <= {*two}]
        self._candidates = [*(x.ends for x in pairs[:_MOST_PEEKED_COLUMNS]), *taken, *others]
        self._has_only_two = len(near) == 2 and not passed_over
        is_clear = len(pairs) == 1 and {*pairs[0].ends} == {*default} and pairs[0].says_ends
        is_forced = len(near) == 2 and not naming.name_two_kinds([names[at] for at in default])
        is_open = is_late or (is_open and bool(taken or not (is_clear or is_forced)))
        self.weighed = {at for two in (default, *self._candidates) for at in two if is_open}

    def decide(self, sample: Sample) -> tuple[Ends, Evidence | None]:
        """The endpoints and, if they were guessed from rows, what speaks for each pair."""
        guess, ends = Guess(self._names, sample), self._default
        if self._is_span:
            ends = guess.choose_span(ends, self._first_two)
        elif not self._is_named:
            ends = self._oriented(guess.choose(ends, self._pairs))
        # One row without names shows nothing, either way.
        is_unnamed = all(name in ("", f"column{at}") for at, name in enumerate(self._names, 1))
        if not self.weighed or max(len(sample[at].cells) for at in ends) <= is_unnamed:
            return ends, None
        candidates = list(dict.fromkeys(map(self._oriented, self._candidates)))
        return ends, Evidence(
            self._names, sample, self._twins, self._first_two, candidates, self._has_only_two
        )

    def _oriented(self, ends: Ends) -> Ends:
        is_reversed = ends[0] == self._given.get("target") or ends[1] == self._given.get("source")
        return (ends[1], ends[0]) if is_reversed else ends


def _count_index_columns(names: Sequence[str]) -> int:
    """The leading columns that hold row labels and no endpoints."""
    count = 0
    while count < len(names) - 2 and _INDEX.fullmatch(folded(names[count])):
        count += 1
    return count


def _choices(names: Sequence[str] | int, where: str) -> str:
    if isinstance(names, int):
        return f"The columns of {where} have no names: give a position from 1 to {names}."
    return f"The columns of {where} are {listed(names)}."
