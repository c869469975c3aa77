"""Which files or table a name stands for, and so what no output may replace."""

import os
import re
from contextlib import suppress
from pathlib import Path

import duckdb

from relbc.common.text import quote_name, shown
from relbc.databases import addresses
from relbc.databases.lineage import Lineage
from relbc.errors import DataError, OptionError
from relbc.options import Options
from relbc.reading import paths
from relbc.reading.named_tables import has_table, trace_given
from relbc.reading.request import ID_OPTIONS, INPUT_OPTIONS, Origin
from relbc.reading.tables import reading
from relbc.workspace import Workspace

_LIKE_A_FILE = re.compile(r"(?i)[/\\*]|\.([ct]sv|txt|tntp|parquet|xlsx|jsonl?|arrow|gz|zip)$")


def find_files(name: str | os.PathLike[str], origin: Origin, option: str) -> list[Path]:
    """The files that `name` stands for, or none if it is to be a table beside the edges."""
    text = os.fsdecode(name)
    if addresses.is_postgresql(text) or addresses.other_address(text):
        raise OptionError(
            f"{option} is an address. Give a local file, or the name of a table in the database "
            "of the edges."
        )
    may_be_table = isinstance(name, str) and origin.database is not None
    try:
        files = paths.expand(text)
    except (DataError, OSError) as error:
        if may_be_table and (not _LIKE_A_FILE.search(text) or has_table(origin.database, text)):
            return []
        table = " A table's name needs edges that come from a database." * (not origin.database)
        raise DataError(f"{option}: {error}{table * (not _LIKE_A_FILE.search(text))}") from None
    # If the database has been closed, the name can only mean the file.
    with suppress(DataError, duckdb.ConnectionException):
        if may_be_table and has_table(origin.database, text):
            raise OptionError(
                f"{option}={shown(text)} names both a table and a file. Write "
                f"{shown(quote_name(text))} for the table, or {shown('./' + text)} for the file."
            )
    return files


def with_inputs(workspace: Workspace, origin: Origin, options: Options) -> Origin:
    """`origin`, with the files and tables that `options` have a run read besides the edges."""
    for option in INPUT_OPTIONS:
        if (data := getattr(options, option)) is not None:
            with reading(workspace, option):
                origin = origin.having_read(option, _lineage(workspace, origin, option, data))
    return origin


def _lineage(workspace: Workspace, edges: Origin, option: str, data: object) -> Lineage:
    if isinstance(data, duckdb.DuckDBPyRelation):
        return trace_given(workspace, edges.database, data, option)
    if option in ID_OPTIONS:
        # A wrong name is for the reader of the ids to report.
        with suppress(DataError):
            if isinstance(data, str) and edges.database is not None:
                return trace_given(workspace, edges.database, data, option)
        return Lineage(untraced="anything" if isinstance(data, str) else "nothing")
    if not isinstance(data, str | os.PathLike):
        return Lineage()
    if files := find_files(data, edges, option):
        return Lineage(untraced="nothing", files=tuple(file.resolve() for file in files))
    return trace_given(workspace, edges.database, str(data), option)
