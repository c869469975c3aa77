"""Chooses the columns of weights or trips: by their names where these tell, else by position."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from relbc.common.text import counted, listed, shown
from relbc.errors import DataError, warn
from relbc.reading.kinds import TwoModes
from relbc.reading.request import Origin
from relbc.reading.tabular import naming
from relbc.reading.tabular.columns import Peek, refuse_groups
from relbc.reading.tabular.header_signs import is_number
from relbc.reading.tabular.naming import word_set
from relbc.reading.tabular.row_source import RowSource
from relbc.workspace import Workspace

_AMOUNTS = word_set(
    """
    amount attraction attractions commuters count demand employees employment flow flows freq
    frequency households inhabitants jobs journeys mass passengers people persons pop population
    production productions quantity residents total trips value vehicles volume weight weights
    workers
    """
)
# Numbers that say nothing of how much a row counts.
_MEASURES = word_set(
    """
    cost date day dist distance duration hour km lat latitude length lng lon longitude minutes mode
    month period purpose speed time type x y year
    """
)
# From the surest name for a column of nodes to the least sure.
_NODES = (
    word_set("node nodes nodeid vertex junction osmid"),
    word_set("zone zoneid taz centroid stop station origin destination source target"),
    word_set("id"),
)
_ORIGINS, _DESTINATIONS = word_set("o home otaz ozone"), word_set("d work dtaz dzone")
# What pandas, R and SQL call the numbers of rows.
_ROW_LABEL = re.compile(r"(?i)|unnamed: 0(\.\d+)?|\.\.\.\d+|index|level_0|n[or]|row_?(id|num)|#")


class TripOption(NamedTuple):
    """`demand`, `source_weights` or `target_weights`, and the graph that it is read for."""

    name: str
    # The usual names of its columns: those of ids, then that of the amount.
    columns: tuple[str, ...]
    workspace: Workspace
    origin: Origin
    # Whether all of these texts spell nodes of the graph.
    are_nodes: Callable[[Sequence[str]], bool]

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def form(self) -> str:
        return f"({', '.join(self.columns)})"


def choose_columns(rows: RowSource, option: TripOption) -> list[int]:
    """The index of each of the option's columns."""
    names, peek, where, width = rows.names, rows.peek, rows.where, rows.width
    if not isinstance(names, int) and list(names) != [str(at) for at in range(len(names))]:
        try:
            chosen = _Header(names, peek, option, f"{option.name} ({where})").choose()
        except DataError:
            # A column of groups is the likely cause of the doubt.
            _refuse_groups([x for x in names if x not in option.columns], option)
            raise
        _refuse_groups([x for at, x in enumerate(names) if at not in chosen[:-1]], option)
        return chosen
    if width != option.width:
        raise DataError(
            f"{option.name} ({where}) has {counted(width, 'column')} without names. Give only "
            f"{option.form}, or name these so.{_for_a_matrix(option)}"
        )
    if width == 3 and _is_small_matrix(peek(range(width))):
        raise matrix_error(option, f"{option.name} ({where})")
    return list(range(width))


def matrix_error(option: TripOption, what: str) -> DataError:
    return DataError(
        f"{what} looks like a matrix, and must have rows of {option.form}."
        f"{_for_a_matrix(option)} If it has such rows, name its columns so."
    )


def names_nodes(name: str) -> bool:
    said = {*naming.words(name)}
    return said.isdisjoint(_AMOUNTS) and any(said & kind for kind in _NODES)


def names_amount(name: str) -> bool:
    return not _AMOUNTS.isdisjoint(said := naming.words(name)) or said == ("n",)


def _refuse_groups(names: Sequence[str], option: TripOption) -> None:
    others = (name for name in names if name != option.columns[-1])
    refuse_groups(option.name, others, option.origin.group_by)


def _for_a_matrix(option: TripOption) -> str:
    return (
        " An origin-destination matrix becomes such rows by frame.stack() in pandas, or by "
        "`unpivot matrix on columns(* exclude origin)` in DuckDB."
    ) * (option.width == 3)


def _is_small_matrix(columns: Sequence[Sequence[object]]) -> bool:
    """Whether three rows of three numbers have zeros down the diagonal."""
    cells = [str(cell) for column in columns for cell in column]
    is_square = len(cells) == 9 and all(map(is_number, cells))
    return is_square and not any(cell.strip("0.,") for cell in cells[::4])


class _Header:
    def __init__(self, names: Sequence[str], peek: Peek, option: TripOption, what: str) -> None:
        self._names, self._peek, self._option, self._what = names, peek, option, what
        self._words = [{*naming.words(name)} for name in names]
        self._remedy = f"Give only the columns {option.form}, or name them so."

    def choose(self) -> list[int]:
        names, option = self._names, self._option
        plain = [name.strip().casefold() for name in names]
        if isinstance(option.origin.labels, TwoModes) and option.width == 2 and "kind" in plain:
            kind, node = plain.index("kind"), self._named_node()
            if node:
                return [kind, *node, self._amount([*{*range(len(names))} - {kind, *node}])]
        if all(plain.count(role) == 1 for role in option.columns):
            return [plain.index(role) for role in option.columns]
        ids = self._named_ends() if option.width == 3 else self._named_node()
        if not ids and len(names) > 2 and self._are_zones(names[1:]):
            raise matrix_error(option, self._what)
        if len(names) < option.width:
            count = " If each row is one trip, add a column of ones." * (len(ids) == 2)
            raise DataError(f"{self._what} has only {listed(names)}. Give {option.form}.{count}")
        others = [at for at in range(len(names)) if at not in ids]
        return [*ids, self._amount(others)] if ids else self._by_position(others)

    def _are_zones(self, names: Sequence[str]) -> bool:
        # R puts an X before a name that is a number.
        numbers = (name.removeprefix("X") for name in names)
        return all(map(is_number, numbers)) or self._option.are_nodes(names)

    def _named_ends(self) -> list[int]:
        def holds_ids(at: int) -> bool:
            return self._words[at].isdisjoint(_MEASURES | _AMOUNTS)

        pairs = [x for x in naming.find_pairs(self._names) if all(map(holds_ids, x.ends))]
        pairs = [pair for pair in pairs if pair.is_directed] or pairs
        pairs = [pair for pair in pairs if pair.says_ends] or pairs
        if len(pairs) > 1:
            raise self._doubt("origin and destination", [at for x in pairs for at in x.ends])
        if pairs and (pairs[0].is_directed or not self._are_zones(self._names[1:])):
            return [*pairs[0].ends]
        sides = [
            [at for at, said in enumerate(self._words) if said & side and holds_ids(at)]
            for side in (_ORIGINS, _DESTINATIONS)
        ]
        is_plain = [*map(len, sides)] == [1, 1] and sides[0] != sides[1]
        return sides[0] + sides[1] if is_plain and not self._are_zones(self._names[1:]) else []

    def _named_node(self) -> list[int]:
        named = [at for at, name in enumerate(self._names) if names_nodes(name)]
        if not named:
            return []
        kind = next(kind for kind in _NODES if any(self._words[at] & kind for at in named))
        best = [at for at in named if self._words[at] & kind]
        # Of zone, zone_id and zone_area, the last is no rival.
        best = [at for at in best if self._words[at] <= kind | {"id", "no", "number"}] or best
        if len(best) > 1:
            raise self._doubt("node", best)
        rivals = [at for at in named if at not in best and self._words[at] == {"id"}]
        if kind is not _NODES[0] and not all(map(self._counts_rows, rivals)):
            self._warn(f"{shown(self._names[best[0]])} is taken for the nodes, and not 'id'")
        return best

    def _amount(self, among: list[int]) -> int:
        """The only column that may be it, else the only one whose name says so."""
        found = [at for at in among if not self._is_key(at)]
        if len(found) > 1:
            exact = [at for at in found if self._words[at] == {self._option.columns[-1]}]
            found = exact or [at for at in found if self._is_amount(at)] or found
        if len(found) > 1:
            found = [at for at in found if self._has_numbers(at)] or found
        if len(found) != 1:
            raise self._doubt(self._option.columns[-1], found)
        if self._words[found[0]] & _MEASURES and self._words[found[0]].isdisjoint(_AMOUNTS):
            self._warn(
                f"{shown(self._names[found[0]])} is taken for the {self._option.columns[-1]}"
            )
        return found[0]

    def _by_position(self, columns: list[int]) -> list[int]:
        width, labels = self._option.width, []
        while len(columns) > width and self._is_row_label(columns[0]):
            labels.append(columns.pop(0))
        amounts = [at for at in columns if self._is_amount(at)]
        ids = [at for at in columns if at not in amounts]
        if not amounts and len(columns) == width:
            ids, amounts = columns[:-1], columns[-1:]
        if len(ids) != width - 1:
            raise self._doubt(" and ".join(self._option.columns[:-1]), [])
        amount = self._amount(amounts)
        if not all(map(self._counts_rows, labels)):
            self._warn("the first column is taken for row labels, and is not used")
        if any("destination".startswith(x) and len(x) > 3 for x in self._words[ids[0]]):
            ids.reverse()
        return [*ids, amount]

    def _is_amount(self, at: int) -> bool:
        return names_amount(self._names[at])

    def _is_key(self, at: int) -> bool:
        is_id = naming.names_ids(self._names[at]) or self._is_row_label(at)
        return is_id and not self._is_amount(at)

    def _is_row_label(self, at: int) -> bool:
        name = self._names[at].strip()
        is_key = self._words[at] == {"id"} or naming.names_rows(name)
        return at < len(self._names) - 1 and bool(is_key or _ROW_LABEL.fullmatch(name))

    @functools.cached_property
    def _sample(self) -> list[list[str]]:
        columns = self._peek(range(len(self._names)))
        return [[str(cell) for cell in column if cell is not None] for column in columns]

    def _has_numbers(self, at: int) -> bool:
        return not self._sample[at] or any(map(is_number, self._sample[at]))

    def _counts_rows(self, at: int) -> bool:
        cells = self._sample[at]
        return any(cells == [str(row + first) for row in range(len(cells))] for first in (0, 1))

    def _doubt(self, role: str, among: Sequence[int]) -> DataError:
        names = [self._names[at] for at in among] or self._names
        is_wide = not among and len(self._names) > self._option.width
        return DataError(
            f"{self._what}: it is not clear which of {listed(names)} holds the {role}. "
            f"{self._remedy}{_for_a_matrix(self._option) * is_wide}"
        )

    def _warn(self, guess: str) -> None:
        warn(f"{self._what}: {guess}. {self._remedy}")
