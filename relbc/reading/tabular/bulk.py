"""Reads the body of a delimited file: with DuckDB where it is regular, else line by line."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

import duckdb

from relbc.common.text import quote_text
from relbc.reading import tables
from relbc.reading.extra_columns import column_roles
from relbc.reading.files.file import File, path_sql
from relbc.reading.request import Request
from relbc.reading.tabular import cells, text_edges
from relbc.reading.tabular.cells import Body
from relbc.reading.tabular.irregular import IRREGULAR, IrregularError
from relbc.reading.tabular.regular import LONGEST_LINE, Copy, write_copy
from relbc.workspace import Workspace


def load_body(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """Make `input_edges` of the `chosen` columns, and an empty `input_nodes`. Returns notes."""
    with suppress(IrregularError):
        return load_regular(workspace, file, body, chosen, request)
    return load_by_line(workspace, file, body, chosen, request)


def load_by_line(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """`load_body` for any body. An error names the line."""
    passed_over: dict[str, int] = {}
    texts, place = cells.read_texts(file, body, chosen, passed_over), f"{file.name}, line"
    may_group = body.delimiter == ";"
    notes = text_edges.store_texts(workspace, texts, request, place, points_may_group=may_group)
    return notes + cells.describe_passed_over(passed_over)


def load_regular(
    workspace: Workspace, file: File, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    """`load_body` for a body that DuckDB reads as `cells` does. Raises IrregularError if not."""
    with _copied(file, body) as copy:
        notes = _read_copy(workspace, copy, body, chosen, request)
    if tables.count_edges(workspace) != copy.lines:
        # A quoted id spans several lines, and the copy may have changed its line ends.
        workspace.drop("input_edges", "input_nodes")
        raise IrregularError
    return notes + cells.describe_passed_over({"comment line": copy.comments})


def copy_regular(
    connection: duckdb.DuckDBPyConnection, table: str, file: File, body: Body
) -> list[str]:
    """Make `table` of all columns, as text. Returns notes, or raises IrregularError."""
    with _copied(file, body) as copy:
        texts = [_cell(f"c{at}", copy) for at in range(body.width)]
        # A row of bare delimiters is blank.
        filled = f"coalesce({', '.join(texts)}) is not null"
        named = ", ".join(f"{text} as c{at}" for at, text in enumerate(texts))
        stored = connection.execute(
            f"create temp table {table} as "
            f"select {named} from {_read_csv(copy, body, 'varchar')} as given where {filled}"
        ).fetchall()
    if stored != [(copy.lines,)]:
        connection.execute(f"drop table {table}")
        raise IrregularError
    return cells.describe_passed_over({"comment line": copy.comments})


@contextmanager
def _copied(file: File, body: Body) -> Iterator[Copy]:
    """The plain form of the body. DuckDB's refusal of it is an IrregularError."""
    copy = Copy(file.new_path())
    try:
        write_copy(file, body, copy)
        yield copy
    except (duckdb.InvalidInputException, duckdb.NotImplementedException) as error:
        raise IrregularError from error
    finally:
        # Only to free the disk early. If DuckDB still has it open, it goes with its folder.
        with suppress(OSError):
            copy.path.unlink()


def _read_copy(
    workspace: Workspace, copy: Copy, body: Body, chosen: Sequence[int], request: Request
) -> list[str]:
    columns = dict(zip(column_roles(request), (f"c{index}" for index in chosen), strict=True))
    if copy.only_numbers and not (copy.has_points or body.tag or request.ids == "text"):
        with suppress(duckdb.ConversionException):
            integers = _rows(copy, body, columns, "bigint")
            tables.create(workspace, integers, columns, "BIGINT", request)
            return []
    return text_edges.store(
        workspace,
        _rows(
            copy, body, {name: _cell(column, copy) for name, column in columns.items()}, "varchar"
        ),
        request,
        "",
        points_may_group=body.delimiter == ";",
        only_numbers=copy.only_numbers,
    )


def _rows(copy: Copy, body: Body, selected: Mapping[str, str], sql_type: str) -> str:
    """A subquery of the copy's `selected` columns, each under its name."""
    source, target = selected["source"], selected["target"]
    # Only the reader of lines can tell a blank row from an edge that lacks both its ends.
    source = f"coalesce({source}, case when {target} is null then {IRREGULAR} end)"
    if body.tag:
        source = f"case when c0 = {quote_text(body.tag)} then {source} else {IRREGULAR} end"
    named = (f"{x} as {role}" for role, x in {**selected, "source": source}.items())
    return f"(select {', '.join(named)}, null as line from {_read_csv(copy, body, sql_type)})"


def _read_csv(copy: Copy, body: Body, sql_type: str) -> str:
    columns = ", ".join(f"c{index}: '{sql_type}'" for index in range(body.width))
    return (
        f"read_csv({path_sql(copy.path)}, "
        f"auto_detect = false, header = false, columns = {{{columns}}}, new_line = '\\n', "
        f"delim = {quote_text(body.delimiter)}, quote = '\"', escape = '\"', "
        f"buffer_size = {4 * LONGEST_LINE}, hive_partitioning = false)"
    )


def _cell(column: str, copy: Copy) -> str:
    """SQL for a cell's text."""
    if not copy.has_spaces:
        return column
    if not copy.has_quotes:
        return f"nullif(trim({column}), '')"
    # DuckDB does not say whether a space was inside quotes, and misses quotes after spaces.
    is_odd = f"contains({column}, '\"') or trim({column}) <> {column}"
    return f"case when {is_odd} then {IRREGULAR} else {column} end"
