"""Gives the columns of `group_by` that arrive as text the types that they stand for."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

import duckdb

from relbc.common.text import quote_text
from relbc.reading import tables
from relbc.reading.tabular.inference import Inferred, infer
from relbc.workspace import Workspace


def convert_groups(workspace: Workspace, names: Iterable[str]) -> None:
    """Make numbers, dates, times or booleans of the text in these columns of `input_edges`."""
    connection = workspace.connection
    for name in names:
        if not _is_text(workspace, name):
            continue
        connection.execute(
            f"create temp table spellings as select distinct {name} from input_edges"
        )
        typed = infer(connection, "spellings", name, name, ".", points_may_group=False)
        if typed.type != "VARCHAR" and _keeps_meaning(workspace, name, typed):
            connection.execute(
                f"alter table input_edges alter {name} type {typed.type} using {typed.sql}"
            )
        workspace.drop("spellings")


def keep_order(workspace: Workspace, name: str, categories: Sequence[str]) -> None:
    """Make an enum of this column of `input_edges`, which would be sorted as text."""
    if categories and _is_text(workspace, name):
        members = ", ".join(map(quote_text, dict.fromkeys(categories)))
        # It stays text if a category has a NUL, or is spelled unlike its values.
        with suppress(duckdb.ParserException, duckdb.ConversionException):
            workspace.connection.execute(
                f"alter table input_edges alter {name} type enum({members})"
            )


def _is_text(workspace: Workspace, name: str) -> bool:
    return (
        tables.columns_of(workspace.connection, f"(select {name} from input_edges)")[0].type
        == "VARCHAR"
    )


def _keeps_meaning(workspace: Workspace, name: str, typed: Inferred) -> bool:
    """Whether no group is respelled, as 3.10 to 3.1, or merged, as 'none' with a blank."""
    is_number = typed.type in ("BIGINT", "DOUBLE")
    [(missing, respelled)] = workspace.connection.execute(
        "select count(*) - count(value), count(*) filter (value not in (text, text || '.0')) "
        f"from (select {name} as text, cast({typed.sql} as varchar) as value from spellings)"
    ).fetchall()
    return missing <= 1 and not (is_number and respelled)
