"""An xlsx workbook, read with openpyxl. Cells are taken as text, and typed as a CSV file's are."""

import datetime
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

import duckdb
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string
from openpyxl.utils.escape import unescape

from relbc.common.text import listed, shown
from relbc.errors import DataError, OptionError
from relbc.reading.extra_columns import Role
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.files.unpack import check_zip_size
from relbc.reading.matrices.text import read_sheet
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import naming
from relbc.reading.tabular.cells import PADDING, Row, Texts, describe_passed_over
from relbc.reading.tabular.columns import as_position, folded, peek_rows
from relbc.reading.tabular.comments import is_plain_comment
from relbc.reading.tabular.header import (
    SAMPLE_ROWS,
    TableStart,
    find_start,
    is_named_header,
    names_asked_for,
)
from relbc.reading.tabular.inference import FAULT
from relbc.reading.tabular.sections import check_last_row
from relbc.reading.tabular.text_rows import TextRows
from relbc.workspace import Workspace

_MOST_ROWS = 2**20
_EDGE_SHEETS = ("edges", "edgelist", "links", "connections", "ties", "arcs")
# A header, and the titles that may stand above it.
_BAND_ROWS = 4
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)([0-9]+):[A-Z]+([0-9]+)""")
_DAMAGED = ("no xlsx workbook", "Save it again as xlsx or CSV.", MemoryError)

# For some columns, the rows in which the file has a cell but no value.
_Blanks = dict[int, set[int]]


@contextmanager
def open_rows(
    connection: duckdb.DuckDBPyConnection, file: File, request: Request
) -> Iterator[TextRows]:
    with _opened(file, data_only=True) as reader:
        yield _SheetRows(connection, file, reader, request)


@contextmanager
def _opened(file: File, *, data_only: bool) -> Iterator[ExcelReader]:
    with file.path.open("rb") as stream, warnings.catch_warnings():
        # openpyxl warns of each feature of Excel's that it would lose on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        with file.reporting_damage(*_DAMAGED):
            check_zip_size(file)
            reader = ExcelReader(stream, read_only=True, data_only=data_only, keep_links=False)
            reader.read()
        with closing(reader.wb):
            yield reader


class _SheetRows(TextRows):
    """The table on a sheet. It need not start in column A, nor a title where it does."""

    unit = "row"

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, file: File, reader: Any, request: Request
    ) -> None:
        super().__init__(connection, file, request)
        self._reader = reader
        self._sheet = _choose_sheet(file, reader.wb, request)
        self._note = f"sheet {shown(self._sheet.title)}"
        self.where = f"{file.name}, {self._note}"
        sample = list(islice(_rows(file, self._sheet, request.skip or 0), SAMPLE_ROWS))
        if not sample:
            raise NeedsOptionError(f"{self.where} is empty. Check the options sheet and skip.")
        table = [row for row in sample if sum(map(bool, row.cells)) > 1] or sample
        self._top = table[0].line
        self._left = min(next(at for at, cell in enumerate(row.cells) if cell) for row in table)
        self._right = max(len(row.cells) for row in table)

    @cached_property
    def _start(self) -> TableStart:
        sample = list(islice(self._rows_after(self._request.skip or 0), SAMPLE_ROWS))
        return find_start(sample, self._request, f"{self.where}, row", self._rows_after)

    names = property(lambda self: self._start.names)
    notes = property(lambda self: [self._note, *self._start.notes])

    def read(self, workspace: Workspace, request: Request) -> Reading:
        blanks: _Blanks = {at: set() for at in range(self._left, self._right)}
        rows = (
            Row(line, [cell.removeprefix(FAULT) for cell in cells])
            for line, cells in self._rows_after(request.skip or 0, blanks)
        )
        if (matrix := read_sheet(workspace, rows, request, self.where)) is None:
            return super().read(workspace, request)
        _refuse_unsaved_formulas(self._file, self._sheet.title, blanks, self.where)
        return matrix.noting(before=[self._note])

    def peek(self, chosen: Sequence[int]) -> Sequence[Sequence[object]]:
        return peek_rows(row.cells for row in self._data_rows(()))(chosen)

    def texts(self, chosen: Sequence[int], roles: Sequence[Role] = ()) -> Texts:
        # Merged cells are filled in only for groups, where a gap would pass unseen as NULL.
        groups = [at for at, role in zip(chosen, roles, strict=False) if role == "group"]
        cells = [""]
        for line, cells in self._unmerged(self._data_rows(chosen), groups):
            texts = [cells[at] or None for at in chosen]
            for at, text in enumerate(texts):
                if text and text[0] == FAULT:
                    fault = (
                        f"{self.where}, row {line}: a cell holds the error {shown(text[1:])}. "
                        "Mend its formula, or clear the row."
                    )
                    if roles:
                        raise DataError(fault)
                    texts[at] = FAULT + fault
            yield line, texts
        if 0 not in chosen:
            check_last_row(self.where, cells)

    def _data_rows(self, chosen: Sequence[int]) -> Iterator[Row]:
        """The rows under the header, whose `chosen` cells must have saved values."""
        blanks: _Blanks = {self._left + at: set() for at in chosen}
        header, passed_over = self._start.header, Counter[str]()
        for row in self._rows_after(self._start.first_line - 1, blanks):
            if header and row.cells == header.cells:
                passed_over["repeated header"] += 1
            elif is_plain_comment(row.cells[0]) and not any(row.cells[1:]):
                passed_over["comment line"] += 1
            else:
                yield row
        self.later_notes = describe_passed_over(passed_over)
        _refuse_unsaved_formulas(self._file, self._sheet.title, blanks, self.where)

    def _unmerged(self, rows: Iterable[Row], columns: Sequence[int]) -> Iterator[Row]:
        """`rows`, with the value of a merged cell of these `columns` in each row that it spans."""
        # For each column, the last row that has a value in it.
        above: dict[int, Row] = {}
        for row in rows:
            for at in columns:
                if row.cells[at]:
                    above[at] = row
                elif at in above and row.line <= self._merged_until(above[at].line, at):
                    row.cells[at] = above[at].cells[at]
            yield row

    def _merged_until(self, line: int, at: int) -> int:
        return self._merged.get((line, self._left + at), line)

    @cached_property
    def _merged(self) -> dict[tuple[int, int], int]:
        """The last row of each merged range, by its first row and the index of its first column."""
        found, rest = {}, b""
        # openpyxl lists them only for a workbook that it holds whole in memory.
        parts = {sheet.name: link.target for sheet, link in self._reader.parser.find_sheets()}
        part = parts[self._sheet.title]
        with self._file.reporting_damage(*_DAMAGED), self._reader.archive.open(part) as xml:
            while block := xml.read(2**20):
                whole, _, rest = (rest + block).rpartition(b">")
                for letters, first, last in _MERGED.findall(whole):
                    found[int(first), column_index_from_string(letters.decode()) - 1] = int(last)
        return found

    def _rows_after(self, line: int, blanks: _Blanks | None = None) -> Iterator[Row]:
        for number, cells in _rows(self._file, self._sheet, line, blanks):
            if any(cells[self._left :]) or number > self._top:
                yield Row(number, (cells + [""] * (self._right - len(cells)))[self._left :])


def _refuse_unsaved_formulas(file: File, title: str, blanks: _Blanks, where: str) -> None:
    """A formula that was never calculated reads as a blank, so look at the blanks again."""
    if not any(blanks.values()):
        return
    with _opened(file, data_only=False) as reader, file.reporting_damage(*_DAMAGED):
        reader.wb[title].reset_dimensions()
        for number, row in enumerate(reader.wb[title].iter_rows(), 1):
            if any(number in rows and row[at].data_type == "f" for at, rows in blanks.items()):
                raise DataError(
                    f"{where}, row {number}: a formula has no saved value. Open the workbook in a "
                    "spreadsheet program and save it."
                )


def _choose_sheet(file: File, book: Any, request: Request) -> Any:
    sheets = book.worksheets
    titles = [sheet.title for sheet in sheets]
    if request.sheet is not None:
        named = [sheet for sheet in sheets if folded(sheet.title) == folded(str(request.sheet))]
        position = as_position(request.sheet) or 0
        if named and isinstance(request.sheet, str):
            return named[0]
        if 1 <= position <= len(sheets):
            return sheets[position - 1]
        raise DataError(
            f"{file.name} has no sheet {shown(request.sheet)}. Its sheets are {listed(titles)}."
        )
    heads = [(sheet, list(islice(_rows(file, sheet, 0), SAMPLE_ROWS))) for sheet in sheets]
    heads = [head for head in heads if head[1]]
    if not heads:
        raise file.empty()
    asked = {*map(folded, names_asked_for(request))}
    for suits in (
        lambda sheet, rows: sheet.sheet_state == "visible",
        lambda sheet, rows: any(sum(map(bool, row.cells)) > 1 for row in rows),
        lambda sheet, rows: any(asked <= {*map(folded, row.cells)} for row in rows),
        lambda sheet, rows: _is_called_edges(sheet) and _names_ends(rows[:_BAND_ROWS]),
        lambda sheet, rows: any(is_named_header(row.cells, request) for row in rows),
        lambda sheet, rows: _names_ends(rows[:1]),
        lambda sheet, rows: _is_called_edges(sheet),
        lambda sheet, rows: _names_ends(rows[:_BAND_ROWS]),
    ):
        heads = [head for head in heads if suits(*head)] or heads
    if len(heads) > 1:
        raise OptionError(
            f"Several sheets of {file.name} could hold the edges. "
            f"Choose one with sheet: {listed(sheet.title for sheet, _ in heads)}."
        )
    return heads[0][0]


def _is_called_edges(sheet: Any) -> bool:
    return folded(sheet.title).replace(" ", "").replace("_", "") in _EDGE_SHEETS


def _names_ends(rows: Sequence[Row]) -> bool:
    return any(naming.has_endpoints(row.cells) for row in rows)


def _rows(file: File, sheet: Any, after: int, blanks: _Blanks | None = None) -> Iterator[Row]:
    """The rows that are not blank, each up to its last filled cell. Fills in `blanks`."""
    # The size that a sheet declares is often wrong, and openpyxl would stop at it.
    sheet.reset_dimensions()
    with file.reporting_damage(*_DAMAGED):
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > _MOST_ROWS:
                raise DataError(f"{file.name} has rows past a sheet's limit of {_MOST_ROWS:,}.")
            for at, rows in (blanks or {}).items():
                if number > after and at < len(row) and _is_blank(row[at]):
                    rows.add(number)
            cells = [_text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells and number > after:
                yield Row(number, cells)


def _is_blank(cell: Any) -> bool:
    # A formula whose saved value is "" has another type.
    return cell.value is None and cell.data_type == "n" and cell is not EMPTY_CELL


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        # Such as #REF!. XML cannot hold the mark, so no id starts with it.
        return FAULT + str(value)
    if isinstance(value, str):
        text = unescape(value) if "_x" in value else value
        return str(text).encode("utf-16", "surrogatepass").decode("utf-16").strip(PADDING + "\r\n")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value)
