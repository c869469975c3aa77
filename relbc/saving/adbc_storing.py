"""Saves scores and their row of `relbc_runs` through ADBC, whole or not at all."""

import uuid
from contextlib import AbstractContextManager
from typing import NamedTuple

import duckdb
import pyarrow as pa

from relbc import arrow
from relbc.databases import lineage as duckdb_lineage
from relbc.databases.adbc.connecting import as_database, opened
from relbc.databases.adbc.lineage import Lineage, of_duckdb
from relbc.databases.adbc.names import Table
from relbc.databases.adbc.warehouse import Rows, Warehouse, driver_message
from relbc.databases.addresses import Address
from relbc.errors import OptionError, StorageError
from relbc.reading.request import Origin
from relbc.results.no_scores import no_scores
from relbc.results.rows import Ids, Result, private_connection
from relbc.results.runs import RUNS_TABLE, Run, holds_scores, run_row
from relbc.saving import refusals
from relbc.text import printable

_TIMES = {"DATE", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE"}
# Every driver takes these from Arrow. Other ids are sent as text.
_PLAIN_TYPES = {
    *("BOOLEAN", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE", "VARCHAR", "BLOB"),
    *_TIMES,
}
_WITHIN_BIGINT = {"TINYINT", "UTINYINT", "USMALLINT", "UINTEGER"}


class _Target(NamedTuple):
    place: Table
    # The table to replace, and the record of runs, where they exist.
    old: Table | None
    runs: Table | None


def save(
    result: Result, run: Run, table: str, database: object, origin: Origin, *, replace: bool
) -> None:
    with _opened(database, table) as warehouse, warehouse.transaction():
        target = _checked_target(warehouse, table, origin, replace=replace)
        loaded = _load(warehouse, result, target)
        warehouse.put_in_place(loaded, target.place, target.old)
        _record(warehouse, run, target)


def check_place(
    table: str, database: object, origin: Origin, *, replace: bool, like: Result | None = None
) -> None:
    """Raise now what `save` would raise after a long run. `like` has the scores' columns."""
    with _opened(database, table) as warehouse, warehouse.only_reading():
        target = _checked_target(warehouse, table, origin, replace=replace)
        # A statement that failed on the user's connection could end its owner's transaction.
        if isinstance(as_database(database), Address):
            _dry_run(warehouse, target, origin, like)


def _opened(database: object, table: str) -> AbstractContextManager[Warehouse]:
    lead = f"Cannot save {printable(table)}, and the transaction was not committed"
    return opened(as_database(database), StorageError, lead)


def _checked_target(warehouse: Warehouse, name: str, origin: Origin, *, replace: bool) -> _Target:
    place = warehouse.locate(name)
    if place.name.lower() == RUNS_TABLE:
        raise OptionError(f"{RUNS_TABLE} is where runs are recorded. Choose another name.")
    warehouse.check_creating(place)
    if old := warehouse.occupant(place):
        _check_replaceable(warehouse, old, printable(name), origin, replace=replace)
    if runs := warehouse.occupant(place._replace(name=RUNS_TABLE)):
        columns = run_row(_trial_run(origin), name).column_names
        if runs.is_view or not set(columns) <= set(_column_names(warehouse, runs)):
            raise StorageError(refusals.OTHER_RUNS.format(RUNS_TABLE))
        warehouse.check_appending(runs, columns)
    return _Target(place, old, runs)


def _check_replaceable(
    warehouse: Warehouse, old: Table, name: str, origin: Origin, *, replace: bool
) -> None:
    if old.is_view:
        raise StorageError(refusals.IS_VIEW.format(name))
    lineage, marks = _lineage(origin), warehouse.marks(old)
    was_read = lineage is not None and lineage.includes(marks)
    columns = [column.lower() for column in _column_names(warehouse, old)]
    is_scores = holds_scores(columns)
    # Node scores beside another table can only have chosen among its edges.
    if lineage and was_read and not (is_scores and "node" in columns and lineage.has_others(marks)):
        raise StorageError(refusals.HAS_EDGES.format(name))
    if was_read is None and not is_scores:
        raise StorageError(refusals.MAY_HAVE_EDGES.format(name))
    if not replace:
        raise StorageError(refusals.EXISTS.format(name))


def _lineage(origin: Origin) -> Lineage | None:
    """None if the edges came from files. A frame or a list may be the copy of any table."""
    if isinstance(origin.read_from, Lineage):
        return origin.read_from
    if isinstance(origin.read_from, duckdb_lineage.Lineage):
        return of_duckdb(origin.read_from)
    return None if origin.files else Lineage()


def _column_names(warehouse: Warehouse, table: Table) -> list[str]:
    rows = Rows(warehouse.quote(*table.parts), table.name, table)
    return [field.name for field in warehouse.fields(rows)]


def _dry_run(warehouse: Warehouse, target: _Target, origin: Origin, like: Result | None) -> None:
    """Meet the constraints and triggers too, in a transaction that is rolled back.

    The old table is not touched: its readers would have to wait.
    """
    if like is None and target.old and holds_scores(_column_names(warehouse, target.old)):
        # Taken for earlier scores of the same kind.
        warehouse.check_replacing(target.old, target.old)
    else:
        _load(warehouse, like or no_scores(Ids(duckdb.sqltype("BIGINT"))), target)
    try:
        _record(warehouse, _trial_run(origin), target)
    except warehouse.connection.Error as error:
        if target.runs is None:
            raise
        raise StorageError(
            f"{RUNS_TABLE} there refuses relbc's record of a run: {driver_message(error)} "
            "Rename it, or save in another schema."
        ) from None


def _trial_run(origin: Origin) -> Run:
    return Run(origin.description, (), {}, {"nodes": 2, "edges": 1}, exact=True, seconds={})


def _load(warehouse: Warehouse, result: Result, target: _Target) -> Table:
    """Put the scores in a table that may take the old one's place."""
    # The old table stays readable during the load, and survives it where DDL commits at once.
    loaded = target.place._replace(name=f"relbc_{uuid.uuid4().hex}")
    id_type = str(result.ids.sql_type) if result.ids.labels is None else "VARCHAR"
    if id_type in _WITHIN_BIGINT:
        warehouse.ingest(loaded, _with_ids(result, "cast({} as bigint)"))
    elif id_type in _PLAIN_TYPES and (warehouse.ingests_infinity or _is_finite(result, id_type)):
        warehouse.ingest(loaded, result.for_sql()[0])
    else:
        warehouse.ingest(loaded, _with_ids(result, _as_text(id_type)))
        warehouse.restore_ids(loaded, result.id_columns, id_type)
    if target.old:
        warehouse.check_replacing(target.old, loaded)
    return loaded


def _record(warehouse: Warehouse, run: Run, target: _Target) -> None:
    row = run_row(run, target.place.name)
    if target.runs:
        warehouse.append(target.runs, row)
    else:
        warehouse.ingest(target.place._replace(name=RUNS_TABLE), row, "create_append")


def _is_finite(result: Result, id_type: str) -> bool:
    if id_type not in _TIMES:
        return True
    flags = _with_ids(result, "isfinite({})")
    return not any(False in flags[name].unique().to_pylist() for name in result.id_columns)


def _as_text(id_type: str) -> str:
    if id_type != "TIMESTAMP WITH TIME ZONE":
        return "cast({} as varchar)"
    # In UTC, since DuckDB drops the seconds of a local offset.
    return "if(isfinite({0}), make_timestamp(epoch_us({0})) || '+00', cast({0} as varchar))"


def _with_ids(result: Result, expression: str) -> pa.Table:
    """The rows, with each id put through `expression`."""
    changes = ", ".join(f"{expression.format(name)} as {name}" for name in result.id_columns)
    with private_connection() as connection:
        return arrow.fetch(result.relation(connection).project(f"* replace ({changes})"))
