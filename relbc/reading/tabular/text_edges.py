"""Gives SQL types to edges that were read as text."""

from itertools import compress, islice
from typing import Any

import duckdb
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import shown
from relbc.errors import DataError
from relbc.reading import tables, values
from relbc.reading.extra_columns import column_roles, columns_for
from relbc.reading.request import Request
from relbc.reading.tables import ENDS
from relbc.reading.tabular.cells import Texts
from relbc.reading.tabular.irregular import first_row
from relbc.reading.tabular.weights import as_numbers
from relbc.workspace import Workspace

_BATCH_CELLS = 300_000


def text_table(
    connection: duckdb.DuckDBPyConnection, table: str, names: list[str], rows: Texts
) -> None:
    """Make a table of text of the rows that Python parses, each with its line."""
    columns = ", ".join(f"{name} varchar" for name in names)
    connection.execute(f"create or replace temp table {table} (line bigint, {columns})")
    batch_rows = max(1, _BATCH_CELLS // len(names))
    while batch := [(line, *cells) for line, cells in islice(rows, batch_rows)]:
        lines, *texts = zip(*batch, strict=True)
        arrays = [values.integers(lines), *map(values.texts, texts)]
        parsed = pa.Table.from_arrays(arrays, ["line", *names])
        arrow.execute_from(connection, f"insert into {table}", parsed)


def store_texts(
    workspace: Workspace, rows: Texts, request: Request, place: str, **how: Any
) -> list[str]:
    """`store` of rows that have a cell for each column that `request` asks for."""
    text_table(workspace.connection, "text_edges", [*column_roles(request)], rows)
    notes = store(workspace, "text_edges", request, place, **how)
    workspace.drop("text_edges")
    return notes


def store(
    workspace: Workspace,
    rows: str,
    request: Request,
    place: str,
    *,
    points_may_group: bool = False,
    only_numbers: bool = False,
    id_type: str | None = None,
) -> list[str]:
    """Make `input_edges` of `rows`, which has text columns and a `line`, perhaps NULL.

    The narrowest types are tried first, and a value that does not fit ends the try: most files
    are thus scanned once. `only_numbers` promises digits and points alone, with no leading zero.
    `id_type` is that of the endpoints, if it is known. `place` and a line make the start of a
    message. Returns notes.
    """
    numbers = columns_for(request, "number")
    id_type = id_type or ("VARCHAR" if request.ids == "text" else "BIGINT")
    # Keys are typed as ids are, and groups whatever the option ids says.
    others = columns_for(request, "number", "group")
    others += columns_for(request, "key") if request.ids != "text" else []
    # For each column whose type is still being tried, its value, or NULL where that does not fit.
    tried = {name: _integer(name, prints_back(f"given.{name}")) for name in others}
    if id_type == "BIGINT":
        tried |= {
            end: _integer(end, _fits_id(f"given.{end}", request, only_numbers)) for end in ENDS
        }
    settled = {name: f"given.{name}" for name in column_roles(request)}
    may_be_floats = request.decimal == "." or not (points_may_group or request.decimal)
    notes: list[str] = []
    while True:
        selected = settled | {name: _or_failing(name, value) for name, value in tried.items()}
        try:
            tables.create(workspace, f"{rows} as given", selected.values(), id_type, request)
        except duckdb.InvalidInputException:
            if not (misfits := _first_misfits(workspace, rows, tried)):
                raise
        else:
            return notes
        # Both ends get one type, and all numbers one type and one decimal mark.
        if misfits & {*ENDS}:
            if request.ids == "integer":
                raise _first_bad_id(workspace, rows, place)
            id_type, misfits = "VARCHAR", misfits | {*ENDS}
        misfits |= {*numbers} if misfits & {*numbers} else set()
        tried = {name: value for name, value in tried.items() if name not in misfits}
        if misfits & {*numbers} and may_be_floats:
            tried |= {name: f"try_cast(given.{name} as double)" for name in numbers}
            may_be_floats = False
        elif misfits & {*numbers}:
            grouping = ",." if points_may_group else ","
            spelled, mark = as_numbers(workspace, rows, numbers, place, request.decimal, grouping)
            settled |= zip(numbers, spelled, strict=True)
            notes = ["decimal comma"] * (mark == ",")


def convert_ids(workspace: Workspace, request: Request, where: str) -> None:
    """Give the ids in `input_edges`, of any type, the one that the option `ids` asks for."""
    wanted = {"text": "VARCHAR", "integer": "BIGINT"}.get(request.ids or "")
    if wanted is None or (given := tables.id_type_of(workspace)) == wanted:
        return
    tables.change_id_type(workspace, given, "VARCHAR")
    if wanted == "BIGINT":
        ids = "select source as id from input_edges union all select target from input_edges"
        query = f"from ({ids}) where id is not null and not ({_is_integer('id')}) limit 1"
        for (text,) in workspace.connection.execute(query).fetchall():
            raise DataError(
                f"The id {shown(text)} from {where} is not an integer of 64 bits. Mend it, or "
                "leave ids out."
            )
        tables.change_id_type(workspace, "VARCHAR", wanted)


def _fits_id(column: str, request: Request, only_numbers: bool) -> str:
    if request.ids == "integer":
        return _is_integer(column)
    return f"not contains({column}, '.')" if only_numbers else prints_back(column)


def _integer(name: str, fits: str) -> str:
    return f"case when {fits} then try_cast(given.{name} as bigint) end"


def _or_failing(name: str, value: str) -> str:
    return f"coalesce({value}, case when given.{name} is not null then error('misfit') end)"


def _first_misfits(workspace: Workspace, rows: str, tried: dict[str, str]) -> set[str]:
    """The columns that do not fit the types being `tried`, in the first row that has any."""
    flags = [f"(given.{name} is not null and ({value}) is null)" for name, value in tried.items()]
    query = f"select {', '.join(flags)} from {rows} as given where {' or '.join(flags)} limit 1"
    found = workspace.connection.execute(query).fetchall() if tried else []
    return {*compress(tried, *found)} if found else set()


def prints_back(column: str) -> str:
    """SQL for whether text is an integer that gives the same text back."""
    return f"cast(try_cast({column} as bigint) as varchar) = {column}"


def _is_integer(column: str) -> str:
    return (
        f"case when {prints_back(column)} then true else regexp_full_match({column}, "
        f"'[+-]?[0-9]+([.]0*)?') and try_cast({column} as bigint) is not null end"
    )


def _first_bad_id(workspace: Workspace, rows: str, place: str) -> DataError:
    is_bad = [f"not ({_is_integer(role)})" for role in ENDS]
    value = f"case when {is_bad[0]} then source else target end"
    found = first_row(workspace, rows, " or ".join(is_bad), place, value)
    return DataError(f"{found} is not an integer of 64 bits, as the ids here must be. Mend it.")
