"""What relbc needs to know and do before it uses a DuckDB connection that is not its own."""

import duckdb

IS_DUCKDB_1 = duckdb.__version__.startswith("1.")


def end_open_result(connection: duckdb.DuckDBPyConnection | None) -> None:
    """End a result of `execute` that was not fetched to its end, as the next `execute` would.

    DuckDB 2 runs no relation until then. DuckDB 1 ends the result by itself.
    """
    if IS_DUCKDB_1 or connection is None:
        return
    try:
        connection.sql("select 1").fetchall()
    except duckdb.ResourceInUseException:
        # `abort` could fail the caller's transaction, and `complete` would compute every row.
        connection.execute("")
    except duckdb.TransactionException:
        # Whoever needs the aborted transaction will say so.
        pass


def connection_of(relation: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyConnection | None:
    """The connection that `relation` runs on, if it tells. DuckDB has no public way to ask."""
    connection = None if IS_DUCKDB_1 else getattr(relation, "_con", None)
    return connection if isinstance(connection, duckdb.DuckDBPyConnection) else None


def share_an_instance(first: duckdb.DuckDBPyConnection, second: duckdb.DuckDBPyConnection) -> bool:
    """Whether two connections have the same databases. An instance counts its connections."""
    numbers = []
    for connection in (first, second, first):
        with connection.cursor() as cursor:
            numbers.append(cursor.sql("select current_connection_id()").fetchall()[0][0])
    return bool(numbers[0] < numbers[1] < numbers[2])


def one_select(connection: duckdb.DuckDBPyConnection, query: str) -> str | None:
    """If `query` is one SELECT, its text without the semicolon that a subquery may not have."""
    statements = connection.extract_statements(query)
    if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
        return None
    text = query.encode()
    starts = [start for start, kind in duckdb.tokenize(query) if kind.name != "comment"]
    while starts and text[starts[-1] :].startswith(b";"):
        text = text[: starts.pop()]
    return text.decode()
