"""Answers the call that sql/functions/relbc_scores.sql makes, once for each use in a query."""

from typing import Any

import pyarrow as pa

from relbc.databases import sqltypes
from relbc.errors import DataError, OptionError
from relbc.graph import Graph
from relbc.reading.options import shown
from relbc.reading.tabular.columns import ROLES
from relbc.results.rows import private_connection
from relbc.text import printable

# No boolean: under arrow_lossless_conversion, DuckDB 1.4 garbles one within a struct.
CALL_TYPE = """struct(
    "rows" struct("source" integer, "target" integer, "weight" varchar, "place" bigint)[],
    "ids" varchar[],
    "table" varchar,
    "columns" varchar[],
    "types" varchar[],
    "by_edge" integer,
    "options" struct("name" varchar, "text" varchar, "type" varchar)[]
)"""
ANSWER_TYPE = """struct(
    "tail" integer, "head" integer, "betweenness" double, "rank" bigint, "degree" bigint,
    "lower" double, "upper" double
)[]"""
_SCORE = pa.struct(
    [
        *((name, pa.int32()) for name in ("tail", "head")),
        ("betweenness", pa.float64()),
        *((name, pa.int64()) for name in ("rank", "degree")),
        *((name, pa.float64()) for name in ("lower", "upper")),
    ]
)
_ENDS = {"node": "tail", "source": "tail", "target": "head"}


def answer(calls: pa.ChunkedArray) -> pa.Array:
    """A list of scores for each call."""
    return pa.concat_arrays([_as_list(_scores(call)) for call in calls])


def _scores(call: pa.StructScalar) -> pa.Table:
    weight_type = _check_columns(call)
    options = {
        option["name"]: _value(option["text"], option["type"])
        for option in call["options"].as_py()
        if option["text"] is not None
    }
    rows = call["rows"].values
    if rows is None:
        rows = pa.array([], call["rows"].type.value_type)
    edges = pa.Table.from_struct_array(rows)
    try:
        return _run(edges, weight_type, by_edge=bool(call["by_edge"].as_py()), **options)
    except DataError:
        if call["ids"].is_valid:
            # The message names a faulty edge by its numbers. Fail again, on the user's own rows.
            edges = edges.sort_by("place")
            ids = pa.concat_arrays([pa.nulls(1, call["ids"].type.value_type), call["ids"].values])
            named = [ids.take(edges["source"]), ids.take(edges["target"]), edges["weight"]]
            _run(pa.table(named, ROLES), weight_type, by_edge=False, **options)
        raise


def _run(
    edges: pa.Table,
    weight_type: str | None,
    *,
    by_edge: bool,
    directed: Any = None,
    **options: Any,
) -> pa.Table:
    connection, data, weight = private_connection(), edges, None
    if weight_type is not None:
        # Weights come as text and regain their type, since decimals tie exactly and floats do not.
        columns, weight = f"source, target, cast(weight as {weight_type}) as weight", "weight"
        data = connection.from_arrow(edges).project(columns)
    with connection, Graph(data, weight=weight, directed=directed) as graph:
        score = graph.edge_betweenness if by_edge else graph.betweenness
        return score(progress=False, **options).arrow()


def _check_columns(call: pa.StructScalar) -> str | None:
    """Refuse what `Graph` would refuse of the user's columns. Returns the weight's type."""
    table, names = printable(call["table"].as_py()), call["columns"].as_py()
    source_type, target_type, weight_type, id_type = call["types"].as_py()
    given = [name.encode().lower() for name in names if name is not None]
    if len(set(given)) < len(given):
        raise OptionError(f"source, target and weight must be different columns of {table}.")
    ends = f"The endpoint columns of {table}"
    exact_type = sqltypes.common_type(source_type, target_type, ends)
    if id_type in sqltypes.FLOATS and exact_type not in sqltypes.FLOATS:
        raise DataError(
            f"{ends} have the types {source_type} and {target_type}, and as floats distinct ids "
            "could become one. Cast one to the type of the other."
        )
    if names[2] is None:
        return None
    if not sqltypes.is_numeric(weight_type):
        raise DataError(
            f"The weight column {shown(names[2])} of {table} has the type {weight_type}, and a "
            "weight must be a number. Choose another column, or cast this one."
        )
    return str(weight_type)


def _value(text: str, sql_type: str) -> object:
    """An argument as it was written. A cast in SQL would round k := 2.5 and not refuse it."""
    if sql_type == "BOOLEAN":
        return text == "true"
    if sql_type in sqltypes.INTEGERS:
        return int(text)
    return float(text) if sqltypes.is_numeric(sql_type) else text


def _as_list(scores: pa.Table) -> pa.Array:
    given = {_ENDS.get(name, name): scores[name].combine_chunks() for name in scores.column_names}
    columns = [given.get(field.name, pa.nulls(len(scores))).cast(field.type) for field in _SCORE]
    rows = pa.StructArray.from_arrays(columns, fields=list(_SCORE))
    return pa.ListArray.from_arrays([0, len(scores)], rows)
