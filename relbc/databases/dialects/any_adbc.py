"""A database of which relbc knows only what its ADBC driver tells."""

from collections.abc import Mapping

import pyarrow as pa

from relbc.databases.dialects.dialect import Dialect
from relbc.databases.drivers.adbc import Adbc
from relbc.databases.names import Table, in_backticks

_QUOTING_WITH_BACKTICKS = ("bigquery", "databricks", "mariadb", "mysql", "spark")


class AnyAdbc(Dialect[Adbc]):
    def quote(self, *parts: str) -> str:
        has_backticks = any(name in self.driver.vendor for name in _QUOTING_WITH_BACKTICKS)
        return in_backticks(*parts) if has_backticks else super().quote(*parts)

    def current_schema(self) -> str:
        return self.driver.current_schema

    def tables(self, near: Table | None = None) -> list[Table]:
        return self.driver.tables(near.catalog if near else "")

    def load(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        self.driver.insert(table, rows, "create")

    def record(self, runs: Table, row: pa.Table, *, exists: bool) -> None:
        self.driver.insert(runs, row, "append" if exists else "create_append")
