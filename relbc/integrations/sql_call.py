"""Answers the call that sql/functions/relbc_scores.sql makes, once for each use in a query."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relbc.common.text import folded_name, printable, shown
from relbc.databases import sqltypes
from relbc.errors import DataError, OptionError
from relbc.graph import Graph
from relbc.options import GRAPH_OPTIONS, RUN_OPTIONS
from relbc.results.columns import COMPUTED
from relbc.results.rows import private_connection

# Released arguments keep their places, so each release adds its own at the end.
_RELEASED = (
    *("weight", "directed", "normalized", "k", "epsilon", "seed"),
    *("strength", "reverse_weight", "zero_weights", "edge_id", "group_by"),
)
_TAKEN = {name: it.default for name, it in (GRAPH_OPTIONS | RUN_OPTIONS).items() if it.sql}
# The named arguments in their order, and their defaults.
ARGUMENTS = {**dict.fromkeys(_RELEASED), **_TAKEN}
COLUMNS = [name for name in ARGUMENTS if (GRAPH_OPTIONS | RUN_OPTIONS)[name].sql == "column"]
_CELLS = ", ".join(f'"{name}" varchar' for name in COLUMNS)
# No boolean: under arrow_lossless_conversion, DuckDB 1.4 garbles one within a struct.
CALL_TYPE = f"""struct(
    "rows" struct(
        "source" integer, "target" integer, {_CELLS}, "group_by" varchar, "place" bigint
    )[],
    "ids" varchar[], "table" varchar, "ends" varchar[], "groups" varchar[], "types" varchar[],
    "by_edge" integer, "options" varchar[][]
)"""
_SCORE = dict.fromkeys(("tail", "head", "side"), "int32")
_SCORE |= dict.fromkeys(("place", "group_place"), "int64")
_SCORE |= {name: sql_type.replace("bigint", "int64") for name, sql_type in COMPUTED.items()}
ANSWER_TYPE = f"struct({', '.join(map(' '.join, _SCORE.items()))})[]"
_ENDS = {"node": "tail", "source": "tail", "target": "head", "edge": "place"}
_ENDS["group_by"] = "group_place"
# The columns that are no numbers.
_KEY, _GROUP = "edge_id", "group_by"


def answer(calls: pa.ChunkedArray) -> pa.Array:
    """A list of scores for each call."""
    return pa.concat_arrays([_as_list(_scores(call)) for call in calls])


def _scores(call: pa.StructScalar) -> pa.Table:
    given = call["options"].as_py()
    options = {name: _value(text, sql_type) for name, text, sql_type in given if text is not None}
    types = _check_columns(call, options)
    rows = call["rows"].values
    if rows is None:
        rows = pa.array([], call["rows"].type.value_type)
    edges = pa.Table.from_struct_array(rows)
    by_edge = bool(call["by_edge"].as_py())
    if _GROUP in options:
        _check_group_names(call["groups"].as_py(), options, by_edge=by_edge)
    for name in {_KEY, _GROUP} & options.keys():
        edges = edges.set_column(edges.column_names.index(name), name, _as_places(edges, name))
        types[name] = "BIGINT"
    try:
        return _run(edges, types, options, by_edge=by_edge)
    except DataError:
        if call["ids"].is_valid:
            # The message names a faulty edge by its numbers. Fail again, on the user's own rows.
            edges = edges.sort_by("place")
            ids = pa.concat_arrays([pa.nulls(1, call["ids"].type.value_type), call["ids"].values])
            named = {end: ids.take(edges[end]) for end in ("source", "target")}
            named |= {name: edges[name] for name in types}
            _run(pa.table(named), types, options, by_edge=False)
        raise


def _as_places(edges: pa.Table, name: str) -> pa.ChunkedArray:
    """Each value travels as the place of a row that has it, and SQL looks it up there."""
    codes = edges[name].combine_chunks().dictionary_encode().indices
    firsts = np.unique(codes.drop_null().to_numpy(), return_index=True)[1]
    return edges["place"].filter(codes.is_valid()).take(firsts).take(codes)


def _check_group_names(names: list[str], options: dict[str, Any], *, by_edge: bool) -> None:
    """SQL would give one of two columns of the same name another, and not say which."""
    ends = ["edge", "source", "target"] if by_edge else ["node"]
    ends += ["source_kind" if by_edge else "kind"] * (options.get("two_mode") is True)
    for name in names:
        if folded_name(name) in (*ends, *COMPUTED):
            raise OptionError(
                f"group_by names the column {shown(name)}, and the scores use that name "
                "themselves. Give the column another name, in a view or a CTE."
            )


def _run(
    edges: pa.Table, types: dict[str, str], options: dict[str, Any], *, by_edge: bool
) -> pa.Table:
    connection, data = private_connection(), edges
    if types:
        # Weights come as text and regain their type, since decimals tie exactly and floats do not.
        casts = (f"cast({name} as {sql_type}) as {name}" for name, sql_type in types.items())
        data = connection.from_arrow(edges).project(", ".join(["source", "target", *casts]))
    running: dict[str, Any] = options | {name: name for name in types}
    reading = {name: running.pop(name) for name in GRAPH_OPTIONS if name in running}
    with connection, Graph(data, **reading) as graph:
        score = graph.edge_betweenness if by_edge else graph.betweenness
        return score(progress=False, **running).arrow()


def _check_columns(call: pa.StructScalar, options: dict[str, Any]) -> dict[str, str]:
    """Refuse what `Graph` would refuse of the user's columns. Returns their types, by option."""
    table = printable(call["table"].as_py())
    source_type, target_type, id_type, *others = call["types"].as_py()
    types = {name: it for name, it in zip(COLUMNS, others, strict=True) if name in options}
    numbers = {name: sql_type for name, sql_type in types.items() if name != _KEY}
    for option in numbers or ["weight"]:
        names = [*call["ends"].as_py(), *([options[option]] if numbers else [])]
        if len({name.encode().lower() for name in names}) < len(names):
            raise OptionError(f"source, target and {option} must be different columns of {table}.")
    ends = f"The endpoint columns of {table}"
    exact_type = sqltypes.common_type(source_type, target_type, ends)
    if id_type in sqltypes.FLOATS and exact_type not in sqltypes.FLOATS:
        raise DataError(
            f"{ends} have the types {source_type} and {target_type}, and as floats distinct ids "
            "could become one. Cast one to the type of the other."
        )
    for name, sql_type in numbers.items():
        if not sqltypes.is_numeric(sql_type):
            raise DataError(
                f"The {name} column {shown(options[name])} of {table} has the type {sql_type}, and "
                f"a {name} must be a number. Choose another column, or cast this one."
            )
    return types


def _value(text: str, sql_type: str) -> object:
    """An argument as it was written. A cast in SQL would round k := 2.5 and not refuse it."""
    if sql_type == "BOOLEAN":
        return text == "true"
    if sql_type in sqltypes.INTEGERS:
        return int(text)
    return float(text) if sqltypes.is_numeric(sql_type) else text


def _as_list(scores: pa.Table) -> pa.Array:
    given = {_ENDS.get(name, name): scores[name].combine_chunks() for name in scores.column_names}
    for name in {"kind", "source_kind"} & given.keys():
        given["side"] = pc.index_in(given[name], pa.array(["source", "target"]))
    columns = [given.get(name, pa.nulls(len(scores))).cast(to) for name, to in _SCORE.items()]
    return pa.ListArray.from_arrays([0, len(scores)], pa.StructArray.from_arrays(columns, _SCORE))
