"""Gives SQL types to edges that were read as text."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa

from relbc.errors import DataError
from relbc.reading import values
from relbc.reading.columns import ROLES as ROLES
from relbc.reading.options import shown
from relbc.reading.request import Request
from relbc.workspace import Workspace

IRREGULAR = "error('irregular row')"

_BATCH_ROWS = 100_000
_NO_WEIGHT = "lower(trim(weight)) in ('', 'na', 'n/a', '#n/a', 'null', 'none', '\\n')"
_BLANKS = "[ ''\u00a0\u202f\u2019]"


class IrregularError(Exception):
    """The rows must be read one by one, to be read rightly or to name the line at fault."""


class TextEdges:
    """Gathers edges that Python has parsed in the table `text_edges`."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._batch: list[tuple[int, str | None, str | None, str | None]] = []
        workspace.connection.execute(
            "create or replace temp table text_edges "
            "(line bigint, source varchar, target varchar, weight varchar)"
        )

    def add(
        self, line: int, source: str | None, target: str | None, weight: str | None = None
    ) -> None:
        """Add the edge found on `line`."""
        self._batch.append((line, source, target, weight))
        if len(self._batch) == _BATCH_ROWS:
            self.flush()

    def flush(self) -> None:
        """Move what was added into the table."""
        if self._batch:
            lines, *texts = zip(*self._batch, strict=True)
            arrays = [values.integers(lines), *map(values.texts, texts)]
            with self._workspace.lend("batch", pa.Table.from_arrays(arrays, ["line", *ROLES])):
                self._workspace.connection.execute("insert into text_edges from batch")
            self._batch.clear()

    def store(self, request: Request, place: str, *, points_may_group: bool = False) -> list[str]:
        """`store` what was added."""
        self.flush()
        notes = store(
            self._workspace, "text_edges", request, place, points_may_group=points_may_group
        )
        self._workspace.drop("text_edges")
        return notes


def store(
    workspace: Workspace, rows: str, request: Request, place: str, *, points_may_group: bool = False
) -> list[str]:
    """Make `input_edges` of `rows`, which has text columns and a `line`, perhaps NULL.

    The narrowest types are tried first, and a value that does not fit ends the try: most files
    are thus scanned once. `place` and a line make the start of a message. Returns notes.
    """
    ids = "VARCHAR" if request.ids == "text" else "BIGINT"
    weights = ["integers"] + ["floats"] * (not points_may_group and request.decimal != ",")
    weight, notes = _quick_weight(weights.pop(0)), []
    while True:
        selected = [_id(role, ids, request) for role in ROLES[:2]]
        try:
            create(workspace, rows, selected + [weight] * (request.weight is not None), ids)
        except duckdb.InvalidInputException as error:
            if str(error).endswith("Error: other ids") and request.ids == "integer":
                raise _first_bad_id(workspace, rows, place) from None
            if str(error).endswith("Error: other ids"):
                ids = "VARCHAR"
            elif not str(error).endswith("Error: other weights"):
                raise
            elif weights:
                weight = _quick_weight(weights.pop(0))
            else:
                weight, notes = _weight(workspace, rows, request, place, points_may_group)
        else:
            return notes


def create(workspace: Workspace, rows: str, selected: Sequence[str], id_type: str) -> None:
    """Make `input_edges` of the `selected` expressions, and an empty `input_nodes`."""
    named = ", ".join(f"{x} as {role}" for x, role in zip(selected, ROLES, strict=False))
    workspace.connection.execute(
        f"create temp table input_edges as select {named} from {rows} as given; "
        f"create temp table input_nodes (node {id_type})"
    )


def _id(role: str, id_type: str, request: Request) -> str:
    column = f"given.{role}"
    if id_type == "VARCHAR":
        return column
    fits = _is_integer(column) if request.ids == "integer" else _prints_back(column)
    return _or_else(column, fits, "bigint", "other ids")


def _quick_weight(kind: str) -> str:
    if kind == "integers":
        return _or_else("weight", _prints_back("weight"), "bigint", "other weights")
    # What looks like an integer and was not taken for one, such as +1, needs a closer look.
    fits = "try_cast(weight as double) is not null and weight[1] <> '+'"
    return _or_else("weight", fits, "double", "other weights")


def _or_else(column: str, fits: str, sql_type: str, complaint: str) -> str:
    return (
        f"case when {column} is null or ({fits}) then try_cast({column} as {sql_type}) "
        f"else error('{complaint}') end"
    )


def _prints_back(column: str) -> str:
    return f"cast(try_cast({column} as bigint) as varchar) = {column}"


def _is_integer(column: str) -> str:
    return (
        f"case when {_prints_back(column)} then true else regexp_full_match({column}, "
        f"'[+-]?[0-9]+([.]0*)?') and try_cast({column} as bigint) is not null end"
    )


def _first_bad_id(workspace: Workspace, rows: str, place: str) -> DataError:
    is_bad = [f"not ({_is_integer(role)})" for role in ROLES[:2]]
    value = f"case when {is_bad[0]} then source else target end"
    found = _first(workspace, rows, " or ".join(is_bad), place, value)
    return DataError(f"{found} is not an integer of 64 bits, as the ids here must be. Mend it.")


def _weight(
    workspace: Workspace, rows: str, request: Request, place: str, points_may_group: bool
) -> tuple[str, list[str]]:
    """SQL for weights with a decimal comma, grouped digits or words for a missing value."""
    mark = request.decimal or _decimal_mark(workspace, rows, place, points_may_group)
    group = f"([{'.' if mark == ',' else ','}]|{_BLANKS})"
    plain = (
        f"case when {_NO_WEIGHT} then null "
        f"when regexp_full_match(trim(weight), '[+-]?[0-9]{{1,3}}({group}[0-9]{{3}})+"
        f"([{mark}][0-9]*)?') "
        f"then replace(regexp_replace(weight, '{group}', '', 'g'), ',', '.') "
        f"when regexp_matches(trim(weight), '{group}') then 'not a number' "
        f"else replace(trim(weight), ',', '.') end"
    )
    is_bad = f"{plain} is not null and try_cast({plain} as double) is null"
    if found := _first(workspace, rows, is_bad, place):
        advice = f" with {shown(mark)} as the decimal mark" * ("," in found or mark == ",")
        raise DataError(
            f"{found} is not a number{advice}, as a weight must be. Mend it, or choose another "
            "column with weight."
        )
    is_fraction = f"not regexp_full_match({plain}, '[+-]?[0-9]{{1,18}}')"
    fractions = workspace.connection.execute(f"from {rows} where {is_fraction} limit 1").fetchall()
    return f"cast({plain} as {'double' if fractions else 'bigint'})", ["decimal comma"] * (
        mark == ","
    )


def _decimal_mark(workspace: Workspace, rows: str, place: str, points_may_group: bool) -> str:
    """The mark that some weight shows beyond doubt: 1,234 alone could be either."""

    def could_group(mark: str) -> str:
        return f"regexp_full_match(trim(weight), '[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}')"

    def shows(mark: str, other: str) -> str:
        return (
            f"bool_or((regexp_matches(weight, '^[^{mark}]*[{mark}][0-9][^.,]*$') "
            f"and not {could_group(mark)}) "
            f"or regexp_matches(weight, '^[^{mark}]*([{other}][0-9]{{3}}){{2}}'))"
        )

    query = f"select {shows('.', ',')}, {shows(',', '.')} from {rows}"
    point, comma = workspace.connection.execute(query).fetchall()[0]
    if point or comma:
        return "." if point else ","
    doubtful = " or ".join(map(could_group, ",." if points_may_group else ","))
    if found := _first(workspace, rows, doubtful, place):
        raise DataError(
            f"{found} may have a decimal mark or a thousands separator. Say which mark is the "
            "decimal one, with decimal=',' or decimal='.'."
        )
    return "."


def _first(
    workspace: Workspace, rows: str, condition: str, place: str, value: str = "weight"
) -> str:
    """The place and value of the first row that meets `condition`, or '' if none does."""
    query = f"select line, {value} from {rows} where {condition} limit 1"
    for line, text in workspace.connection.execute(query).fetchall():
        if line is None:
            raise IrregularError
        return f"{place} {line}: {shown(text)}"
    return ""
