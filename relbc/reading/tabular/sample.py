"""What a table's first rows say of its columns: which could hold ids, and which hold the same."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

_NO_VALUE = frozenset({"", "\\N", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "-"})
_WHOLE = re.compile(r"(-?[0-9]+)\.0+")
_INTEGER = re.compile(r"-?[0-9]{1,30}")
_MEASURE = re.compile(
    r"""(?ix)
    [+-]?[0-9]*[.,][0-9]+(e[+-]?[0-9]+)? | [+-]?[0-9]+e[+-][0-9]+
    | [0-9]{1,4}([-/.])[0-9]{1,2}\2[0-9]{2,4}([ T,].*)? | [0-9]{4}-[0-9]{2}(-[0-9]{2})?
    | ([0-9]{1,2}[ -])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ .-]+[0-9, :]+
    | [0-9]{1,2}:[0-9]{2}(:[0-9.]+)?(\ ?[ap]m)? | true | false
    """
)
_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,18})")
PEEKED_ROWS = 1000
_FEW_ROWS = 3
# Enough to tell what kind of values a column has.
_VALUES_TESTED = 50


class Values:
    """The first values of a column, as text. A missing one is None."""

    def __init__(self, given: Iterable[object] = ()) -> None:
        self.cells = [_text(value) for value in given]
        self.distinct = dict.fromkeys(cell for cell in self.cells if cell is not None).keys()

    @cached_property
    def are_integers(self) -> bool:
        """Whether all are integers, which two columns may share by chance."""
        return all(map(_INTEGER.fullmatch, self.distinct))

    @cached_property
    def are_measures(self) -> bool:
        """Whether they are fractions, dates, times or flags."""
        tested = list(self.distinct)[:_VALUES_TESTED]
        others = [cell for cell in tested if not _INTEGER.fullmatch(cell)]
        measures = sum(bool(_MEASURE.fullmatch(cell)) for cell in others)
        # An open end is often a word, such as 'present'.
        return 2 * measures >= len(others) > 0

    @cached_property
    def count_rows(self) -> bool:
        """Whether they go up by one a row, as 7, 8, 9 and e1, e2, e3 do."""
        if not _FEW_ROWS <= len(self.cells) == len(self.distinct):
            return False
        found = (_NUMBERED.fullmatch(cell) for cell in self.distinct)
        return all(
            a and b and a[1] == b[1] and int(a[2]) + 1 == int(b[2]) for a, b in pairwise(found)
        )

    @cached_property
    def rise(self) -> bool:
        """Whether they are integers that go up each row, as the numbers of filtered rows do."""
        return _FEW_ROWS <= len(self.cells) == len(self.numbers) and self.are_sorted

    @property
    def are_sorted(self) -> bool:
        """Whether they are integers that never go down."""
        return self.are_integers and all(
            a <= b for a, b in pairwise(map(int, filter(None, self.cells)))
        )

    @cached_property
    def numbers(self) -> list[int]:
        """The distinct values as they first appear, if all are integers."""
        return [*map(int, self.distinct)] if self.are_integers else []

    @property
    def repeat(self) -> bool:
        """Whether some value comes twice, or is missing, as a row's key would not."""
        return len(self.distinct) < len(self.cells)

    @property
    def recur(self) -> bool:
        """Whether values come again in several rows."""
        return len(self.distinct) <= len(self.cells) - _FEW_ROWS

    @property
    def are_marks(self) -> bool:
        """Whether they are integers from -10 to 10."""
        return bool(self.numbers) and max(map(abs, self.numbers)) <= 10

    @property
    def are_codes(self) -> bool:
        """Whether they are long integers that recur in a narrow range, as amounts seldom do."""
        numbers = self.numbers
        return bool(numbers) and self.recur and 20_000 < 2 * min(numbers) > max(numbers)

    @cached_property
    def are_times(self) -> bool:
        """Whether they may be Unix times from 1995 to 2040, in seconds or milliseconds."""
        return bool(self.numbers) and all(8e8 < x < 22e8 or 8e11 < x < 22e11 for x in self.numbers)

    @property
    def are_few(self) -> bool:
        """Whether there are as few for so many rows as a class has."""
        return len(self.distinct) ** 2 <= len(self.cells)

    @property
    def are_missing(self) -> bool:
        """Whether there are rows, and none has a value."""
        return bool(self.cells) and not self.distinct

    @property
    def are_constant(self) -> bool:
        """Whether several rows all have one value, or none."""
        return len(self.distinct) <= 1 and len(self.cells) >= _FEW_ROWS


class Sample:
    """Some columns' first rows. Of any other column nothing is known."""

    def __init__(self, columns: Mapping[int, Iterable[object]]) -> None:
        self._columns = {at: Values(given) for at, given in columns.items()}

    def __getitem__(self, at: int) -> Values:
        return self._columns.get(at) or Values()

    def overlap(self, ends: Sequence[int]) -> float:
        """The share of two columns' ids that are in both. 0 if one merely repeats the other."""
        first, second = (self[at] for at in ends)
        shared = len(first.distinct & second.distinct)
        if not shared or first.cells == second.cells:
            return 0.0
        return shared / (len(first.distinct) + len(second.distinct) - shared)

    def containment(self, ends: Sequence[int]) -> float:
        """`overlap`, as a share of the column that has fewer ids."""
        fewer = min(len(self[at].distinct) for at in ends)
        return self.overlap(ends) * self.count_ids(ends) / max(fewer, 1)

    def describes(self, given: Sequence[int], told: Sequence[int]) -> bool:
        """Whether ids recur in the `given` columns, each always with one value in the `told`."""
        rows = [
            row
            for a, b in zip(given, told, strict=True)
            for row in zip(self[a].cells, self[b].cells, strict=False)
            if None not in row
        ]
        return len(rows) > len({*rows}) == len({a for a, _ in rows})

    def are_often_equal(self, ends: Sequence[int]) -> bool:
        """Whether several rows, and a fifth of all, would be loops."""
        first, second = (self[at].cells for at in ends)
        loops = sum(a == b for a, b in zip(first, second, strict=False))
        return loops >= max(_FEW_ROWS, len(first) / 5)

    def are_stars(self, ends: Sequence[int]) -> bool:
        """Whether one column's value tells the other's, as a row's key or a node's name does."""
        first, second = ends
        is_told = self.determines(first, second) or self.determines(second, first)
        return is_told or not (self[first].repeat and self[second].repeat)

    def share_words(self, ends: Sequence[int]) -> bool:
        """Whether two columns share an id that is no integer, and so hardly by chance."""
        shared = self[ends[0]].distinct & self[ends[1]].distinct
        return bool(self.overlap(ends)) and not all(map(_INTEGER.fullmatch, shared))

    def count_ids(self, ends: Sequence[int]) -> int:
        """The distinct values of two columns."""
        return len(self[ends[0]].distinct | self[ends[1]].distinct)

    def are_integers(self, ends: Sequence[int]) -> bool:
        return all(self[at].are_integers for at in ends)

    def are_spans(self, ends: Sequence[int]) -> bool:
        """Whether each row goes from a number to one that is no less, as years and pages do."""
        rows = zip(self[ends[0]].cells, self[ends[1]].cells, strict=False)
        return self.are_integers(ends) and all(int(a) <= int(b) for a, b in rows if a and b)

    def determines(self, first: int, second: int) -> bool:
        """Whether the values of `first` recur, each time with the same one of `second`."""
        rows = {*zip(self[first].cells, self[second].cells, strict=False)}
        return len(self[first].cells) - _FEW_ROWS >= len(rows) == len({a for a, _ in rows})

    def are_same_graph(self, first: Sequence[int], second: Sequence[int]) -> bool:
        """Whether two pairs of columns differ only in what they call each node."""
        renamed = {
            names
            for a, b in zip(first, second, strict=True)
            for names in zip(self[a].cells, self[b].cells, strict=False)
        }
        return len(renamed) == len({a for a, _ in renamed}) == len({b for _, b in renamed})


def _text(value: object) -> str | None:
    text = "" if value is None else str(value).strip()
    if text in _NO_VALUE:
        return None
    # pandas turns a column of integers into floats as soon as one is missing.
    return whole[1] if text[-1] == "0" and (whole := _WHOLE.fullmatch(text)) else text
