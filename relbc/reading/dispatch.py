"""Hands each kind of data to its reader."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import duckdb

from relbc.common.extras import is_of
from relbc.common.text import shown
from relbc.databases import addresses
from relbc.databases.connecting import is_warehouse
from relbc.errors import DataError, OptionError
from relbc.reading import database, ids, modes, options
from relbc.reading.extra_columns import names_for
from relbc.reading.matrices.dense import check_options
from relbc.reading.matrices.edges import read_sparse
from relbc.reading.memory import graphs, objects
from relbc.reading.named_tables import trace_given
from relbc.reading.options import COLUMN_OPTIONS, EXTRA_OPTIONS
from relbc.reading.request import Origin, Reading, Request
from relbc.reading.tables import add_reverse_arcs
from relbc.reading.tabular import frames
from relbc.workspace import Workspace

Reader = Callable[[Workspace, Any, Request], Reading]
_FROM_A_DICT = (
    "If it holds columns, give pandas.DataFrame(data). If it holds each node's neighbours, give "
    "[(u, v) for u in data for v in data[u]]. If its keys are edges, give "
    "[(*edge, value) for edge, value in data.items()]. If it holds graphs, put their edges in one "
    "table, and name the column that tells them apart with group_by."
)


def load(workspace: Workspace, data: object, request: Request) -> Origin:
    """Make the temporary tables `input_edges` and `input_nodes(node)`.

    The first has (source, target[, weight][, reverse_weight][, group_1, ...][, key_1, ...]).
    All ids have one SQL type. Rows are as given: missing values, loops and repeats are kept.
    """
    options.check(request)
    if request.format is not None and request.format.lower() == "matrix":
        request = replace(request, format="matrix")
    if request.strength is not None:
        # A strength is read as a weight is, so readers need to know only of weights.
        request = replace(request, weight=request.strength)
    if request.reverse_weight is not None:
        request = replace(request, directed=True)
    with workspace.step("read the edges"):
        # With two_mode, `nodes` are added below, where each gets its kind.
        for_reader = replace(request, nodes=None) if request.two_mode else request
        reading = _reader_for(data, request)(workspace, data, for_reader)
        if request.directed and reading.declares_arcs is False:
            reading = replace(reading, mirrored=add_reverse_arcs(workspace, request))
        origin = _with_meanings(reading, request)
        if request.two_mode:
            origin = modes.separate(workspace, origin, reading.names[:2], request.nodes)
        elif request.nodes is not None and not reading.has_nodes:
            ids.add_nodes(workspace, request.nodes, origin)
    if isinstance(request.nodes, str | duckdb.DuckDBPyRelation):
        traced = trace_given(workspace, origin.database, request.nodes, "nodes")
        return origin.having_read("nodes", traced)
    return origin


def _with_meanings(reading: Reading, request: Request) -> Origin:
    """`reading`, with its direction and what the columns of `input_edges` stand for."""
    origin = replace(
        reading,
        directed=bool(reading.declares_arcs if request.directed is None else request.directed),
        group_by=names_for("group_by", request, reading.names),
        edge_id=names_for("edge_id", request, reading.names),
    )
    if request.weight is None or request.strength is not None:
        weights: Literal["strength"] | None = None if request.weight is None else "strength"
        return replace(origin, weights=weights, zero_weights=None)
    return replace(
        origin,
        weights="distance",
        has_reverse=request.reverse_weight is not None,
        zero_weights=request.zero_weights or origin.zero_weights,
    )


def _reader_for(data: object, request: Request) -> Reader:
    if isinstance(data, str | os.PathLike) and not is_warehouse(data):
        if kind := addresses.other_address(data):
            raise DataError(
                f"relbc does not read {kind}. Give a local file, a postgresql:// or SQLAlchemy "
                "address or, in Python, an open connection."
            )
        from relbc.reading.paths import read_files

        return read_files
    if type(data).__name__.endswith("GroupBy"):
        raise DataError(
            f"Edges cannot be read from a {type(data).__name__}. To score each group, give the "
            "frame itself, and the columns of its groups as group_by."
        )
    for accepts, reader, name, allowed in _KINDS:
        if accepts(data):
            options.allow_only(request, allowed, name)
            if request.format not in (None, "matrix"):
                raise OptionError(
                    f"For {name}, format can only be 'matrix', not "
                    f"{shown(request.format)}. Leave it out for a table of edges."
                )
            check_options(request, is_database=reader is database.read_connection)
            return reader
    if isinstance(data, Mapping):
        raise DataError(
            f"Edges cannot be read from data of type {type(data).__name__}. {_FROM_A_DICT}"
        )
    raise DataError(
        f"Edges cannot be read from {shown(data)}, of type {type(data).__name__}. Give a "
        "path, a DuckDB connection or relation, a database's address, an ADBC or SQLAlchemy "
        "connection, a pandas, Polars or Arrow table, a NetworkX or igraph graph, a matrix or a "
        "list of pairs."
    )


def _is_rows(data: object) -> bool:
    return (
        isinstance(data, Iterable)
        and getattr(data, "ndim", 1) == 1
        and not hasattr(data, "read")
        # NetworkX's view of its edges is a mapping whose keys are pairs.
        and (not isinstance(data, bytes | Mapping) or type(data).__name__.endswith("EdgeView"))
    )


_TABLE = (*COLUMN_OPTIONS, "format")
# How to tell a kind of data, its reader, its name in a message, and the options it takes.
_KINDS: list[tuple[Callable[[object], bool], Reader, str, tuple[str, ...]]] = [
    (
        lambda data: isinstance(data, duckdb.DuckDBPyConnection),
        database.read_connection,
        "a DuckDB connection",
        ("table", "query", *_TABLE),
    ),
    (
        lambda data: isinstance(data, duckdb.DuckDBPyRelation),
        database.read_relation,
        "a DuckDB relation",
        _TABLE,
    ),
    (is_warehouse, database.read_warehouse, "a warehouse", ("table", "query", *COLUMN_OPTIONS)),
    (
        lambda data: is_of(data, "networkx", "Graph"),
        graphs.read_networkx,
        "a NetworkX graph",
        EXTRA_OPTIONS,
    ),
    (
        lambda data: is_of(data, "igraph", "Graph"),
        graphs.read_igraph,
        "an igraph graph",
        EXTRA_OPTIONS,
    ),
    (partial(is_of, package="scipy.sparse"), read_sparse, "a SciPy matrix", ("format",)),
    (frames.is_frame, objects.read_frame, "a table in memory", ("query", *_TABLE)),
    (_is_rows, objects.read_list, "a list of edges", ("query", *_TABLE)),
]
