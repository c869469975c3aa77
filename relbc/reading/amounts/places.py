"""Which files or table a name stands for, and so what no output may replace."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb

from relbc.databases import addresses, lineage
from relbc.databases.connections import connection_of, end_open_result
from relbc.errors import DataError, OptionError
from relbc.options import Options
from relbc.reading import paths
from relbc.reading.amounts.tables import has_table, trace_table
from relbc.reading.request import ID_OPTIONS, INPUT_OPTIONS, Origin
from relbc.reading.tables import reading
from relbc.text import quote_name, shown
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
    # A database that has been closed since has no table to mistake it for.
    with suppress(DataError, duckdb.ConnectionException):
        if may_be_table and has_table(origin.database, text):
            raise OptionError(
                f"{option}={shown(text)} names both a table and a file. Write "
                f"{shown(quote_name(text))} for the table, or {shown('./' + text)} for the file."
            )
    return files


def with_inputs(workspace: Workspace, origin: Origin, options: Options) -> Origin:
    """`origin`, with the files and tables that `options` have a run read besides the edges."""
    found = []
    for option in INPUT_OPTIONS:
        data = getattr(options, option)
        is_named = isinstance(data, str) and origin.database is not None
        if option in ID_OPTIONS and is_named:
            # A wrong name is for the reader of the ids to report.
            with suppress(DataError), reading(workspace, option):
                traced = trace_table(workspace, origin.database, data)
                found.append(Origin(option, False, read_from=traced))
        elif isinstance(data, duckdb.DuckDBPyRelation) or not (
            data is None or option in ID_OPTIONS
        ):
            with reading(workspace, option):
                found.append(_origin(workspace, origin, option, data))
    return replace(origin, amounts=tuple(found))


def _origin(workspace: Workspace, edges: Origin, option: str, data: object) -> Origin:
    if isinstance(data, duckdb.DuckDBPyRelation):
        end_open_result(connection_of(data))
        return Origin(option, False, read_from=lineage.trace(data))
    if not isinstance(data, str | os.PathLike):
        return Origin(option, False)
    if files := find_files(data, edges, option):
        return Origin(option, False, files=tuple(file.resolve() for file in files))
    return Origin(option, False, read_from=trace_table(workspace, edges.database, str(data)))
