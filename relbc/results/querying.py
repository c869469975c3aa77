"""Runs a user's query with the scores beside the tables that the edges came from."""

import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from relbc.common import arrow
from relbc.common.text import first_line, printable, quote_name
from relbc.databases import transport
from relbc.databases.connections import end_open_result, one_select
from relbc.databases.duckdb_files import connect_file
from relbc.errors import OptionError
from relbc.results.rows import (
    Result,
    is_open,
    joinable_connection,
    private_connection,
    scan_in_order,
)
from relbc.workspace import interruptible


def query_scores(result: Result, database: object, text: str) -> duckdb.DuckDBPyRelation:
    """The query runs at once, so that nothing of the scores has to stay in the catalog."""
    try:
        with ExitStack() as stack, interruptible():
            connection = private_connection()
            if not (query := isinstance(text, str) and one_select(connection, text)):
                raise OptionError(
                    "sql takes the text of one SELECT statement. To store scores, use save."
                )
            if isinstance(database, Path) and database.exists():
                connection = stack.enter_context(connect_file(database, read_only=True))
            elif isinstance(database, duckdb.DuckDBPyConnection) and is_open(database):
                connection = database
                end_open_result(connection)
            scores = stack.enter_context(as_view(connection, result))
            answer = connection.sql(f"with scores as ({scores}) select * from (\n{query}\n)")
            names, types = answer.columns, answer.types
            sent = (
                transport.outbound(f"#{at + 1}", kind) + f" as c{at}"
                for at, kind in enumerate(types)
            )
            table = arrow.fetch(answer.project(", ".join(sent)))
    except duckdb.Error as error:
        raise OptionError(
            f"The query failed: {printable(first_line(error))} "
            f"The table scores has the columns {printable(', '.join(result.table.column_names))}."
        ) from error
    received = (
        f"{transport.inbound(f'c{at}', kind)} as {quote_name(name)}"
        for at, (name, kind) in enumerate(zip(names, types, strict=True))
    )
    return scan_in_order(joinable_connection(database), table).project(", ".join(received))


@contextmanager
def as_view(connection: duckdb.DuckDBPyConnection, result: Result) -> Iterator[str]:
    """Yields a query that selects `result` on `connection`, by a view with a name of its own."""
    view = f"relbc_{uuid.uuid4().hex}"
    table, columns = result.for_sql()
    connection.register(view, table)
    try:
        yield f"select {columns} from {view}"
    finally:
        # In an aborted transaction the view goes with the rollback.
        with suppress(duckdb.Error):
            connection.unregister(view)
