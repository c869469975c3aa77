"""Saves scores and their row of `relbc_runs` in a database, whole or not at all."""

import dataclasses
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from relbc.common.text import first_line, printable
from relbc.databases.dialects.dialect import Dialect
from relbc.databases.dialects.duckdb import DuckDB
from relbc.databases.drivers.driver import driver_message
from relbc.databases.names import Table
from relbc.databases.transactions import changed_database, is_aborted, whole_or_not_at_all
from relbc.errors import OptionError, StorageError
from relbc.reading.request import Origin
from relbc.results.no_scores import no_scores
from relbc.results.querying import as_view
from relbc.results.rows import Ids, Result
from relbc.results.runs import RUNS_TABLE, Run, run_row
from relbc.saving import destinations
from relbc.saving.replacing import COLUMNS_KEY, check_not_read
from relbc.saving.sending import for_driver


class _Slots(NamedTuple):
    """Where the scores and their record go."""

    scores: Table
    # The table to replace.
    old: Table | None
    runs: Table
    has_runs: bool


def save(
    result: Result, run: Run, table: str, database: object, origin: Origin, *, replace: bool
) -> None:
    """A `database` of None is where the edges came from."""
    database = destinations.checked(table, origin.database if database is None else database)
    with destinations.opened(database, table) as dialect:
        if destinations.is_duckdb(dialect):
            slots = _checked_in_duckdb(dialect, table, origin, result, replace=replace)
            _create_in_duckdb(dialect, slots, result, _record(run, slots, result), table)
            return
        with dialect.saving():
            slots = _checked(dialect, table, origin, result, replace=replace)
            loaded = _load(dialect, slots, result)
            dialect.record(slots.runs, _record(run, slots, result), exists=slots.has_runs)
            dialect.put_in_place(loaded, slots.scores, slots.old)


def check_place(
    table: str, database: object, origin: Origin, *, replace: bool, like: Result | None = None
) -> None:
    """Raise now what `save` would raise after a long run. `like` has the scores' columns."""
    database = destinations.checked(table, origin.database if database is None else database)
    # Opening it would make it.
    if destinations.is_new_duckdb(database):
        return
    like = like or no_scores(Ids(duckdb.sqltype("BIGINT")))
    with destinations.opened(database, table) as dialect:
        if destinations.is_duckdb(dialect):
            _checked_in_duckdb(dialect, table, origin, like, replace=replace)
            return
        with dialect.saving(is_trial=True):
            slots = _checked(dialect, table, origin, like, replace=replace)
            # A statement that failed on the user's connection could end its owner's transaction.
            if dialect.driver.is_own:
                _try_out(dialect, slots, origin, like)


def _checked(
    dialect: Dialect[Any], name: str, origin: Origin, result: Result, *, replace: bool
) -> _Slots:
    """Checks by reading only, since a failed write could abort the caller's transaction."""
    slot = dialect.locate(name)
    if slot.name.lower() == RUNS_TABLE:
        raise OptionError(f"{RUNS_TABLE} is where runs are recorded. Choose another name.")
    dialect.check_creating(slot)
    runs_slot = slot._replace(name=dialect.own_name(RUNS_TABLE))
    old, runs = dialect.occupant(slot), dialect.occupant(runs_slot)
    if old and old.is_view:
        raise StorageError(f"The view {printable(name)} already exists. Choose another name.")
    if old:
        # First, so that replace is advised only where it would work.
        check_not_read(dialect, old, name, origin, runs, result.table.column_names)
    if old and not replace:
        raise StorageError(
            f"The table {printable(name)} already exists. Choose another name or pass replace "
            "(--replace)."
        )
    if runs and (runs.is_view or not dialect.can_record(runs, run_row(_trial(origin), name))):
        raise StorageError(
            f"{RUNS_TABLE} exists there and is not relbc's record of runs. Rename it, or save in "
            "another schema."
        )
    return _Slots(slot, old, runs or runs_slot, has_runs=runs is not None)


def _record(run: Run, slots: _Slots, result: Result) -> pa.Table:
    options = {**run.options, COLUMNS_KEY: result.table.column_names}
    return run_row(dataclasses.replace(run, options=options), slots.scores.name)


def _trial(origin: Origin) -> Run:
    return Run(origin.description, (), {}, {"nodes": 2, "edges": 1}, exact=True, seconds={})


def _load(dialect: Dialect[Any], slots: _Slots, result: Result) -> Table:
    """Put the scores in a table that may take the old one's place."""
    # The old table stays readable during the load, and survives it where DDL commits at once.
    loaded = dialect.beside(slots.scores)
    dialect.load(loaded, *for_driver(dialect, result))
    if slots.old:
        dialect.check_replacing(slots.old, loaded)
    return loaded


def _try_out(dialect: Dialect[Any], slots: _Slots, origin: Origin, like: Result) -> None:
    """Meet the constraints and triggers too. The old table is left alone, or readers would wait."""
    _load(dialect, slots, like)
    try:
        dialect.record(slots.runs, _record(_trial(origin), slots, like), exists=slots.has_runs)
    except dialect.driver.errors as error:
        if not slots.has_runs:
            raise
        raise StorageError(
            f"{RUNS_TABLE} there refuses relbc's record of a run: {driver_message(error)} "
            "Rename it, or save in another schema."
        ) from None


def _checked_in_duckdb(
    dialect: DuckDB, name: str, origin: Origin, result: Result, *, replace: bool
) -> _Slots:
    slots = _checked(dialect, name, origin, result, replace=replace)
    if slots.old:
        dialect.check_replacing(slots.old, slots.scores)
    if changed := changed_database(dialect, but=slots.scores.catalog):
        raise StorageError(
            f"The open transaction has changed the database {printable(changed)}, so DuckDB would "
            f"not let it write to {printable(slots.scores.catalog)}. It is as it was: commit "
            "it, and then save."
        )
    return slots


def _create_in_duckdb(
    dialect: DuckDB, slots: _Slots, result: Result, row: pa.Table, name: str
) -> None:
    """On its own connection DuckDB selects the scores itself, in types that no driver carries."""
    connection, runs = dialect.driver.connection, dialect.quote(*slots.runs.parts)
    with (
        as_view(connection, result) as scores,
        as_view(connection, Result(row, result.ids)) as record,
        whole_or_not_at_all(connection) as is_own,
    ):
        creation = "create or replace table" if slots.old else "create table"
        connection.execute(f"{creation} {dialect.quote(*slots.scores.parts)} as {scores}")
        try:
            connection.execute(f"create table if not exists {runs} as {record} limit 0")
            connection.execute(f"insert into {runs} by name {record}")
        except duckdb.Error as error:
            if is_own or is_aborted(connection):
                raise
            raise StorageError(
                f"The open transaction now has the table {printable(name)}, but its run "
                f"cannot be recorded: roll it back. {printable(first_line(error))}"
            ) from error
