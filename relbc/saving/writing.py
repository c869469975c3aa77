"""Writes a result to a file, whole or not at all, or as CSV to a stream."""

import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import BinaryIO

import duckdb

from relbc.common.text import printable
from relbc.databases.sqltypes import INTEGERS
from relbc.errors import warn
from relbc.results.rows import ID_COLUMNS
from relbc.saving import file_formats, targets
from relbc.workspace import interruptible

_EXTENSIONS = (".csv", ".tsv", ".parquet", ".json", ".jsonl", ".xlsx")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def write(
    relation: duckdb.DuckDBPyRelation,
    path: str | os.PathLike[str],
    *,
    inputs: Sequence[Path],
    given: Collection[str] = ID_COLUMNS,
    verbatim: bool = False,
) -> None:
    """Write `relation` in the format of the path's extension, and never over one of `inputs`.

    `given` are the columns whose values the user gave, such as ids and groups.
    In CSV and TSV, an id that a spreadsheet would run gets an apostrophe unless `verbatim`.
    """
    check_target(path, inputs)
    extension = Path(path).suffix.lower()
    guarded = 0
    with targets.drafting(path) as draft, interruptible():
        if extension in _DELIMITERS and not verbatim:
            relation, guarded = file_formats.guard_formulas(relation)
        if extension in _DELIMITERS:
            with draft.open("wb") as stream:
                file_formats.write_delimited(relation, stream, _DELIMITERS[extension])
        elif extension == ".parquet":
            file_formats.write_parquet(relation, draft)
        elif extension == ".xlsx":
            file_formats.write_workbook(relation, draft, given)
        else:
            file_formats.write_json(relation, draft, given, as_array=extension == ".json")
    if guarded:
        warn(
            f"In {printable(path)}, an apostrophe was put before each id that a spreadsheet would "
            f"run as a formula ({guarded:,} in all). To write ids as they are, use verbatim=True "
            "or --verbatim, or write xlsx, Parquet or JSON."
        )


def check_target(path: str | os.PathLike[str], inputs: Sequence[Path]) -> None:
    """Refuse a path that `write` could not or must not write."""
    targets.check(path, inputs, _EXTENSIONS)


def check_contents(
    path: str | os.PathLike[str],
    rows: int,
    id_types: Collection[str],
    ids: Callable[[], duckdb.DuckDBPyRelation],
) -> None:
    """Raise now what `write` would raise for so many rows with these columns of ids."""
    extension = Path(path).suffix.lower()
    with interruptible():
        if extension == ".xlsx":
            file_formats.check_sheet_rows(rows)
            if not set(id_types) <= INTEGERS.keys():
                file_formats.check_sheet_ids(ids())
        elif extension == ".parquet" and not set(id_types) <= {*INTEGERS, "VARCHAR"}:
            with targets.drafting(path, keep=False) as draft:
                file_formats.write_parquet(ids(), draft)


def write_csv(relation: duckdb.DuckDBPyRelation, stream: BinaryIO) -> None:
    """Stream `relation` as UTF-8 CSV with a header, at full precision and with ids verbatim."""
    with interruptible():
        file_formats.write_delimited(relation, stream, ",")
