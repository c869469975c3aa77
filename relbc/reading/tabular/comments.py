"""Tells comment lines from edges whose first id starts with a marker, as a hashtag does."""

from collections.abc import Callable
from typing import Literal

from relbc.common.text import shown
from relbc.reading.files.file import File
from relbc.reading.tabular.cells import PADDING, split
from relbc.reading.tabular.irregular import IrregularError

MARKERS = ("#", "%", "//")

# What a line such as '#word,word' is, if it has the fields of an edge.
Lookalike = Literal["comment", "edge", "unknown"]


def is_plain_comment(line: str) -> bool:
    """Whether `line` starts with a marker that is not joined to a word."""
    return any(
        line.startswith(marker) and line[len(marker) :][:1] in ("", " ", "\t", marker[0])
        for marker in MARKERS
    )


def is_sure_comment(line: str, marker: str | None) -> bool:
    """Whether `line` is a comment whatever its fields. `marker` is the option `comment`."""
    line = line.lstrip(PADDING)
    return is_plain_comment(line) if marker is None else bool(marker) and line.startswith(marker)


def comment_test(
    file: File, delimiter: str, width: int, lookalike: Lookalike
) -> Callable[[str, int], bool]:
    """A `Body.is_comment` for a file whose comment marker was not given."""

    def is_comment(line: str, number: int) -> bool:
        if lookalike == "comment" or is_plain_comment(line) or not fits(line, delimiter, width):
            return True
        if lookalike == "edge":
            return False
        if not number:
            raise IrregularError
        marker = next(filter(line.startswith, MARKERS))
        raise file.error(
            number,
            f"{shown(line)} may be a comment or an edge. Say which with comment='{marker}', or "
            "with comment='' if the file has no comments.",
        )

    return is_comment


def fits(line: str, delimiter: str, width: int) -> bool:
    """Whether `line` has the fields of an edge."""
    try:
        cells = split(line, delimiter)
    except ValueError:
        return False
    return len(cells) == width and any(cells[1:])
