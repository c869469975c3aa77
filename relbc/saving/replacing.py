"""Decides whether scores may replace a table: never one that their run read.

Where it cannot be told whether a table was read, it may go only if it holds scores or no rows.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import duckdb

from relbc.common.text import printable
from relbc.databases.connections import share_an_instance
from relbc.databases.dialects.dialect import Dialect
from relbc.databases.lineage import IN_MEMORY, Identity, Lineage, Verdict
from relbc.databases.names import Table
from relbc.errors import StorageError
from relbc.reading.request import Origin
from relbc.results.rows import is_open
from relbc.results.runs import holds_scores

# The key, among a run's options in `relbc_runs`, of the names of its table's columns.
COLUMNS_KEY = "columns"


def check_not_read(
    dialect: Dialect[Any], old: Table, name: str, origin: Origin, runs: Table | None, new: list[str]
) -> None:
    """`old` was given as `name`, `runs` is the record beside it, and `new` has the new columns."""
    identity = dialect.identity(old)
    columns = _lower([field.name for field in dialect.fields(dialect.whole(old))])
    is_scores = cache(lambda: _is_plain(columns) or _was_saved(dialect, old, columns, runs, new))
    for purpose, lineage in origin.lineages:
        if _is_other_memory(dialect, identity, lineage, origin):
            lineage = lineage._replace(tables=frozenset())
        verdict = lineage.verdict(dialect, old, identity)
        if verdict is Verdict.UNREAD:
            continue
        is_graph = purpose in ("edges", "nodes")
        if verdict is Verdict.READ or (verdict is Verdict.RENAMED and is_scores()):
            if purpose == "edges" and _only_chose(columns, identity, lineage) and is_scores():
                continue
            use = "has the edges, or was read for them" if is_graph else f"was read for {purpose}"
            raise StorageError(f"The table {printable(name)} {use}. Choose another name.")
        if not (is_scores() or dialect.is_empty(old)):
            raise StorageError(
                f"The table {printable(name)} already exists and holds no scores, and "
                f"{'the edges' if is_graph else purpose} may have come from it. Choose another "
                "name, or drop the table first."
            )


def _only_chose(columns: list[str], identity: Identity | None, lineage: Lineage) -> bool:
    """Whether scores with these columns can only have chosen among the edges of another table."""
    others = (read for read in lineage.tables if identity and not read.identity.matches(identity))
    return not {"source", "target"} <= set(columns) and any(others)


def _is_other_memory(
    dialect: Dialect[Any], identity: Identity | None, lineage: Lineage, origin: Origin
) -> bool:
    """Two DuckDB databases in memory look alike. Only their open connections tell them apart."""
    read, written = origin.database, dialect.driver.connection
    if not (lineage.is_on_origin and identity and identity.home.name == IN_MEMORY):
        return False
    are_open = all(isinstance(x, duckdb.DuckDBPyConnection) and is_open(x) for x in (read, written))
    return are_open and not share_an_instance(read, written)


def _is_plain(columns: list[str]) -> bool:
    """Whether these are the columns of node or edge scores, with no other before them."""
    return holds_scores(columns) and not holds_scores(columns[1:])


def _was_saved(
    dialect: Dialect[Any], table: Table, columns: list[str], runs: Table | None, new: list[str]
) -> bool:
    """Whether a recorded run made a table of this name and these columns.

    The columns alone do not show it: those before the ids may be groups, or a user's own data.
    """
    if runs is None:
        return False
    wanted = [dialect.own_name(name) for name in ("scores_table", "options")]
    fields = [field for field in dialect.fields(dialect.whole(runs)) if field.name in wanted]
    if len(fields) < len(wanted):
        return False
    if not all(field.is_readable for field in fields):
        # A user may be allowed only to add to the record.
        return columns == _lower(new)
    query = f"select {', '.join(map(dialect.quote, wanted))} from {dialect.quote(*runs.parts)}"
    for name, options in dialect.rows(query):
        # The record is a plain table, which anyone may have changed.
        with suppress(ValueError, TypeError, AttributeError):
            if dialect.spelling(name) == dialect.spelling(table.name) and _has_columns(
                json.loads(options) if isinstance(options, str) else options, columns
            ):
                return True
    return False


def _has_columns(options: dict[str, Any], columns: list[str]) -> bool:
    if COLUMNS_KEY in options:
        return _lower(options[COLUMNS_KEY]) == columns
    # Release 0.2.0 recorded only the options that the leading columns follow from.
    keys = options.get("edge_id", []) if options.get("edges") else []
    leading = [
        *options.get("group_by", []),
        *["cutoff"] * isinstance(options.get("cutoff"), list),
        *(["edge"] if len(keys) == 1 else keys),
    ]
    return columns[: len(leading)] == _lower(leading) and _is_plain(columns[len(leading) :])


def _lower(names: Sequence[str]) -> list[str]:
    return [name.lower() for name in names]
