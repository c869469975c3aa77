"""Reads the body of a delimited file: with DuckDB where it is regular, else line by line."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np

from relbc.reading import limits, tables
from relbc.reading.files import cells, text_edges
from relbc.reading.files.cells import Body
from relbc.reading.files.file import File, path_sql
from relbc.reading.files.text_edges import IRREGULAR, IrregularError, TextEdges
from relbc.reading.options import counted
from relbc.reading.request import Request
from relbc.text import quote_text
from relbc.workspace import Workspace

_BLOCK = 2**18
# DuckDB refuses a row longer than its buffer, and is slow to start with a large one.
_BUFFER = 2**22


@dataclass
class _Copy:
    """The body alone, a row a line: no CRs, comments, blank lines or runs of delimiting spaces."""

    path: Path
    lines: int = 0
    comments: int = 0
    has_quotes: bool = False
    has_spaces: bool = False
    # Nothing but delimiters and digits, and no number with a leading zero.
    is_integers: bool = True


def load_body(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """Make `input_edges` of the `chosen` columns, and an empty `input_nodes`. Returns notes."""
    try:
        return load_regular(workspace, file, body, chosen, request)
    except IrregularError:
        return load_by_line(workspace, file, body, chosen, request)


def load_by_line(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """`load_body` for any body. An error names the line."""
    passed_over: dict[str, int] = {}
    edges = TextEdges(workspace)
    for line, row in cells.read_rows(file, body, passed_over):
        edges.add(line, *(None if row[at] in cells.MISSING else row[at] for at in chosen))
    notes = edges.store(request, f"{file.name}, line", points_may_group=body.delimiter == ";")
    return notes + [f"passed over {counted(n, what)}" for what, n in passed_over.items()]


def load_regular(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """`load_body` for a body that DuckDB reads as `cells` does. Raises IrregularError if not."""
    copy = _Copy(file.new_path())
    try:
        _write_copy(file, body, copy)
        notes = _read_copy(workspace, copy, body, chosen, request)
    except (duckdb.InvalidInputException, duckdb.NotImplementedException) as error:
        raise IrregularError from error
    finally:
        copy.path.unlink(missing_ok=True)
    if tables.count_edges(workspace) != copy.lines:
        # Quotes have carried a row over a line end, which the copy does not keep as it was.
        workspace.drop("input_edges", "input_nodes")
        raise IrregularError
    return notes + [f"passed over {counted(copy.comments, 'comment line')}"] * bool(copy.comments)


def _read_copy(
    workspace: Workspace, copy: _Copy, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    def rows(selected: Sequence[str], sql_type: str) -> str:
        columns = ", ".join(f"c{index}: '{sql_type}'" for index in range(body.width))
        named = (f"{x} as {role}" for x, role in zip(selected, text_edges.ROLES, strict=False))
        return (
            f"(select {', '.join(named)}, null as line from read_csv({path_sql(copy.path)}, "
            f"auto_detect = false, header = false, columns = {{{columns}}}, new_line = '\\n', "
            f"delim = {quote_text(body.delimiter)}, quote = '\"', escape = '\"', "
            f"buffer_size = {_BUFFER}, hive_partitioning = false))"
        )

    def first_checked(selected: list[str]) -> list[str]:
        # A row without endpoints may be blank, or a row that the summary must count.
        is_odd = f"{selected[0]} is null and {selected[1]} is null"
        is_odd += f" or c0 is distinct from {quote_text(body.tag)}" * bool(body.tag)
        return [f"case when {is_odd} then {IRREGULAR} else {selected[0]} end", *selected[1:]]

    if copy.is_integers and not body.tag and request.ids != "text":
        try:
            integers = rows(first_checked([f"c{index}" for index in chosen]), "bigint")
            text_edges.create(workspace, integers, text_edges.ROLES[: len(chosen)], "BIGINT")
            return []
        except duckdb.ConversionException:
            pass
    texts = rows(first_checked([_cell(f"c{index}", copy) for index in chosen]), "varchar")
    return text_edges.store(workspace, texts, request, "", points_may_group=body.delimiter == ";")


def _cell(column: str, copy: _Copy) -> str:
    """SQL for a cell's text."""
    if copy.has_quotes:
        # DuckDB does not say whether padding or a quote was inside quotes.
        is_odd = f"contains({column}, '\"')"
        if copy.has_spaces:
            is_odd += f" or trim({column}) <> {column}"
        return f"case when {is_odd} then {IRREGULAR} else {column} end"
    return f"nullif(trim({column}), '')" if copy.has_spaces else column


def _write_copy(file: File, body: Body, copy: _Copy) -> None:
    if not body.delimiter.isascii():
        raise IrregularError
    delimiter = body.delimiter.encode()
    with copy.path.open("wb") as output:
        for block in _whole_lines(file, body.first_line):
            if copy.is_integers and _is_integers(block, delimiter):
                block = _single_spaced(block) if delimiter == b" " else block
            else:
                block = _tidy(block, body, copy)
                copy.is_integers = copy.is_integers and _is_integers(block, delimiter)
            block, lines = _without_blank_lines(block)
            copy.lines += lines
            output.write(memoryview(block)[1:])


def _tidy(block: bytes, body: Body, copy: _Copy) -> bytes:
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
    if body.header and _may_repeat_header(block, body.header):
        raise IrregularError
    if spaced:
        return _single_spaced(block)
    copy.has_spaces |= b" " in block or not is_ascii
    return block


def _may_repeat_header(block: bytes, header: Sequence[str]) -> bool:
    words = [max(name.split('"'), key=len).encode() for name in header]
    if not all(word[:1] in block and word in block for word in words):
        return False
    return bool(re.search(rb"[^\w\n]+".join(map(re.escape, filter(None, words))), block))


def _without_comments(block: bytes, body: Body, copy: _Copy) -> bytes:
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
    """Blocks of whole lines, each with a line end before it too."""
    with file.path.open(encoding="utf-8", newline="") as text:
        start = sum(len(text.readline().encode()) for _ in range(first_line - 1))
    with file.path.open("rb") as stream:
        stream.seek(start or 3 * (file.head(3) == b"\xef\xbb\xbf"))
        rest = b"\n"
        while block := stream.read(_BLOCK):
            block = rest + _without_returns(block)
            end = block.rfind(b"\n")
            rest = block[end:]
            if len(rest) > min(_BUFFER, limits.LINE_CHARACTERS):
                raise IrregularError
            yield block[: end + 1]
        yield rest + b"\n"


def _without_returns(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    characters = np.frombuffer(block, np.uint8)
    has_lone = ((characters[:-1] == ord("\r")) & (characters[1:] != ord("\n"))).any()
    if has_lone:
        return block.replace(b"\r", b"\n")
    return block.translate(None, b"\r") + b"\n" * block.endswith(b"\r")


def _without_blank_lines(block: bytes) -> tuple[bytes, int]:
    """The lines that are not blank, and their number. Blank ones can stop DuckDB's threads."""
    characters = np.frombuffer(block, np.uint8)
    is_end = characters == ord("\n")
    is_blank = is_end[1:] & is_end[:-1]
    if blanks := np.count_nonzero(is_blank):
        block = characters[np.insert(~is_blank, 0, True)].tobytes()
    return block, int(np.count_nonzero(is_end) - 1 - blanks)


def _is_integers(block: bytes, delimiter: bytes) -> bool:
    characters = np.frombuffer(block, np.uint8)
    is_digit = characters - np.uint8(ord("0")) < 10
    separators = b"\n \t" if delimiter == b" " else b"\n" + delimiter
    known = np.count_nonzero(is_digit) + sum(
        np.count_nonzero(characters == separator) for separator in separators if separator in block
    )
    if known < len(block):
        return False
    return not ((characters[1:-1] == ord("0")) & is_digit[2:] & ~is_digit[:-2]).any()


def _single_spaced(block: bytes) -> bytes:
    """`block` with one space for each run of blanks, and none at either end of a line."""
    block = block.replace(b"\t", b" ")
    characters = np.frombuffer(block, np.uint8)
    is_space = characters == ord(" ")
    is_end = characters == ord("\n")
    is_extra = is_space[:-1] & (is_space | is_end)[1:]
    if is_extra.any():
        return _single_spaced(characters[np.append(~is_extra, True)].tobytes())
    is_indent = is_space[1:] & is_end[:-1]
    return characters[np.insert(~is_indent, 0, True)].tobytes() if is_indent.any() else block
