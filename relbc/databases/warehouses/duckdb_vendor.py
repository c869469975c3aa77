"""What is particular to DuckDB's own ADBC driver."""

from relbc.databases import lineage
from relbc.databases.warehouses.lineage import Marks, by_definition, by_name
from relbc.databases.warehouses.names import Table
from relbc.databases.warehouses.warehouse import Rows, Warehouse
from relbc.errors import StorageError
from relbc.text import folded_name, printable

_SCHEMAS = "select schema_name from duckdb_schemas() where database_name = current_database()"


class DuckDB(Warehouse):
    ingests_infinity = True

    def locate(self, name: str) -> Table:
        place = super().locate(name)
        databases = {folded_name(there): there for there in self._databases()}
        if place.catalog:
            return place._replace(catalog=databases.get(folded_name(place.catalog), place.catalog))
        wanted = folded_name(place.schema)
        if wanted in databases and all(folded_name(x) != wanted for (x,) in self.rows(_SCHEMAS)):
            return Table(databases[wanted], "main", place.name)
        # Named, or else a temporary table of the same name would be found first.
        return place._replace(catalog=self.rows("select current_database()")[0][0])

    def spelling(self, name: str) -> str:
        return folded_name(name)

    def lineage(self, rows: Rows, query: str) -> lineage.Lineage:
        """As a DuckDB connection has it, since the scores may be saved through one."""
        if self.rows("from duckdb_extensions() where extension_name = 'json' and loaded"):
            return lineage.trace_query(self.rows, query) or lineage.Lineage()
        return lineage.Lineage()

    def marks(self, table: Table) -> Marks | None:
        for there in lineage.all_tables(self.rows):
            parts = [there.database.name, there.schema, there.name]
            if parts == table.parts and there.database.kind == "duckdb":
                return by_name(there) | by_definition(there)
        return None

    def check_creating(self, place: Table) -> None:
        if self._databases().get(place.catalog):
            raise StorageError(
                f"The database {printable(place.catalog)} is open read-only. Open it for writing, "
                "or give another database."
            )

    def _databases(self) -> dict[str, bool]:
        """Whether each is read-only."""
        return dict(self.rows("select database_name, readonly from duckdb_databases()"))
