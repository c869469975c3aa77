"""Guesses the delimiter from a file's first lines."""

import re
from collections import Counter
from collections.abc import Sequence

from relbc.common.text import shown
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.options import DELIMITER_NAMES, delimiter_character
from relbc.reading.request import Request
from relbc.reading.tabular.cells import split
from relbc.reading.tabular.header import is_named_header

# In order of precedence: an id is least likely to hold a tab, and most likely to hold a space.
_CANDIDATES = ("\t", ",", ";", "|", " ")
# Excel reads and writes this line above the table.
_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\t]*', re.IGNORECASE)
_INTEGER = re.compile(r"-?[0-9]+")
_OTHER_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])")
_ATTRIBUTES = re.compile(r" \{(?:'.*)?\}\s*$")

_Table = list[list[str]]


def stated_start(file: File, request: Request) -> tuple[int, str | None]:
    """The first line to read and the delimiter, as far as the options or the file state them."""
    line = (request.skip or 0) + 1
    delimiter = request.delimiter and delimiter_character(request.delimiter)
    if declared := _DECLARED.fullmatch(next(file.lines(line), (0, ""))[1]):
        return line + 1, delimiter or declared[1]
    return line, delimiter


def guess_delimiter(lines: Sequence[str], request: Request, name: str, extension: str) -> str:
    """The delimiter of `lines`, which hold no comments and are not blank."""
    if all(_ATTRIBUTES.search(line) for line in lines):
        return " "
    tables = {mark: [_cells(line, mark) for line in lines] for mark in _CANDIDATES}
    # The later lines are past any title and header.
    later = {mark: table[len(table) // 2 :] for mark, table in tables.items()}
    for mark, table in tables.items():
        width = _usual_width(later[mark])
        if any(is_named_header(row, request) and len(row) == width for row in table):
            return mark
    for mark, table in later.items():
        if _starts_with_integers(table, mark):
            return mark
    splitting = [mark for mark in _CANDIDATES[:-1] if _splits(later[mark])]
    splitting = [mark for mark in splitting if _is_even(later[mark])] or splitting
    if "\t" in splitting:
        return "\t"
    if "," in splitting and not any(map(_OTHER_COMMA.search, lines[len(lines) // 2 :])):
        # Every comma stands between digits, and may be a decimal one.
        if len(splitting) > 1:
            splitting.remove(",")
        elif extension != "csv" and all(_ends_in_decimal(row) for row in later[" "]):
            splitting.append(" ")
    # A header or any other line that only one of them splits tells them apart.
    splitting = [mark for mark in splitting if _is_even(tables[mark])] or splitting
    if len(splitting) > 1:
        choices = " or ".join(f"delimiter='{DELIMITER_NAMES[mark]}'" for mark in splitting)
        raise NeedsOptionError(
            f"The lines of {name}, such as {shown(lines[-1])}, can be split in more than one way. "
            f"Say which with {choices}."
        )
    return splitting[0] if splitting else _last_resort(tables, extension)


def _last_resort(tables: dict[str, _Table], extension: str) -> str:
    """Spaces, unless the delimiter that the extension promises is on the first line or most."""
    promised = {"csv": ",;", "tsv": "\t"}.get(extension, "")
    for mark in promised:
        if _splits(tables[mark]) or len(tables[mark][0]) > 1:
            return mark
    if _splits(tables[" "]):
        return " "
    return max(_CANDIDATES, key=lambda mark: sum(len(row) > 1 for row in tables[mark]))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter not in re.sub('"[^"]*"', "", line):
        return [line]
    try:
        return split(line, delimiter)
    except ValueError:
        return []


def _usual_width(table: _Table) -> int:
    return Counter(map(len, table)).most_common(1)[0][0]


def _splits(table: _Table) -> bool:
    return 2 * sum(sum(map(bool, row)) > 1 for row in table) >= len(table)


def _is_even(table: _Table) -> bool:
    return len(set(map(len, table))) == 1


def _starts_with_integers(table: _Table, mark: str) -> bool:
    ends = [cell for row in table for cell in row[:2] if cell]
    return (
        all(len(row) > 1 for row in table)
        and any(all(row[:2]) for row in table)
        and all(map(_INTEGER.fullmatch, ends))
        and (mark != "\t" or _is_even(table))
    )


def _ends_in_decimal(words: list[str]) -> bool:
    return len(words) > 2 and "," not in words[0] + words[1] and words[-1][:1].isdigit()
