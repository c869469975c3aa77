"""Splits delimited text into cells, line by line. This is what the format means;
`bulk` is a faster way to the same rows.
"""

import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relbc.common.text import counted, shown
from relbc.reading import limits
from relbc.reading.files.file import File, NeedsOptionError

# The characters that DuckDB's trim takes off.
SPACES = " \xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
# Joined files have byte-order marks inside, and DOS ended a file with Ctrl-Z.
RARE_PADDING = "\t\ufeff\x1a"
PADDING = SPACES + RARE_PADDING
MISSING = ("", "\\N")
# psql and sqlcmd end a result with this line.
ROW_COUNT = re.compile(r"\([0-9]+ rows?(?: affected)?\)")

# NetworkX ends a line with a dict of attributes.
_ATTRIBUTES = r"\{(?:'.*)?\}(?=[ \t]*$)"
_QUOTED = r'"([^"]*(?:""[^"]*)*)"'
_UNUSUAL_WORDS = re.compile(r'["{#]')


class Row(NamedTuple):
    """The cells of a row that is not blank, and the line that it starts on."""

    line: int
    cells: list[str]


# Each row's line, and its chosen cells. A missing one is None.
Texts = Iterator[tuple[int, Sequence[str | None]]]


class OpenQuoteError(ValueError):
    """The text ends inside quotes."""


@dataclass(frozen=True)
class Body:
    """Where a file's rows of data start, and what they look like. A space stands for a run."""

    delimiter: str
    first_line: int
    width: int
    # The cells past this many may be left out.
    least_width: int
    # A comment starts with a marker. Given a line and its number, is_comment says if it is one.
    markers: tuple[str, ...] = ()
    is_comment: Callable[[str, int], bool] = lambda line, number: True
    header: Sequence[str] = ()
    # The first cell of every row, in a format that has one.
    tag: str = ""


def split(text: str, delimiter: str) -> list[str]:
    """The cells of one row, without their quotes and padding. Bad quoting is a ValueError."""
    if delimiter != " ":
        if '"' not in text:
            return [cell.strip(PADDING) for cell in text.split(delimiter)]
    elif not _UNUSUAL_WORDS.search(text):
        return [word for word in text.strip(PADDING).replace("\t", " ").split(" ") if word]
    else:
        text = text.strip(PADDING)
    cells: list[str] = []
    position = 0
    pattern = _cell_pattern(delimiter)
    while match := pattern.match(text, position):
        quoted, bare, end = match.groups()
        if delimiter == " " and bare == "#" and len(cells) >= 2:
            return cells
        cells.append(bare.strip(PADDING) if quoted is None else quoted.replace('""', '"'))
        if not end:
            return cells
        position = match.end()
    if re.fullmatch(r'[^"]*"[^"]*(?:""[^"]*)*', text[position:]):
        raise OpenQuoteError
    raise ValueError


def read_rows(file: File, body: Body, passed_over: dict[str, int]) -> Iterator[Row]:
    """Each row of the body at its full width. Counts the lines that it passes over."""
    lines = file.lines(body.first_line)
    header = list(body.header)
    for number, line in lines:
        start = line.lstrip(" \t\ufeff")
        if start.startswith(body.markers) and body.is_comment(start, number):
            passed_over["comment line"] = passed_over.get("comment line", 0) + 1
            continue
        if body.header and ROW_COUNT.fullmatch(line):
            passed_over["row count"] = passed_over.get("row count", 0) + 1
            continue
        cells = split_row(file, number, line, lines, body.delimiter)
        if not any(cells):
            continue
        if header and cells[: len(header)] == header:
            passed_over["repeated header"] = passed_over.get("repeated header", 0) + 1
            continue
        if body.tag and cells[0] != body.tag:
            raise file.error(number, f"{shown(line)} does not start with '{body.tag}'. Mend it.")
        if len(cells) != body.width:
            if len(cells) < body.least_width or any(cells[body.width :]):
                raise file.error(
                    number,
                    f"{shown(line)} has {counted(len(cells), 'field')} where {body.width} are "
                    "expected. Mend the line, or put quotes round an id that holds the delimiter. "
                    "In an edge list, the options delimiter, skip and comment change how lines "
                    "are read.",
                    NeedsOptionError,
                )
            cells = (cells + [""] * body.width)[: body.width]
        yield Row(number, cells)


def read_texts(file: File, body: Body, chosen: Sequence[int], passed_over: dict[str, int]) -> Texts:
    """The `chosen` cells of `read_rows`, with None for a missing one."""
    for line, cells in read_rows(file, body, passed_over):
        yield line, [None if cells[at] in MISSING else cells[at] for at in chosen]


def describe_passed_over(counts: Mapping[str, int]) -> list[str]:
    """Notes on the lines of each kind that held no row."""
    return [f"passed over {counted(count, what)}" for what, count in counts.items() if count]


def split_row(
    file: File, number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """The cells of the row that starts with `line`, which quotes may carry over `following`."""
    text = line
    while True:
        try:
            return split(text, delimiter)
        except OpenQuoteError:
            text = _through_closing_quote(text, following)
            if not text:
                problem = "opens a quote that is never closed"
                break
        except ValueError:
            problem = "has text after a closing quote"
            break
    raise file.error(
        number, f'{shown(line)} {problem}. Write a quote inside a quoted id twice: "a ""b""".'
    )


def _through_closing_quote(text: str, following: Iterator[tuple[int, str]]) -> str:
    """`text` with the lines up to the first that leaves no quote open, or '' if none does."""
    lines, length, quotes = [text], len(text), 0
    for _, line in following:
        lines.append(line)
        length += len(line) + 1
        quotes += line.count('"')
        if quotes % 2:
            return "\n".join(lines)
        if length > limits.LINE_CHARACTERS:
            break
    return ""


@functools.cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Matches one cell: its text if quoted, its text if bare, and the delimiter after it."""
    if delimiter == " ":
        return re.compile(rf'(?:{_QUOTED}|({_ATTRIBUTES}|[^" \t][^ \t]*|))([ \t]+|\Z)')
    mark = re.escape(delimiter)
    padding = f"[{PADDING.replace(delimiter, '')}]*"
    # Tab-separated text is often written with no quoting at all.
    bare = rf'(?!{padding}")' if delimiter != "\t" else rf'(?!{padding}"[^"]*(?:""[^"]*)*\Z)'
    return re.compile(rf"(?:{padding}{_QUOTED}{padding}|{bare}([^{mark}]*))({mark}|\Z)")
