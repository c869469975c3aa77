"""DuckDB's own Python connection, asked in ways that do no harm to its owner's work."""

from typing import Any

import duckdb

from relbc.databases.connections import IS_DUCKDB_1
from relbc.databases.drivers.driver import Driver


class DuckDBConnection(Driver):
    def __init__(self, connection: Any) -> None:
        super().__init__(connection, "the DuckDB connection", duckdb.Error)

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        # `execute` is quicker, but on DuckDB 1 would drop a result that the caller is fetching.
        run = self.connection.sql if IS_DUCKDB_1 else self.connection.execute
        return list(run(query).fetchall())

    def columns(self, query: str) -> list[tuple[str, str]]:
        return [(name, "") for name in self.connection.sql(query).columns]


class DuckDBRelation(DuckDBConnection):
    """Reaches a relation's connection by a subquery. In DuckDB 1, `query` would store a view."""

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        one_row = self.connection.limit(0).aggregate("count(*)")
        [(rows,)] = one_row.project(f"(select list(found) from ({query}) as found)").fetchall()
        return [tuple(row.values()) for row in rows or ()]
