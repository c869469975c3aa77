"""Finds the names of a table's columns in a comment above it, as SNAP, Zeek and numpy put them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from relbc.reading.extra_columns import extra_columns
from relbc.reading.request import Request
from relbc.reading.tabular import header_signs, naming
from relbc.reading.tabular.cells import Row, split
from relbc.reading.tabular.columns import as_position
from relbc.reading.tabular.header import TableStart, is_named_header, names_asked_for, sample_of

_MARK = re.compile(r"""\s*[^\w\s"'<(\[,]*\s*""")
_LABEL = re.compile(r"(?i)(?P<says_names>fields|columns|column names)\b[:=\s]+|[\w ]{1,20}:\s*")
_PROSE = re.compile(
    r"(?i)(^|\s)(the|an|is|are|was|were|with|and|then|of|by|this|each|between"
    r"|all|links|edges|arcs|from [^\W_]+ to [^\W_]+)(\s|$)"
)
_MOST_COMMENTS = 200


def commented_names(
    above: Sequence[str], start: TableStart, delimiter: str, request: Request
) -> list[str] | None:
    """The names in one of the lines `above` a table's rows, if it is a header and not prose.

    Under a header, only a line that names two ends can replace it, and only if it does not.
    """
    rows, unsure = start.rows, None
    if not rows:
        return None
    if start.header:
        if _names_ends(start.header.cells, rows, request):
            return None
        above = above[len(above) - (rows[0].line - start.first_line) :]
    # A delimiter at the end of each row makes a column that needs no name.
    filled = max(at for row in rows for at, cell in enumerate(row.cells, 1) if cell)
    for line in reversed(above[-_MOST_COMMENTS:]):
        for names, mark, is_labelled in _ways_to_split(line, delimiter, request):
            names += [""] * (start.width - len(names)) * (len(names) >= filled)
            if len(names) != start.width or (
                start.header and not _names_ends(names, rows, request)
            ):
                continue
            is_prose = mark == " " and _reads_as_prose(names, rows, request)
            if is_named_header(names, request) and not is_prose:
                return names
            if is_prose or not _may_be_names(names, rows):
                continue
            if is_labelled or _names_ends(names, rows, request):
                return _keeping_positions(names, request)
            # Prose has spaces, and commas before spaces. Other delimiters suggest a header.
            if mark == delimiter != " " and f"{mark} " not in line and not _PROSE.search(line):
                unsure = unsure or names
    return unsure and _keeping_positions(unsure, request)


def _names_ends(names: list[str], rows: Sequence[Row], request: Request) -> bool:
    return is_named_header(names, request) or header_signs.names_endpoints(Row(0, names), rows)


def _reads_as_prose(words: list[str], rows: Sequence[Row], request: Request) -> bool:
    """Whether it has the small words of a sentence, or two ends that the rows speak against."""
    if names_asked_for(request) and is_named_header(words, request):
        return False
    sample = sample_of(rows)
    shared = [sample.overlap(pair.ends) for pair in naming.find_pairs(words)]
    is_belied = bool(shared) and not any(shared) and sample.overlap((0, 1)) and sample[0].repeat
    return bool(_PROSE.search(" ".join(words)) or is_belied)


def _ways_to_split(
    line: str, delimiter: str, request: Request
) -> Iterator[tuple[list[str], str, bool]]:
    """The cells, their delimiter, and whether a word such as 'Fields:' says that they are names."""
    text = _MARK.sub("", line.strip().removeprefix(request.comment or ""), count=1)
    text = text.removesuffix("*/")
    texts = [(text, False), (line, False)]
    if label := _LABEL.match(text):
        texts.insert(0, (text[label.end() :], bool(label["says_names"])))
    for text, is_labelled in texts:
        for mark in dict.fromkeys((delimiter.strip(" ") or "\t", "\t", ",", "|", " ")):
            # The mark itself can name the first column, as in '#,from,to', but not between spaces.
            if text is not line or (
                mark == delimiter != " " and _MARK.fullmatch(line.split(mark)[0])
            ):
                with suppress(ValueError):
                    yield split(text, mark), mark, is_labelled


def _may_be_names(names: Sequence[str], rows: Sequence[Row]) -> bool:
    """Whether they are unlike a row that was commented out, a line of types, or a setting."""
    filled = [at for at, name in enumerate(names) if name]
    return (
        len({names[at] for at in filled}) == len(filled) > 1
        and all(re.search(r"\w", names[at]) for at in filled)
        and not any(header_signs.is_typed(name) or name.endswith(":") for name in names)
        and not header_signs.recurs(Row(0, list(names)), rows, filled)
    )


def _keeping_positions(names: Sequence[str], request: Request) -> list[str]:
    """A column that a query calls column3, or a group or key given as 3, keeps that name."""
    used = {as_position(each.asked) for each in extra_columns(request) if each.role != "number"}
    used |= {*map(int, re.findall(r"(?i)\bcolumn([0-9]{1,9})\b", request.query or ""))}
    return [f"column{at}" if at in used else name for at, name in enumerate(names, 1)]
