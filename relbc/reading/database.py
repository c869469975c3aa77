"""Reads edges from a user's DuckDB connection, relation or file, and changes nothing there.

Only `connection.sql` is used: with `execute`, a wrong name would abort an open transaction.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import duckdb

from relbc.databases.connections import connection_of, end_open_result
from relbc.databases.lineage import Lineage, trace
from relbc.errors import DataError, OptionError, StorageError
from relbc.reading.request import Origin, Request
from relbc.reading.tables import Column, reading, store_edges
from relbc.reading.tabular.columns import choose_columns, describe_columns
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.text import listed, printable, quote_name, shown
from relbc.workspace import Workspace, first_line

_DATABASE_SUFFIXES = (".duckdb", ".ddb", ".db")
_CATALOG = """
    select database_name, schema_name, name
    from (
        select database_name, schema_name, table_name as name from duckdb_tables()
        union all
        select database_name, schema_name, view_name from duckdb_views() where not internal
    )
    {condition}
    order by
        database_name <> 'temp' asc, database_name <> current_database() asc,
        schema_name <> current_schema() asc, database_name asc, schema_name asc, name asc
"""
_ON_SEARCH_PATH = "where in_search_path(database_name, schema_name)"


def read_file(workspace: Workspace, path: Path, request: Request) -> Origin:
    """Read a table or query of a database file, which is open only meanwhile."""
    with connect_file(path, read_only=True) as connection:
        origin = read_connection(workspace, connection, request, place=printable(path))
    return replace(origin, database=path.resolve(), files=(path.resolve(),))


def read_connection(
    workspace: Workspace,
    connection: duckdb.DuckDBPyConnection,
    request: Request,
    place: str = "the DuckDB connection",
) -> Origin:
    """Read `request.table` or `request.query`; without either, the only table there is."""
    table = query = None
    with reading(workspace, place):
        end_open_result(connection)
        if request.query is not None:
            query = one_select(workspace, request.query)
            where = f"a query on {place}"
            with reading(workspace, where):
                relation = connection.sql(query)
        else:
            table = request.table or _only_table(connection, place)
            where = f"table {printable(table)} of {place}"
            relation = open_table(connection, table, place)
        lineage = trace(relation, connection, query)
    origin = _read(workspace, relation, lineage, request, where, connection)
    return replace(origin, database=connection)


def read_relation(
    workspace: Workspace,
    relation: duckdb.DuckDBPyRelation,
    request: Request,
    where: str = "a DuckDB relation",
) -> Origin:
    """Stream the chosen columns of `relation` into the workspace."""
    with reading(workspace, where):
        end_open_result(connection_of(relation))
        lineage = trace(relation)
    return _read(workspace, relation, lineage, request, where, None)


def _read(
    workspace: Workspace,
    relation: duckdb.DuckDBPyRelation,
    lineage: Lineage,
    request: Request,
    where: str,
    connection: duckdb.DuckDBPyConnection | None,
) -> Origin:
    origin = None
    with reading(workspace, where):
        # A look at the first rows would use up a stream.
        if request.format == "matrix" or lineage.is_complete:
            from relbc.reading.memory.grids import read_relation as read_matrix

            origin = read_matrix(workspace, relation, request, where)
        origin = origin or _read_edges(workspace, relation, lineage, request, where)
    with reading(workspace, "nodes"):
        if isinstance(nodes := request.nodes, duckdb.DuckDBPyRelation):
            end_open_result(connection_of(nodes))
            lineage = lineage.joined(trace(nodes))
        elif isinstance(nodes, str) and connection is not None:
            table = open_table(connection, nodes, "the database, for nodes")
            lineage = lineage.joined(trace(table, connection))
    return replace(origin, read_from=lineage)


def _read_edges(
    workspace: Workspace,
    relation: duckdb.DuckDBPyRelation,
    lineage: Lineage,
    request: Request,
    where: str,
) -> Origin:
    with RelationRows(workspace, relation, is_repeatable=lineage.is_complete) as rows:
        names = relation.columns
        chosen = choose_columns(names, request, where, rows.peek)
        with rows.register_columns("arrow_edges", chosen) as columns:
            notes = store_edges(workspace, "arrow_edges", columns, where)
    return Origin(where, bool(request.directed), (describe_columns(names, chosen), *notes))


@contextmanager
def register_columns(
    workspace: Workspace,
    view: str,
    relation: duckdb.DuckDBPyRelation,
    chosen: Sequence[int],
    *,
    streamed: bool = True,
) -> Iterator[list[Column]]:
    """Show some columns of another database's relation as `view`, to be scanned once.

    A relation that may be the workspace's own cannot be `streamed`: it would wait for itself.
    """
    end_open_result(connection_of(relation))
    rows = RelationRows(workspace, relation, is_repeatable=False)
    with rows.register_columns(view, chosen, streamed=streamed) as columns:
        yield columns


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
        f"Its tables and views are {listed(_table_names(connection))}."
    ) from failure


def resolve_table(connection: duckdb.DuckDBPyConnection, name: str) -> tuple[str, ...] | None:
    """The (database, schema, table) that `name` stands for, if there is one.

    A table whose own name has a dot comes before schema.table and database.schema.table.
    """
    wanted = folded_name(name)
    for parts in _catalog(connection, _ON_SEARCH_PATH):
        if wanted in (folded_name(parts[2]), folded_name(quote_name(parts[2]))):
            return parts
    everything = _catalog(connection)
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


def connect_file(path: str | os.PathLike[str], *, read_only: bool) -> duckdb.DuckDBPyConnection:
    """Open a database file. Only a writable connection creates one that is missing."""
    name = printable(os.fspath(path))
    failure = DataError if read_only else StorageError
    # An absolute path cannot be taken for an address such as md:name.
    file = Path(path).expanduser().absolute()
    try:
        if (read_only or file.exists()) and not is_database(file):
            raise failure(f"{name} is not a DuckDB database. Choose another file.")
        try:
            return duckdb.connect(str(file), read_only=read_only)
        except duckdb.ConnectionException:
            if not read_only:
                raise
            # This process has the file open for writing, and DuckDB shares it only in that mode.
            return duckdb.connect(str(file))
    except OSError as error:
        raise failure(f"Cannot open {name}: {error.strerror}. Check the path.") from error
    except duckdb.Error as error:
        if _is_open_otherwise(error):
            advice = (
                "This process has it open with other settings: pass that connection instead, or "
                "close that connection."
            )
        elif "lock" in str(error).lower().split() or "another process" in str(error):
            advice = "It is locked by another program: close it there, or work on a copy."
        else:
            advice = "Check the file and its folder."
        raise failure(f"Cannot open {name}. {advice} DuckDB says: {first_line(error)}") from error


def is_database(path: Path) -> bool:
    """Whether the file has DuckDB's mark: a checksum, DUCK, and a version of 64 bits."""
    try:
        head = _head(path, 20)
    except PermissionError:
        # Windows lets nobody else open a file that DuckDB holds, not even the same process.
        # If another program has it, opening it as a database gives the right advice.
        if _is_held_here(path) or path.suffix.lower() in _DATABASE_SUFFIXES:
            return True
        raise
    return head[8:12] == b"DUCK" and head[19:] == b"\0"


def _is_held_here(path: Path) -> bool:
    """Whether DuckDB can open the file as a database, or has it open in this process."""
    try:
        with duckdb.connect(str(path.absolute()), read_only=True) as connection:
            # Given a CSV file, DuckDB makes a database in memory that has a view of it.
            stored = "from duckdb_databases() where type = 'duckdb' and not path ^@ ':memory:'"
            return bool(connection.sql(stored).fetchall())
    except duckdb.Error as error:
        return _is_open_otherwise(error)


def _is_open_otherwise(error: duckdb.Error) -> bool:
    return isinstance(error, duckdb.ConnectionException) or "already attached" in str(error)


def _head(path: Path, size: int) -> bytes:
    # Closing a file drops all POSIX locks that the process has on it, its connections' too.
    # So a file that is open already is read through the descriptor that it has.
    wanted = path.stat()
    for entry in Path("/dev/fd").iterdir() if Path("/dev/fd").is_dir() else ():
        with suppress(OSError):
            if os.path.samestat(os.fstat(int(entry.name)), wanted):
                return os.pread(int(entry.name), size, 0)
    with path.open("rb") as stream:
        return stream.read(size)


def one_select(workspace: Workspace, query: str) -> str:
    """`query` without its semicolon, after which DuckDB could not make it a subquery."""
    # Parsed here, because a syntax error on the user's connection would abort their transaction.
    try:
        statements = workspace.connection.extract_statements(query)
    except duckdb.Error as error:
        raise OptionError(f"query is not valid SQL: {first_line(error)}") from error
    if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
        raise OptionError("query must be one SELECT statement: relbc only reads the database.")
    text = query.encode()
    starts = [start for start, kind in duckdb.tokenize(query) if kind.name != "comment"]
    while starts and text[starts[-1] :].startswith(b";"):
        text = text[: starts.pop()]
    return text.decode()


def _only_table(connection: duckdb.DuckDBPyConnection, place: str) -> str:
    names = _table_names(connection)
    if len(names) != 1:
        raise OptionError(
            f"Say with table or query where the edges are in {place}. "
            f"Its tables and views are {listed(names)}."
        )
    return names[0]


def _table_names(connection: duckdb.DuckDBPyConnection) -> list[str]:
    near = _catalog(connection, _ON_SEARCH_PATH)
    databases = {parts[0] for parts in near}
    return [
        ".".join(parts[2 if parts in near else 1 if parts[0] in databases else 0 :])
        for parts in _catalog(connection)
    ]


def views(connection: duckdb.DuckDBPyConnection) -> list[tuple[str, ...]]:
    """The (database, schema, name) of each view."""
    return connection.sql(
        "select database_name, schema_name, view_name from duckdb_views() where not internal"
    ).fetchall()


def _catalog(connection: duckdb.DuckDBPyConnection, condition: str = "") -> list[tuple[str, ...]]:
    return connection.sql(_CATALOG.format(condition=condition)).fetchall()


def folded_name(name: str) -> str:
    """DuckDB ignores the case of ASCII letters only."""
    return name.encode(errors="replace").lower().decode()
