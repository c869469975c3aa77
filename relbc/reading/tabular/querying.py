"""Reads the edges that a user's SELECT makes of a file or frame, which is its table `edges`.

Even a SELECT can change its database, by a function such as enable_logging(). So it runs in one
that is made for it and then closed, and only its rows reach the workspace.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import duckdb

from relbc.common.scratch import temporary_folder
from relbc.common.text import first_line, listed, printable
from relbc.databases.connections import end_open_result
from relbc.errors import OptionError
from relbc.reading import tables
from relbc.reading.extra_columns import columns_for, extra_columns, without_extras
from relbc.reading.files.file import merged_notes
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import text_edges
from relbc.reading.tabular.columns import propose_columns
from relbc.reading.tabular.groups import convert_groups
from relbc.reading.tabular.relation_rows import RelationRows
from relbc.reading.tabular.typed_table import Opening, TypedTable, typed_table
from relbc.workspace import Workspace

_MOST_PAIRED = 12


def read_query(
    workspace: Workspace,
    open_rows: Callable[[duckdb.DuckDBPyConnection, Request], Opening],
    request: Request,
    name: str,
) -> tuple[Reading, bool]:
    """Make `input_edges` and `input_nodes`. Also returns whether the data was text."""
    query = tables.checked_query(workspace, request.query or "")
    where = f"the query on {name}"
    with tables.reading(workspace, where), private_database(workspace) as connection:
        # These options name the query's columns, and not the data's.
        for_data = replace(without_extras(request), source=None, target=None)
        table = typed_table(connection, open_rows(connection, for_data), request)
        first, relation = table.sources[0], _bind(connection, table, query)
        if request.directed is None:
            request = replace(request, directed=first.directed)
        with RelationRows(workspace.connection, relation, where, is_repeatable=True) as rows:
            choice = propose_columns(rows.names, request, where, rows.peek)
            ends, made_text = choice.columns[:2], []
            if first.is_text:
                as_text = _id_columns(connection, table, query, ends, request)
                for each, at in zip(extra_columns(request), choice.columns[2:], strict=True):
                    # Of the types that are inferred, only floats merge groups, as 3.1 and 3.10.
                    may_merge = each.role == "group" and str(rows.types[at]) == "DOUBLE"
                    if at not in ends and (may_merge or each.role == "key"):
                        as_text += _id_columns(connection, table, query, [at], request)
                        made_text += [each.name] * may_merge
                rows.relation = _bind(connection, table, query, as_text)
            end_open_result(connection)
            typing = rows.store(workspace, choice.columns, request)
        text_edges.convert_ids(workspace, request, where)
        typing += first.add_nodes(workspace, request) if first.declares_nodes else ()
        # `add_nodes` has turned the groups into text, so they must be typed again.
        convert_groups(
            workspace, columns_for(request, "group") if first.declares_nodes else made_text
        )
    choice.accept()
    reading = rows.report(choice.columns, request, *typing)
    notes = merged_notes((*source.notes, *source.later_notes) for source in table.sources)
    reading = replace(reading, description=name, declares_arcs=first.directed)
    return reading.noting(before=(*notes, "query")), first.is_text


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

    They are found by trial: if such a column is made text, an endpoint of the query becomes text.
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
