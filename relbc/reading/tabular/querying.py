"""Reads the edges that a user's SELECT makes of a file or frame, which is its table `edges`.

Even a SELECT can change its database, by a function such as enable_logging(). So it runs in one
that is made for it and then closed, and only its rows reach the workspace.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import duckdb

from relbc.databases.connections import end_open_result
from relbc.errors import OptionError
from relbc.reading import tables
from relbc.reading.files.file import merged_notes
from relbc.reading.further import further_columns, spelled, split, without_values
from relbc.reading.request import Request
from relbc.reading.tabular import text_edges
from relbc.reading.tabular.columns import peek_relation, propose_columns
from relbc.reading.tabular.groups import convert_groups, group_columns
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.reporting import describe_columns
from relbc.reading.tabular.staging import Staged
from relbc.reading.tabular.typed_table import TypedTable, typed_table
from relbc.scratch import temporary_folder
from relbc.text import first_line, listed, printable
from relbc.workspace import Workspace

# Puts the data into the database that it is given. Returns each part under its name for messages.
Stage = Callable[[duckdb.DuckDBPyConnection, Request], Mapping[str, Staged]]

_MOST_PAIRED = 12


def read_query(workspace: Workspace, stage: Stage, request: Request, where: str) -> Staged:
    """Make `input_edges` and `input_nodes`. Returns the first part, with the notes of all."""
    query = tables.checked_query(workspace, request.query or "")
    where = f"the query on {where}"
    with tables.reading(workspace, where), private_database(workspace) as connection:
        # These name the query's columns, and not the data's.
        parts = stage(connection, replace(without_values(request), source=None, target=None))
        first = next(iter(parts.values()))
        table = typed_table(connection, parts, request)
        relation = _bind(connection, table, query)
        names, types = relation.columns, list(map(str, relation.types))
        if request.directed is None:
            request = replace(request, directed=first.directed)
        choice = propose_columns(names, request, where, peek_relation(relation))
        further = further_columns(request)
        made_text = []
        if first.is_text:
            as_text = _id_columns(connection, table, query, choice.columns[:2], request)
            for each, at in split(choice.columns, further)[1]:
                if each.is_number or at in choice.columns[:2]:
                    continue
                if each.option != "group_by":
                    as_text += _id_columns(connection, table, query, [at], request)
                # Of the types that are inferred, only floats merge groups, such as 3.1 and 3.10.
                elif types[at] == "DOUBLE":
                    as_text += _id_columns(connection, table, query, [at], request)
                    made_text.append(each.name)
            relation = _bind(connection, table, query, as_text)
        end_open_result(connection)
        typing = RelationRows(workspace, relation).store(choice.columns, where, further)
        text_edges.convert_ids(workspace, request, where)
        typing += first.add_nodes(workspace, request) if first.add_nodes else ()
        # Adding the nodes takes all columns through text.
        convert_groups(workspace, group_columns(request) if first.add_nodes else made_text)
    choice.accept()
    notes = merged_notes(part.notes for part in parts.values())
    described = describe_columns(names, choice.columns, request)
    return replace(
        first,
        notes=(*notes, "query", described, *typing),
        further=spelled(names, choice.columns, request),
    )


@contextmanager
def private_database(workspace: Workspace) -> Iterator[duckdb.DuckDBPyConnection]:
    limits = "select current_setting('memory_limit'), current_setting('threads')"
    memory, threads = workspace.connection.execute(limits).fetchall()[0]
    config = {"memory_limit": memory, "threads": threads, "autoinstall_known_extensions": False}
    with (
        temporary_folder() as folder,
        duckdb.connect(config={**config, "temp_directory": str(folder)}) as connection,
    ):
        # An unknown table's name must not find one of relbc's own variables.
        connection.execute(
            "set python_enable_replacements = false; set enable_progress_bar = false"
        )
        yield connection


def _bind(
    connection: duckdb.DuckDBPyConnection,
    table: TypedTable,
    query: str,
    as_text: Sequence[int] = (),
) -> duckdb.DuckDBPyRelation:
    """The query over `table` as `edges`. Nothing runs yet."""
    connection.execute(f"create or replace temp view edges as {table.select(as_text)}")
    try:
        return connection.sql(query)
    except (duckdb.BinderException, duckdb.CatalogException) as error:
        columns = (f"{x} {c.type}" for x, c in zip(table.names, table.columns, strict=True))
        raise OptionError(
            f"The query does not fit the data: {printable(first_line(error))} "
            f"The data is the table edges, with the columns {listed(columns)}."
        ) from error


def _id_columns(
    connection: duckdb.DuckDBPyConnection,
    table: TypedTable,
    query: str,
    ends: Sequence[int],
    request: Request,
) -> list[int]:
    """The columns that the query passes on as ids, and that a number would not keep apart.

    Such a column shows itself: if it is made text, an endpoint becomes text.
    """

    def text_ends(as_text: Sequence[int]) -> int:
        try:
            types = _bind(connection, table, query, as_text).types
        except OptionError:
            return 0
        return sum(str(types[at]) == "VARCHAR" for at in ends)

    before = text_ends(())
    typed = [at for at, column in enumerate(table.columns) if column.type != "VARCHAR"]
    inexact = [at for at in typed if not table.columns[at].is_exact]
    if before == len(ends) or not (inexact or before or request.ids == "text"):
        return []
    found = [at for at in typed if text_ends([at]) > before]
    if not found and len(typed) <= _MOST_PAIRED:
        # least(a, b) takes text only for both at once.
        found = next(([*two] for two in combinations(typed, 2) if text_ends(two) > before), [])
    is_needed = before or request.ids == "text" or not {*found}.isdisjoint(inexact)
    return found if is_needed else []
