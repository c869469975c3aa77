"""Each output format. DuckDB spells the values, so that an id reads the same in all of them."""

import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import duckdb
import numpy as np
import pyarrow as pa

from relbc.common.scratch import temporary_folder
from relbc.common.text import first_line, printable, quote_name, quote_text
from relbc.databases.sqltypes import INTEGERS, is_numeric
from relbc.databases.transport import open_stream
from relbc.errors import StorageError
from relbc.results.rows import private_connection

_ENDS = ("source", "target")
_BATCH_ROWS = 65_536
_SHEET_ROWS = 2**20 - 1
_CELL_CHARACTERS = 32_767
# Spreadsheets pass over leading blanks. A signed number and a plain @handle run nothing.
_FORMULA = r"^([\s\pZ\x{feff}]*[=+\-@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}]|[\t\r\n])"
_HARMLESS = r"[+\-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+\-]?[0-9]+)?|@[\pL\pN_][\pL\pN_.\-@]*|[+\-@]"


def guard_formulas(relation: duckdb.DuckDBPyRelation) -> tuple[duckdb.DuckDBPyRelation, int]:
    """`relation` with an apostrophe before each id that would run as a formula, and their count."""
    ids = {n: _as_text(n) for n, kind in _types(relation).items() if not is_numeric(kind)}
    counts = [f"count(*) filter ({_is_formula(text)})" for text in ids.values()]
    total = relation.aggregate(" + ".join(counts)).fetchall()[0][0] if ids else 0
    relation = _replaced(relation, {name: _guarded(text) for name, text in ids.items()})
    if all(name.isidentifier() for name in relation.columns):
        return relation, total
    # The user's own names for columns are cells too.
    names = relation.columns
    with private_connection() as connection:
        [guarded] = connection.sql(
            "select " + ", ".join(_guarded(quote_text(name)) for name in names)
        ).fetchall()
    renamed = (f"#{at} as {quote_name(name)}" for at, name in enumerate(guarded, 1))
    return relation.project(", ".join(renamed)), total + len(set(guarded) - set(names))


def _is_formula(text: str) -> str:
    return (
        f"(regexp_matches({text}, {quote_text(_FORMULA)}) "
        f"and not regexp_full_match({text}, {quote_text(_HARMLESS)}))"
    )


def _guarded(text: str) -> str:
    return f"if({_is_formula(text)}, '''', '') || {text}"


def write_delimited(relation: duckdb.DuckDBPyRelation, stream: BinaryIO, delimiter: str) -> None:
    """CSV or TSV, a batch at a time."""

    def cell(text: str) -> str:
        # A spreadsheet may split at any of the delimiters, and so find a formula inside an id.
        needs_quotes = quote_text(r'[",;\t\r\n]|^[\s\pZ#%]|[\s\pZ]$|^(\\N)?$')
        quoted = f"""'"' || replace({text}, '"', '""') || '"'"""
        return f"if(regexp_matches({text}, {needs_quotes}), {quoted}, {text})"

    def line(cells: list[str]) -> str:
        return "concat(" + f", {quote_text(delimiter)}, ".join(cells) + ", chr(10))"

    types = _types(relation)
    names = (n if n.isidentifier() else '"' + n.replace('"', '""') + '"' for n in types)
    stream.write(f"{delimiter.join(names)}\n".encode())
    cells = [_as_text(n) if is_numeric(kind) else cell(_as_text(n)) for n, kind in types.items()]
    for batch in _batches(relation.project(line(cells))):
        stream.write(_joined(batch.column(0)))


def write_parquet(relation: duckdb.DuckDBPyRelation, path: Path) -> None:
    """Parquet. DuckDB would write a 128-bit integer as a float, so it is written as text."""
    wide = {
        name: _as_text(name) for name, kind in _types(relation).items() if kind.endswith("HUGEINT")
    }
    try:
        _replaced(relation, wide).write_parquet(str(path))
    except duckdb.Error as error:
        if isinstance(error, duckdb.IOException) and "do not support" not in str(error):
            raise
        raise StorageError(
            f"Parquet cannot hold these ids ({printable(first_line(error))}). Write CSV or JSON."
        ) from error


def write_json(
    relation: duckdb.DuckDBPyRelation, path: Path, given: Collection[str], *, as_array: bool
) -> None:
    """An object a line. Integer ids are numbers if every reader keeps them all exact."""
    fields, ids = [], _id_types(relation, given)
    for name in relation.columns:
        value = quote_name(name)
        if name in ids:
            # The two ends of an edge are alike. Groups of those names may differ in type.
            alike = [n for n in _ENDS if ids.get(n) == ids[name]] if name in _ENDS else [name]
            if not (ids[name] in INTEGERS and _fit_floats(relation, alike)):
                value = _as_text(name)
        elif _types(relation)[name] == "DOUBLE":
            # JSON has no infinity.
            value = f"if(isfinite({value}), {value}, null)"
        fields.append(f"{quote_text(name)}, {value}")
    opening, before, closing = (b"[", ",\n", b"\n]\n") if as_array else (b"", "\n", b"\n")
    rows = relation.project(f"concat({quote_text(before)}, json_object({', '.join(fields)}))")
    with path.open("wb") as stream:
        stream.write(opening)
        start = 1
        for batch in _batches(rows):
            # Nothing parts the first object from the opening.
            stream.write(_joined(batch.column(0))[start:])
            start = 0
        stream.write(closing if as_array or not start else b"")


def write_workbook(relation: duckdb.DuckDBPyRelation, path: Path, given: Collection[str]) -> None:
    """xlsx, with ids in cells of the type text, which no spreadsheet runs or rounds."""
    import xlsxwriter

    check_sheet_rows(relation.aggregate("count(*)").fetchall()[0][0])
    check_sheet_ids(relation)
    texts = {name: _as_text(name) for name in _id_types(relation, given)}
    rows = (
        row
        for batch in _batches(_replaced(relation, texts))
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
    )
    with temporary_folder() as scratch, path.open("wb") as stream:
        try:
            with xlsxwriter.Workbook(stream, {"tmpdir": str(scratch)}) as book:
                _fill_sheet(book, relation.columns, rows)
        except xlsxwriter.exceptions.XlsxFileError as error:
            raise OSError(str(error)) from error


def check_sheet_rows(count: int) -> None:
    if count > _SHEET_ROWS:
        raise StorageError(
            f"A sheet holds {_SHEET_ROWS:,} rows, and there are {count:,}. Write CSV or Parquet."
        )


def check_sheet_ids(relation: duckdb.DuckDBPyRelation) -> None:
    for name in (name for name, kind in _types(relation).items() if not is_numeric(kind)):
        text = _as_text(name)
        too_long = relation.filter(f"length({text}) > {_CELL_CHARACTERS}").limit(1)
        for start, length in too_long.project(f"left({text}, 20), length({text})").fetchall():
            raise StorageError(
                f"A cell holds {_CELL_CHARACTERS:,} characters, and the id that starts with "
                f"'{printable(start)}' has {length:,}. Write CSV or Parquet."
            )


def _fill_sheet(book: Any, names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    sheet = book.add_worksheet("scores")
    as_text, bold = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(names) - 1, 16)

    def write_text(row: int, column: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and write it unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    for column, name in enumerate(names):
        write_text(0, column, name, bold)
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if value is None:
                continue
            if isinstance(value, str) or not math.isfinite(value):
                write_text(number, column, str(value), as_text)
            else:
                sheet.write_number(number, column, value)


def _fit_floats(relation: duckdb.DuckDBPyRelation, names: list[str]) -> bool:
    too_large = " or ".join(f"abs(cast({quote_name(n)} as double)) >= {2**53}" for n in names)
    return not relation.filter(too_large).limit(1).fetchall()


def _id_types(relation: duckdb.DuckDBPyRelation, given: Collection[str]) -> dict[str, str]:
    """The columns that are written as ids: those of no numbers, and those `given` but a cutoff."""
    return {
        name: kind
        for name, kind in _types(relation).items()
        if not is_numeric(kind) or (name in given and (name, kind) != ("cutoff", "DOUBLE"))
    }


def _types(relation: duckdb.DuckDBPyRelation) -> dict[str, str]:
    return dict(zip(relation.columns, map(str, relation.types), strict=True))


def _as_text(name: str) -> str:
    return f"cast({quote_name(name)} as varchar)"


def _replaced(
    relation: duckdb.DuckDBPyRelation, columns: dict[str, str]
) -> duckdb.DuckDBPyRelation:
    quoted = {name: quote_name(name) for name in relation.columns}
    return relation.project(", ".join(f"{columns.get(n, q)} as {q}" for n, q in quoted.items()))


def _batches(relation: duckdb.DuckDBPyRelation) -> Iterator[pa.RecordBatch]:
    with open_stream(relation, _BATCH_ROWS) as stream:
        yield from (batch for batch in stream if batch.num_rows)


def _joined(texts: pa.Array) -> memoryview:
    """All strings of a column, which lie end to end in its buffer."""
    _, offsets, characters = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64 if texts.type == pa.large_string() else np.int32)
    return memoryview(characters)[bounds[texts.offset] : bounds[texts.offset + len(texts)]]
