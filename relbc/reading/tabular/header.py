"""Finds where the table starts among a file's first rows, and whether it has a header."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from relbc.common.text import counted, shown
from relbc.errors import OptionError, warn
from relbc.reading.extra_columns import asking_for, extra_columns
from relbc.reading.files.file import NeedsOptionError
from relbc.reading.request import Request
from relbc.reading.tabular import header_signs
from relbc.reading.tabular.cells import Row
from relbc.reading.tabular.columns import as_position, folded, has_usual_names, propose_columns
from relbc.reading.tabular.sample import Sample

SAMPLE_ROWS = 200
_MOST_TITLES = 50
_MOST_HEADER_ROWS = 4
# Markdown and database shells underline a header.
_UNDERLINE = re.compile(r"[-=+: ]*(--|==)[-=+: ]*")


class HeaderDoubtError(NeedsOptionError):
    """The first row may be a header or an edge. A caller that knows more can settle it."""


@dataclass(frozen=True)
class TableStart:
    """A table's header, if it has one, and its first rows of data."""

    header: Row | None
    rows: Sequence[Row]
    width: int
    titles: int
    # Where the rows of data may start.
    first_line: int

    @property
    def names(self) -> list[str] | int:
        """The columns' names, or else their number."""
        return self.header.cells if self.header else self.width

    @property
    def notes(self) -> list[str]:
        titles = [f"passed over {counted(self.titles, 'title line')}"] * bool(self.titles)
        return [*titles, f"header on line {self.header.line}" if self.header else "no header"]


def find_start(
    sample: Sequence[Row],
    request: Request,
    place: str,
    later_rows: Callable[[int], Iterable[Row]],
    *,
    delimiter: str | None = None,
) -> TableStart:
    """The start of the table whose first rows are `sample`. `place` and a line begin a message.

    `later_rows` gives all rows after a line. A sheet has no `delimiter`.
    """
    # Where spaces delimit, a title is split into a cell for each word. In text, unlike a sheet, a
    # quoted name may span several lines.
    spaced, multiline = delimiter == " ", delimiter is not None
    full = [row for row in sample if _filled(row) > 1] or sample
    width = Counter(len(row.cells) for row in full[len(full) // 2 :]).most_common(1)[0][0]
    ends = _endpoint_columns(width, request)
    start = None if request.header is False else _find_names(sample, request, width, spaced)
    if start is not None:
        _check_titles(sample, start, width, place)
        has_header = True
    else:
        start = _count_titles(sample, request, width, ends)
        has_header = (
            request.header
            if request.header is not None
            else _looks_like_header(sample[start:], request, width, ends, place, later_rows)
        )
    if not has_header:
        return TableStart(None, sample[start:], width, start, sample[start].line)
    header, rows = sample[start], sample[start + 1 :]
    last_line = header.line + sum(name.count("\n") for name in header.cells) * multiline
    if rows and _is_underline(rows[0]):
        last_line, rows = rows[0].line, rows[1:]
    names = [re.sub(r"^[#%]+ *(?=.)", "", header.cells[0]), *header.cells[1:]]
    if len(names) + 1 == width and names[-1] and header_signs.counts_rows(rows):
        # R writes no name over its row numbers.
        _check_row_numbers(header, rows, place)
        names.insert(0, "")
    names += [""] * (width - len(names)) * (not any(any(r.cells[len(names) :]) for r in rows))
    if 1 < len(names) < width and all(len(row.cells) == width for row in rows):
        names = _widened(Row(header.line, names), rows, request, place, delimiter)
    return TableStart(Row(header.line, names), rows, len(names), start, last_line + 1)


def is_named_header(cells: Sequence[str], request: Request) -> bool:
    """Whether `cells` hold the usual names of endpoints, or the names that were asked for."""
    if len(cells) < 2:
        return False
    names = [folded(cell).lstrip("#% ") for cell in cells]
    wanted = [folded(name).lstrip("#% ") for name in names_asked_for(request)]
    return has_usual_names(names) or (bool(wanted) and {*wanted} <= {*names})


def _check_row_numbers(header: Row, rows: Sequence[Row], place: str) -> None:
    """Warn if what is taken for row numbers looks more like the nodes of a path or a tree."""
    sample = sample_of([row for row in rows if len(row.cells) > 2])
    if sample.overlap((0, 1)) and sample[2].are_constant | sample[2].are_measures:
        warn(
            f"{place} {header.line}: the header is one name short, so the first field is read as "
            f"a row number. If it is the source, give skip={header.line}, source=1, target=2; "
            "if not, source=2, target=3 with the same skip."
        )


def sample_of(rows: Sequence[Row]) -> Sample:
    return Sample(dict(enumerate(zip(*(row.cells for row in rows), strict=False))))


def _widened(
    header: Row, rows: Sequence[Row], request: Request, place: str, delimiter: str | None
) -> list[str]:
    """`header`'s names, with blank ones for the further fields that all `rows` have.

    These may follow the names, be R's row names before them, or come of a delimiter in a value.
    """
    names, width = header.cells, len(rows[0].cells)
    sample = sample_of(rows)
    source, target, *others = propose_columns(names, request, f"{place} {header.line}").columns
    weight = [
        at for at, each in zip(others, extra_columns(request), strict=True) if each.role == "number"
    ]
    fits = bool(sample.overlap((source, target)))
    has_labels = width == len(names) + 1 and names[-1] and len(sample[0].distinct) == len(rows)
    fits_shifted = has_labels and sample.overlap((source + 1, target + 1))
    if fits_shifted and not fits:
        return ["", *names]
    is_given = request.source is not None and request.target is not None
    is_credible = fits or is_given or (delimiter not in (",", " ") and not has_labels)
    # An unquoted 0,5 is two fields.
    numbers = range(max(source, target) + 1, len(names)) if request.query else weight
    has_split_number = delimiter == "," and any(sample.are_integers((at, at + 1)) for at in numbers)
    if is_credible and not fits_shifted and not has_split_number:
        return names + [""] * (width - len(names))
    raise NeedsOptionError(
        f"{place} {rows[0].line}: the rows have {width} fields where the header has "
        f"{len(names)}. Put quotes round values that hold the delimiter, or leave the header "
        f"out with skip={header.line} and give source and target as positions."
    )


def names_asked_for(request: Request) -> list[str]:
    asked = (request.source, request.target, *(each.asked for each in extra_columns(request)))
    return [name for name in asked if isinstance(name, str) and as_position(name) is None]


def _endpoint_columns(width: int, request: Request) -> tuple[int, ...]:
    if width < 2:
        return (0,)
    asked = [request.source, request.target, *(each.asked for each in extra_columns(request))]
    by_position = (as_position(name or "") for name in asked)
    source, target, *extras = (p if p and p <= width else None for p in by_position)
    positions = replace(asking_for(request, extras), source=source, target=target)
    try:
        return propose_columns(width, positions, "the table").columns[:2]
    except OptionError:
        # It is raised again once the names are known, and can then list them.
        return (0, 1)


def _find_names(sample: Sequence[Row], request: Request, width: int, spaced: bool) -> int | None:
    candidates = sample[: _MOST_TITLES if request.skip is None else 1]
    named = [at for at, row in enumerate(candidates) if is_named_header(row.cells, request)]
    fitting = [at for at in named if len(sample[at].cells) == width]
    short = [at for at in named if not spaced or len(sample[at].cells) < width]
    # Under a row that groups the columns, or a title padded to the table's width.
    lower = (
        at
        for at, row in enumerate(candidates[:_MOST_HEADER_ROWS])
        if at and len(row.cells) == width
        if header_signs.is_lower_header(sample[:at], row, sample[at + 1 :])
    )
    return next(chain(fitting, short, lower), None)


def _check_titles(sample: Sequence[Row], start: int, width: int, place: str) -> None:
    """Refuse to pass over a row above the header that may be an edge."""
    if not start or sample[start - 1].line + 1 < sample[start].line:
        return
    below = sample[start + 1 :]
    for row in sample[:start]:
        if (
            len(row.cells) == width
            and all(row.cells[:2])
            and not row.cells[0].startswith(("#", "%"))
            and not row.cells[0].endswith(":")
            and not any(
                header_signs.is_typed_column(below, at) and not header_signs.is_typed(cell)
                for at, cell in enumerate(row.cells)
            )
        ):
            raise NeedsOptionError(
                f"{place} {row.line}: {shown(row.cells)} may be an edge, or a title above the "
                f"header on line {sample[start].line}. Say which with header=False or "
                f"skip={sample[start].line - 1}."
            )


def _count_titles(sample: Sequence[Row], request: Request, width: int, ends: Sequence[int]) -> int:
    if request.skip is not None:
        return 0
    fitting = (at for at, row in enumerate(sample) if len(row.cells) == width and _filled(row) > 1)
    start = next(fitting, 0)
    above, table = sample[:start], sample[start:]
    if not above or start > _MOST_TITLES:
        return 0
    if len(above[-1].cells) + 1 == width > 2 and header_signs.counts_rows(table):
        start -= not header_signs.is_typed(above[-1].cells[0])
    elif above[-1].line + 1 == table[0].line and len(above[-1].cells) < width:
        start -= header_signs.names_endpoints(above[-1], table)
    is_set_apart = above[-1].line + 1 < table[0].line
    is_numbered = all(header_signs.is_typed_column(table[1:] or table, at) for at in ends)
    for at, row in enumerate(sample[:start]):
        is_prose = _filled(row) == 1 or is_set_apart or is_numbered
        is_id = any(row.cells[0] in edge.cells[:2] for edge in table)
        if not is_prose or is_id or not row.cells[0] or header_signs.is_number(row.cells[0]):
            return at
    return start


def _looks_like_header(
    rows: Sequence[Row],
    request: Request,
    width: int,
    ends: Sequence[int],
    place: str,
    later_rows: Callable[[int], Iterable[Row]],
) -> bool:
    first, below = rows[0], [row for row in rows[1:] if len(row.cells) == width]
    if header_signs.names_endpoints(first, below):
        return True
    if len(first.cells) != width or width < 2:
        is_short = 1 < len(first.cells) == width - 1 and not header_signs.is_typed(first.cells[0])
        return is_short and header_signs.counts_rows(below)
    if len(rows) > 1 and _is_underline(rows[1]):
        return True
    verdict = header_signs.is_header(first, below, ends)
    if verdict is None and names_asked_for(request):
        return True
    if verdict is None and not header_signs.recurs(first, below, ends):
        verdict = False if header_signs.recurs(first, later_rows(first.line), ends) else None
    if verdict is False and _may_head_groups(first, request, later_rows):
        verdict = None
    if verdict is None:
        raise HeaderDoubtError(
            f"{place} {first.line}: {shown(first.cells)} may be a header or an edge. Say which "
            "with header=True or header=False, or pass over a title with skip."
        )
    return verdict


def _may_head_groups(
    first: Row, request: Request, later_rows: Callable[[int], Iterable[Row]]
) -> bool:
    """Whether `first`, as an edge, would be the only one of a group that is named by a word."""
    wanted = (as_position(x.asked) for x in extra_columns(request) if x.role == "group")
    groups = [position - 1 for position in wanted if position and position <= len(first.cells)]
    if not groups or any(map(header_signs.is_typed, first.cells)):
        return False
    are_words = all(re.fullmatch(r"\D+", first.cells[at]) for at in groups)
    return are_words and not header_signs.recurs(first, later_rows(first.line), groups)


def _is_underline(row: Row) -> bool:
    return bool(_UNDERLINE.fullmatch(" ".join(row.cells)))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))
