"""Copies a file's body into the plain form that DuckDB reads as `cells` does, or finds it cannot.

The work is done on blocks of whole lines, each of which also starts with a line end.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.tabular import cells
from relbc.reading.tabular.cells import Body
from relbc.reading.tabular.irregular import IrregularError

LONGEST_LINE = 2**21
_BLOCK = 2**18


@dataclass
class Copy:
    """The body alone, a row a line: no CRs, comments, blank lines or runs of delimiting spaces."""

    path: Path
    lines: int = 0
    comments: int = 0
    has_quotes: bool = False
    has_points: bool = False
    # Whether a cell may start or end with a space.
    has_spaces: bool = False
    # Nothing but delimiters, digits and points, and no number with a leading zero.
    only_numbers: bool = True


def write_copy(file: File, body: Body, copy: Copy) -> None:
    """Write `copy.path` and fill in the rest of `copy`. Raises IrregularError."""
    if not body.delimiter.isascii() or body.delimiter == ".":
        raise IrregularError
    delimiter = body.delimiter.encode()
    with copy.path.open("wb") as output:
        for block in _whole_lines(file, body.first_line):
            if not (copy.only_numbers and _only_numbers(block, delimiter)):
                block = _checked(block, body, copy)
                copy.only_numbers = copy.only_numbers and _only_numbers(block, delimiter)
            elif body.header and _may_repeat_header(block, body.header):
                raise IrregularError
            block, lines = _squeezed(block, spaced=delimiter == b" ")
            copy.lines += lines
            copy.has_points |= b"." in block
            output.write(memoryview(block)[1:])


def _checked(block: bytes, body: Body, copy: Copy) -> bytes:
    """`block` without its comments, unless it has something that DuckDB reads in its own way."""
    spaced = body.delimiter == " "
    copy.has_quotes |= b'"' in block
    if any(marker.encode()[:1] in block for marker in body.markers):
        block = _without_comments(block, body, copy)
    oddities = [*cells.RARE_PADDING.replace("\t" if spaced else body.delimiter, ""), "\\N"]
    if spaced:
        oddities += ['"', "{", "#", *cells.SPACES[1:]]
    is_ascii = block.isascii()
    for oddity in map(str.encode, oddities):
        if (oddity.isascii() or not is_ascii) and oddity[:1] in block and oddity in block:
            raise IrregularError
    if body.header and (_may_repeat_header(block, body.header) or _may_count_rows(block)):
        raise IrregularError
    if not (spaced or copy.has_spaces):
        copy.has_spaces = _has_padding(block, body.delimiter) or (
            not is_ascii and any(space.encode() in block for space in cells.SPACES[1:])
        )
    return block


def _has_padding(block: bytes, delimiter: str) -> bool:
    if b" " not in block:
        return False
    characters = np.frombuffer(block, np.uint8)
    is_space = characters == ord(" ")
    is_border = (
        (characters == ord(delimiter)) | (characters == ord("\n")) | (characters == ord('"'))
    )
    return bool((is_space[1:] & is_border[:-1]).any() or (is_space[:-1] & is_border[1:]).any())


def _may_repeat_header(block: bytes, header: Sequence[str]) -> bool:
    words = [max(name.split('"'), key=len).encode() for name in header]
    # A search for one byte is many times faster than a search for a word.
    return all(byte in block for byte in set(b"".join(words))) and (
        all(word in block for word in words)
        and bool(re.search(rb"[^\w\n]+".join(map(re.escape, filter(None, words))), block))
    )


def _may_count_rows(block: bytes) -> bool:
    return b"(" in block and bool(re.search(cells.ROW_COUNT.pattern.encode(), block))


def _without_comments(block: bytes, body: Body, copy: Copy) -> bytes:
    def unless_comment(match: re.Match[bytes]) -> bytes:
        # In a file with quotes, the line may be part of an id.
        if copy.has_quotes:
            raise IrregularError
        if not body.is_comment(match[1].decode(), 0):
            return match[0]
        copy.comments += 1
        return b""

    markers = b"|".join(re.escape(marker.encode()) for marker in body.markers)
    return re.sub(rb"\n[ \t]*((?:%b).*)" % markers, unless_comment, block)


def _whole_lines(file: File, first_line: int) -> Iterator[bytes]:
    with file.path.open(encoding="utf-8", newline="") as text:
        start = sum(len(text.readline().encode()) for _ in range(first_line - 1))
    with file.path.open("rb") as stream:
        stream.seek(start or 3 * (file.head(3) == b"\xef\xbb\xbf"))
        rest = b"\n"
        while block := _without_returns(stream.read(_BLOCK)):
            end = block.rfind(b"\n")
            if end >= 0:
                yield b"".join((rest, memoryview(block)[: end + 1]))
            rest = block[end:] if end >= 0 else rest + block
            if len(rest) > min(LONGEST_LINE, limits.LINE_CHARACTERS):
                raise IrregularError
        yield rest + b"\n"


def _without_returns(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    characters = np.frombuffer(block, np.uint8)
    has_lone = ((characters[:-1] == ord("\r")) & (characters[1:] != ord("\n"))).any()
    if has_lone:
        return block.replace(b"\r", b"\n")
    return block.translate(None, b"\r") + b"\n" * block.endswith(b"\r")


def _only_numbers(block: bytes, delimiter: bytes) -> bool:
    characters = np.frombuffer(block, np.uint8)
    is_digit = characters - np.uint8(ord("0")) < 10
    is_separator = (characters == ord("\n")) | (characters == delimiter[0])
    if delimiter == b" " and b"\t" in block:
        is_separator |= characters == ord("\t")
    is_known = is_digit | is_separator
    if b"." in block:
        is_known |= characters == ord(".")
    is_leading_zero = is_separator[:-2] & (characters[1:-1] == ord("0")) & is_digit[2:]
    return bool(is_known.all() and not is_leading_zero.any())


def _squeezed(block: bytes, *, spaced: bool) -> tuple[bytes, int]:
    """`block` without blank lines, which can stop DuckDB's threads, and the number of the rest.

    With `spaced`, a run of blanks becomes one space, or nothing at either end of a line.
    """
    block = block.replace(b"\t", b" ") if spaced else block
    characters = np.frombuffer(block, np.uint8)
    is_end = characters == ord("\n")
    is_gap = is_end | (characters == ord(" ")) if spaced else is_end
    if not (is_gap[1:] & is_gap[:-1]).any():
        return block, int(np.count_nonzero(is_end)) - 1
    if spaced:
        characters = characters[np.append(is_end[:-1] | ~(is_gap[:-1] & is_gap[1:]), True)]
        is_end = characters == ord("\n")
        characters = characters[np.insert(~(is_end[:-1] & (characters[1:] == ord(" "))), 0, True)]
        is_end = characters == ord("\n")
    is_blank = is_end[1:] & is_end[:-1]
    lines = np.count_nonzero(is_end) - np.count_nonzero(is_blank) - 1
    return characters[np.insert(~is_blank, 0, True)].tobytes(), int(lines)
