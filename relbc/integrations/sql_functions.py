"""Adds the table functions of sql/functions/ to a DuckDB connection."""

import re
import threading

import duckdb

from relbc.databases.connections import end_open_result
from relbc.databases.transactions import in_transaction, is_aborted
from relbc.errors import OptionError
from relbc.integrations import sql_call
from relbc.results.rows import is_open
from relbc.workspace import sql_text

_MACROS = (
    "relbc_names",
    "relbc_select",
    "relbc_edges",
    "relbc_scores",
    "betweenness",
    "edge_betweenness",
)
_FUNCTION = "relbc_score"
_PLACEHOLDER_LINE = re.compile(r"^( .*(each_option|each_column).*?)(,?)$", re.MULTILINE)
_registering = threading.Lock()


def register(connection: duckdb.DuckDBPyConnection) -> None:
    """Add the table functions `betweenness` and `edge_betweenness` to a DuckDB connection.

    Both take the names of a table, view or CTE and of its two endpoint columns, and the named
    arguments weight, directed, normalized, k, epsilon, seed, strength, reverse_weight,
    zero_weights, edge_id, group_by and two_mode. They last as long as the connection, and are not
    stored in its file. A cursor is a connection of its own.

    >>> connection = duckdb.connect()
    >>> register(connection)
    >>> connection.sql('''
    ...     with follows (who, whom) as (values ('a', 'b'), ('b', 'c'))
    ...     select node, betweenness from betweenness('follows', 'who', 'whom') where rank = 1
    ... ''').fetchall()
    [('b', 1.0)]
    """
    if not isinstance(connection, duckdb.DuckDBPyConnection) or not is_open(connection):
        raise OptionError(
            "register takes an open DuckDB connection, as duckdb.connect() gives. "
            f"This {type(connection).__name__} is none."
        )
    end_open_result(connection)
    if is_aborted(connection) or in_transaction(connection):
        raise OptionError(
            "The connection is within a transaction, whose rollback would remove the functions. "
            "Call register before it begins."
        )
    # Macros belong to one connection, but a Python function to all those of a database.
    with _registering:
        known = f"select 1 from duckdb_functions() where function_name = '{_FUNCTION}'"
        if not connection.sql(known).fetchall():
            connection.create_function(  # type: ignore[call-overload]
                _FUNCTION,
                sql_call.answer,
                [duckdb.sqltype(sql_call.CALL_TYPE)],
                duckdb.sqltype(sql_call.ANSWER_TYPE),
                type="arrow",
                # Else the optimiser may call it while planning, or more than once.
                side_effects=True,
            )
    for macro in _MACROS:
        connection.execute(_PLACEHOLDER_LINE.sub(_repeated, sql_text(f"functions/{macro}")))


def _repeated(match: re.Match[str]) -> str:
    """A copy of the line for each option that its placeholder stands for."""
    line, placeholder, comma = match.groups()
    copies = (
        line.replace(placeholder, name).replace("its_default", "null" if it is None else repr(it))
        for name, it in sql_call.ARGUMENTS.items()
        if placeholder == "each_option" or name in sql_call.COLUMNS
    )
    return ",\n".join(copies) + comma
