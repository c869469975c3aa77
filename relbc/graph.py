"""A graph whose edges have been read, and the questions that it answers."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import duckdb

from relbc import reading
from relbc.common import machine
from relbc.common.processes import never_free_in_a_child
from relbc.common.text import printable
from relbc.ends.combining import read_ends
from relbc.errors import OptionError, UnpicklableError
from relbc.estimate import Estimate, predict
from relbc.options import Options
from relbc.peeling import Peeling
from relbc.pipeline.dependencies import fetch_dependencies
from relbc.pipeline.peeled import Call
from relbc.pipeline.scoring import score
from relbc.preparing.budget import MemoryBudget
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reading.request import INPUT_OPTIONS, Origin, Request
from relbc.results.rows import joinable_connection
from relbc.running.stopwatch import Stopwatch
from relbc.scores import Scores
from relbc.workspace import Workspace

_STAYS_IN_ITS_PROCESS = (
    "Make the Graph in the process that uses it, from a path, a frame or a list of edges. "
    "Its Scores can be sent back."
)


class Graph:
    """Edges from DuckDB or another SQL database, a frame, file, list, matrix, NetworkX or igraph.

    `table` or `query` chooses the edges of a database. `source`, `target` and `weight` are column
    names, or positions from 1. A weight is a distance, and is used only if named. `directed` left
    out follows a format that declares direction, and is otherwise False. `nodes` are ids that
    count even without an edge. `format` and the options after it override guesses about a file:
    see docs/input.md. `memory_limit` holds while reading, and for runs that give none.

    `strength` takes the place of `weight` where larger is closer. `reverse_weight` is the length
    from target to source, and makes the graph directed. `zero_weights` is "keep" or "drop".
    `edge_id` is the column, or several, that names each row: edge scores are then by row.
    `group_by` is a column, or several: each group of rows is then a graph of its own, which is
    normalised and ranked by itself. With `two_mode`, source and target are different kinds of
    thing: equal ids are different nodes, and a node is named (kind, id), after its column.

    The edges are copied now (Parquet files at first use), and their source is never changed.

    >>> Graph([("a", "b"), ("b", "c")]).betweenness().to_dict()
    {'b': 1.0, 'a': 0.0, 'c': 0.0}
    """

    def __init__(
        self,
        data: Any,
        *,
        table: str | None = None,
        query: str | None = None,
        source: str | int | None = None,
        target: str | int | None = None,
        weight: str | int | None = None,
        strength: str | int | None = None,
        reverse_weight: str | int | None = None,
        zero_weights: str | None = None,
        edge_id: str | int | Sequence[str | int] | None = None,
        group_by: str | int | Sequence[str | int] | None = None,
        directed: bool | None = None,
        nodes: Any = None,
        format: str | None = None,
        delimiter: str | None = None,
        header: bool | None = None,
        skip: int | None = None,
        comment: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        ids: str | None = None,
        sheet: str | int | None = None,
        two_mode: bool | None = None,
        memory_limit: int | str | None = None,
    ) -> None:
        request = Request(**_arguments(locals(), "data", "memory_limit"))
        self._memory_limit = machine.memory_limit(memory_limit)
        self._lock = threading.RLock()
        self._stopwatch = Stopwatch()
        self._simple: SimpleGraph | None = None
        with self._stopwatch.stage("read"):
            self._workspace = Workspace()
            try:
                if not isinstance(data, str | os.PathLike):
                    # All else arrives as one stream, which threads cannot share.
                    self._workspace.expect_rows(0)
                MemoryBudget(self._workspace, self._memory_limit, None).allot_to_sql()
                self._origin = reading.load(self._workspace, data, request)
                never_free_in_a_child(self._origin)
            except BaseException:
                self.close()
                raise

    def betweenness(
        self,
        *,
        normalized: bool = True,
        endpoints: bool = False,
        k: int | None = None,
        epsilon: float | None = None,
        delta: float = 0.1,
        seed: int = 0,
        sources: Any = None,
        targets: Any = None,
        source_weights: Any = None,
        target_weights: Any = None,
        demand: Any = None,
        terminals: Any = None,
        cutoff: float | Sequence[float] | None = None,
        method: str = "auto",
        kernel: str = "auto",
        threads: int | None = None,
        memory_limit: int | str | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> Scores:
        """For each node v, the sum over pairs s, t of the share of shortest s-t paths that pass v.

        Args:
            normalized: divide the sum over ordered pairs by (n - 1)(n - 2). Otherwise an
                undirected pair counts once.
            endpoints: a path also counts for its two ends, and the divisor is n (n - 1).
            k: estimate from so many pivots.
            epsilon, delta: estimate so that, with probability 1 - delta, every normalised score
                is within epsilon. Adds the columns lower and upper.
            seed: fixes the sample.
            sources, targets: count only paths from and to these ids.
            source_weights, target_weights: a mapping, Series, frame, table or file of (node,
                weight). A pair counts the product of its two, and an unlisted node has 0.
            demand: a frame, table or file of (origin, destination, trips). Raw scores are trips.
                With weights or demand, a normalised score is a share of the weight of all pairs.
            terminals: ids at which a path may start or end, but which it never passes.
            cutoff: count only paths of at most this length, in hops or in weight. With a list,
                there is a row for each cutoff and node, ranked within each cutoff.
            method: "auto", "brandes", "one-round" or "two-core". Exact scores are the same.
            kernel: "auto", "compiled", or "numpy", which is unweighted.
            threads: by default, the cores that the process may use. The result does not depend
                on it.
            memory_limit: bytes, or a size such as "4GB". By default, 80% of the machine's or the
                container's memory.
            client: a dask.distributed Client to search on.
            checkpoint: a folder in which to keep partial sums, and from which to resume.
            progress: show a bar. By default, on a terminal or in a notebook.

        >>> square = Graph([(1, 2), (2, 3), (3, 4), (4, 1), (1, 5)])
        >>> square.betweenness(normalized=False).to_dict()
        {1: 3.5, 2: 1.0, 4: 1.0, 3: 0.5, 5: 0.0}
        """
        return self._score(Options(**_arguments(locals())))

    def edge_betweenness(
        self,
        *,
        normalized: bool = True,
        k: int | None = None,
        epsilon: float | None = None,
        delta: float = 0.1,
        seed: int = 0,
        sources: Any = None,
        targets: Any = None,
        source_weights: Any = None,
        target_weights: Any = None,
        demand: Any = None,
        terminals: Any = None,
        cutoff: float | Sequence[float] | None = None,
        method: str = "auto",
        kernel: str = "auto",
        threads: int | None = None,
        memory_limit: int | str | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> Scores:
        """For each edge, the sum over pairs s, t of the share of shortest s-t paths that use it.

        The options are those of `betweenness`. `normalized` divides the sum over ordered pairs by
        n (n - 1). An undirected edge has its smaller id as source. With the graph's `edge_id` there
        is a score for each input row, with its source and target as given.

        >>> Graph([("a", "b"), ("c", "b")]).edge_betweenness(normalized=False).to_dict()
        {('a', 'b'): 2.0, ('b', 'c'): 2.0}
        """
        return self._score(Options(edges=True, **_arguments(locals())))

    def peeling(self) -> Peeling:
        """The rounds of removing degree-1 nodes, and what becomes of each node."""
        with self._working(Options()) as call:
            return Peeling(call.graph, self._origin)

    def dependencies(self, *, sources: Any = None) -> duckdb.DuckDBPyRelation:
        """The paper's Algorithm 1, as rows (source, node, dependency), without the zeros.

        The dependency of s on v is the sum over t of the share of shortest s-t paths that pass v.
        The table can have a row for every pair of nodes, so on a large graph give `sources`.

        >>> Graph([("a", "b"), ("b", "c")]).dependencies().fetchall()
        [('a', 'b', 1.0), ('c', 'b', 1.0)]
        """
        options = Options(method="one-round", sources=sources)
        with self._working(options) as call:
            result = fetch_dependencies(call, self._memory_limit)
        return result.with_kinds().relation(joinable_connection(self._origin.database))

    def estimate(
        self,
        *,
        edges: bool = False,
        normalized: bool = True,
        endpoints: bool = False,
        k: int | None = None,
        epsilon: float | None = None,
        delta: float = 0.1,
        seed: int = 0,
        sources: Any = None,
        targets: Any = None,
        source_weights: Any = None,
        target_weights: Any = None,
        demand: Any = None,
        terminals: Any = None,
        cutoff: float | Sequence[float] | None = None,
        method: str = "auto",
        kernel: str = "auto",
        threads: int | None = None,
        memory_limit: int | str | None = None,
        client: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | None = None,
    ) -> Estimate:
        """Predict the time and memory of a run, by reducing the graph and trying a few searches.

        The options are those of `betweenness`, and `edges=True` is for `edge_betweenness`. The
        trial runs on this machine; of a `client`, only the threads are counted.
        """
        options = Options(**_arguments(locals()))
        self._check_client(options)
        with self._working(options) as call:
            return predict(call)

    def close(self) -> None:
        """Free the working tables. Results stay usable, and the user's connection stays open."""
        if self._workspace.process == os.getpid():
            with self._lock:
                self._workspace.close()

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise UnpicklableError(f"A Graph cannot be pickled or copied. {_STAYS_IN_ITS_PROCESS}")

    def __repr__(self) -> str:
        kind = "directed" if self._origin.directed else "undirected"
        return f"<relbc.Graph, {kind}, from {printable(self._origin.description)}>"

    def _score(self, options: Options) -> Scores:
        self._check_client(options)
        with self._working(options) as call:
            origin = origin_of(self, options)
            return Scores(*score(call), origin)

    def _check_client(self, options: Options) -> None:
        self._check_process()
        if options.client is not None:
            from relbc.running.cluster.executor import check_client

            check_client(options.client)

    def _check_process(self) -> None:
        if self._workspace.process != os.getpid():
            raise OptionError(
                f"This Graph was made before the process was forked. {_STAYS_IN_ITS_PROCESS}"
            )

    @contextmanager
    def _working(self, options: Options) -> Iterator[Call]:
        """One call at a time has the workspace. The first also pays for reading and simplifying."""
        self._check_process()
        with self._lock:
            if not self._workspace.close.alive:
                raise OptionError("This Graph is closed. Make a new one, or use it within `with`.")
            given = options.memory_limit
            limit = self._memory_limit if given is None else machine.memory_limit(given)
            budget = MemoryBudget(self._workspace, limit, options.threads)
            budget.allot_to_sql()
            stopwatch, self._stopwatch = self._stopwatch, Stopwatch()
            if self._simple is None:
                with stopwatch.stage("simplify"):
                    self._simple = SimpleGraph(self._workspace, self._origin)
            with stopwatch.stage("read"):
                ends = read_ends(self._simple, self._origin, options)
            yield Call(self._simple, options, ends, budget, stopwatch)


def origin_of(graph: Graph, options: Options) -> Origin:
    """With the files and tables that a run reads besides the edges."""
    if all(getattr(options, name) is None for name in INPUT_OPTIONS):
        return graph._origin
    from relbc.reading.trips.places import with_inputs

    return with_inputs(graph._workspace, graph._origin, options)


def simplified(graph: Graph, threads: int | None) -> SimpleGraph:
    """The nodes and edges, ahead of the run that will report the time for them."""
    with graph._working(Options(threads=threads)) as call:
        graph._stopwatch = call.stopwatch
        return call.graph


def _arguments(given: dict[str, Any], *others: str) -> dict[str, Any]:
    """A method's keywords, from its `locals()` on entry."""
    return {name: value for name, value in given.items() if name not in ("self", *others)}
