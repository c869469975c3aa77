"""Finds a table by its name on a user's DuckDB connection, which it only reads."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import duckdb

from relbc.common.text import folded_name, listed, quote_name, shown
from relbc.databases.connections import end_open_result
from relbc.errors import DataError, OptionError

_CATALOG = """
    select database_name, schema_name, name
    from (
        select database_name, schema_name, table_name as name from duckdb_tables()
        union all
        select database_name, schema_name, view_name from duckdb_views() where not internal
    )
    {}
    order by
        database_name <> 'temp' asc, database_name <> current_database() asc,
        schema_name <> current_schema() asc, database_name asc, schema_name asc, name asc
"""
_ALL = _CATALOG.format("")
_NEAR = _CATALOG.format("where in_search_path(database_name, schema_name)")


def open_table(
    connection: duckdb.DuckDBPyConnection, name: str, place: str
) -> duckdb.DuckDBPyRelation:
    """All rows of a table or view, or an error that lists those there are."""
    end_open_result(connection)
    failure = None
    # DuckDB would take an unknown name with a dot for a file.
    if "." not in name:
        try:
            return connection.sql(f"select * from {quote_name(name)}")
        except (duckdb.CatalogException, duckdb.InvalidInputException) as error:
            failure = error
    if parts := resolve_table(connection, name):
        return connection.sql(f"select * from {quote_name(*parts)}")
    raise DataError(
        f"There is no table {shown(name)} in {place}. "
        f"Its tables and views are {listed(table_names(connection))}."
    ) from failure


def resolve_table(connection: duckdb.DuckDBPyConnection, name: str) -> tuple[str, ...] | None:
    return resolve(lambda query: connection.sql(query).fetchall(), name)


def resolve(ask: Callable[[str], list[tuple[Any, ...]]], name: str) -> tuple[str, ...] | None:
    """The (database, schema, table) that `name` stands for, if there is one. `ask` runs a query.

    A table whose own name has a dot comes before schema.table and database.schema.table.
    """
    wanted = folded_name(name)
    for parts in ask(_NEAR):
        if wanted in (folded_name(parts[2]), folded_name(quote_name(parts[2]))):
            return parts
    everything = ask(_ALL)
    qualified = [
        *((parts, parts[1:]) for parts in everything),
        *((parts, parts) for parts in everything),
        *((parts, parts[::2]) for parts in everything if parts[1] == "main"),
    ]
    for parts, written in qualified:
        spellings = product(*((part, quote_name(part)) for part in written))
        if any(folded_name(".".join(spelling)) == wanted for spelling in spellings):
            return parts
    return None


def no_table_named(place: str, names: Iterable[str]) -> OptionError:
    return OptionError(
        f"Say with table or query where the edges are in {place}. "
        f"Its tables and views are {listed(names)}."
    )


def table_names(connection: duckdb.DuckDBPyConnection) -> list[str]:
    near = connection.sql(_NEAR).fetchall()
    databases = {parts[0] for parts in near}
    return [
        ".".join(parts[2 if parts in near else 1 if parts[0] in databases else 0 :])
        for parts in connection.sql(_ALL).fetchall()
    ]
