"""Saves scores and their row of `relbc_runs` through ADBC, whole or not at all."""

import uuid
from contextlib import AbstractContextManager, suppress

import pyarrow as pa

from relbc import arrow
from relbc.errors import DataError, OptionError, StorageError
from relbc.presenting.results import Result, private_connection
from relbc.presenting.runs import RUNS_TABLE, Run, run_row
from relbc.reading import sqltypes
from relbc.reading.adbc import names
from relbc.reading.adbc.connecting import as_home, opened
from relbc.reading.adbc.names import Table
from relbc.reading.adbc.postgresql import PostgreSQL
from relbc.reading.adbc.warehouse import Warehouse
from relbc.reading.options import shown
from relbc.text import printable

# Every driver takes these from Arrow. Other ids are sent as text.
_PLAIN_TYPES = {
    *("BOOLEAN", "SMALLINT", "INTEGER", "BIGINT", "FLOAT", "DOUBLE", "VARCHAR", "BLOB"),
    *("DATE", "TIMESTAMP", "TIMESTAMP WITH TIME ZONE"),
}
_WITHIN_BIGINT = {"TINYINT", "UTINYINT", "USMALLINT", "UINTEGER"}
# PostgreSQL cuts a longer name short, and that may be another table's.
_LONGEST_POSTGRESQL_NAME = 63
_POSTGRESQL_COLUMNS = """
    select attname::text, format_type(atttypid, atttypmod)
    from pg_catalog.pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    order by attnum
"""


def save(
    result: Result, run: Run, table: str, database: object, edges: str | None, *, replace: bool
) -> None:
    id_type = str(result.ids.sql_type) if result.ids.labels is None else "VARCHAR"
    rows = _portable(result, id_type)
    with _opened(database, table) as warehouse, warehouse.transaction():
        place, is_taken = _free_place(warehouse, table, edges, replace=replace)
        # The old table stays readable during the load, and survives it where DDL commits at once.
        loaded = place._replace(name=f"relbc_{uuid.uuid4().hex}")
        _ingest(warehouse, loaded, rows, "create")
        if isinstance(warehouse, PostgreSQL):
            _restore_ids(warehouse, loaded, result.id_columns, id_type)
        _put_in_place(warehouse, loaded, place, is_taken=is_taken)
        runs = place._replace(name=RUNS_TABLE)
        _ingest(warehouse, runs, run_row(run, place.name), "create_append")


def check_place(table: str, database: object, edges: str | None, *, replace: bool) -> None:
    """Raise now what `save` would raise after a long run."""
    with _opened(database, table) as warehouse, warehouse.looking():
        _free_place(warehouse, table, edges, replace=replace)


def _opened(database: object, table: str) -> AbstractContextManager[Warehouse]:
    lead = f"Cannot save {printable(table)}, and the transaction was not committed"
    return opened(as_home(database), StorageError, lead)


def _portable(result: Result, id_type: str) -> pa.Table:
    if id_type in _PLAIN_TYPES:
        return result.for_sql()[0]
    sent = "bigint" if id_type in _WITHIN_BIGINT else "varchar"
    casts = ", ".join(f"cast({name} as {sent}) as {name}" for name in result.id_columns)
    with private_connection() as connection:
        return arrow.fetch(result.relation(connection).project(f"* replace ({casts})"))


def _free_place(
    warehouse: Warehouse, name: str, edges: str | None, *, replace: bool
) -> tuple[Table, bool]:
    """Where `name` goes, and whether a table is there. Case counts: a near miss is not replaced."""
    catalog, schema, table = ["", "", *names.split(name)][-3:]
    if table.lower() == RUNS_TABLE:
        raise OptionError(f"{RUNS_TABLE} is where runs are recorded. Choose another name.")
    place = Table(catalog, schema or warehouse.current_schema(), table)
    if isinstance(warehouse, PostgreSQL):
        _check_postgresql(warehouse, place)
    tables = warehouse.tables(catalog)
    there = {t.name: t for t in tables if t.schema == place.schema}
    taken = there.get(table)
    # The table of edges may be gone by now.
    with suppress(DataError):
        if edges and taken == names.find_table(tables, edges, warehouse.place):
            raise StorageError(f"The table {printable(name)} has the edges. Choose another name.")
    if taken and (taken.is_view or not replace):
        kind, remedy = ("view", "") if taken.is_view else ("table", " or pass replace (--replace)")
        raise StorageError(
            f"The {kind} {printable(name)} already exists. Choose another name{remedy}."
        )
    if runs := there.get(RUNS_TABLE):
        columns = set(warehouse.columns(warehouse.quote(*runs.parts)).names)
        if runs.is_view or not columns >= {"format_version", "scores_table"}:
            raise StorageError(
                f"{RUNS_TABLE} exists there and is not relbc's record of runs. "
                "Rename it, or save in another schema."
            )
    return place, taken is not None


def _check_postgresql(warehouse: PostgreSQL, place: Table) -> None:
    if len(place.name.encode()) > _LONGEST_POSTGRESQL_NAME:
        raise OptionError(
            f"A name in PostgreSQL has at most {_LONGEST_POSTGRESQL_NAME} bytes. "
            f"Shorten {shown(place.name)}."
        )
    allowed = warehouse.rows(
        "select has_schema_privilege(oid, 'create') "
        "and not current_setting('transaction_read_only')::boolean "
        "from pg_catalog.pg_namespace where nspname = $1 and $2 in ('', current_database())",
        place.schema,
        place.catalog,
    )
    schema = shown(".".join(place.parts[:-1]))
    if not allowed:
        raise StorageError(
            f"There is no schema {schema} in {warehouse.place}. Check its case, or create it."
        )
    if not allowed[0][0]:
        raise StorageError(
            f"No table may be created in the schema {schema} of {warehouse.place}. "
            "Save in another, as schema.table, or give another database (--database)."
        )


def _ingest(warehouse: Warehouse, table: Table, rows: pa.Table, mode: str) -> None:
    # PostgreSQL's driver takes no catalogue, and there it has been checked to be the current one.
    catalog = None if isinstance(warehouse, PostgreSQL) else table.catalog or None
    with warehouse.connection.cursor() as cursor:
        cursor.adbc_ingest(
            table.name, rows, mode, catalog_name=catalog, db_schema_name=table.schema or None
        )


def _restore_ids(warehouse: PostgreSQL, table: Table, columns: list[str], id_type: str) -> None:
    """Give ids that were sent as text the type that joins to the user's own."""
    if id_type == "UUID":
        wanted = "uuid"
    elif sqltypes.is_numeric(id_type) and id_type not in _PLAIN_TYPES | _WITHIN_BIGINT:
        wanted = "numeric"
    else:
        return
    changes = ", ".join(f"alter {name} type {wanted} using {name}::{wanted}" for name in columns)
    warehouse.run(f"alter table {warehouse.quote(*table.parts)} {changes}")


def _put_in_place(warehouse: Warehouse, loaded: Table, place: Table, *, is_taken: bool) -> None:
    new, old = warehouse.quote(*loaded.parts), warehouse.quote(*place.parts)
    if is_taken and isinstance(warehouse, PostgreSQL):
        columns = [warehouse.rows(_POSTGRESQL_COLUMNS, table) for table in (new, old)]
        if columns[0] == columns[1]:
            # Refilled, the table keeps its grants, its indexes and the views that depend on it.
            warehouse.run(f"truncate {old}")
            warehouse.run(f"insert into {old} select * from {new}")
            warehouse.run(f"drop table {new}")
            return
    if is_taken:
        warehouse.run(f"drop table {old}")
    # Snowflake would move a table whose new name has no schema into the current one.
    name = old if "snowflake" in warehouse.vendor else warehouse.quote(place.name)
    warehouse.run(f"alter table {new} rename to {name}")
