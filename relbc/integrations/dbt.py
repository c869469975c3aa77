"""The dbt-duckdb plugin: in a profile, `plugins: [{module: relbc.integrations.dbt}]`."""

import duckdb

from relbc.common import extras
from relbc.integrations.sql_functions import register

_plugins = extras.require("dbt.adapters.duckdb.plugins", extra="dbt", purpose="The dbt plugin")


class Plugin(_plugins.BasePlugin):  # type: ignore[misc, name-defined]
    """Lets every model and test call `betweenness` and `edge_betweenness`."""

    def configure_cursor(self, cursor: duckdb.DuckDBPyConnection) -> None:
        # dbt runs each model on a new cursor, which does not inherit temporary macros.
        register(cursor)
