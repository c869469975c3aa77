"""Shares a memory limit among DuckDB, the reductions' arrays and the kernel."""

from relbc.common.machine import available_cores, format_size
from relbc.errors import ResourceError
from relbc.workspace import Workspace

# DuckDB needs a few of its 256 kB blocks for each table and thread, however small the graph.
_LEAST_FOR_SQL = 48 * 10**6
_SQL_BYTES_A_THREAD = 64 * 10**6
# Upper bounds, from the peaks that benchmarks/scale.py measures.
_ARRAY_BYTES_AN_EDGE = 56
_MORE_FOR_WEIGHTS, _MORE_FOR_EDGE_SCORES = 40, 72
_ARRAY_BYTES_A_NODE = 200
_TABLE_BYTES_AN_EDGE, _TABLE_BYTES_A_NODE = 32, 160


class MemoryBudget:
    """The limit is for what a run adds to the process: Python and its libraries come on top."""

    def __init__(self, workspace: Workspace, limit: int, threads: int | None) -> None:
        self._workspace, self._limit = workspace, limit
        self._threads = threads or available_cores()
        self._for_sql = 0

    def allot_to_sql(self) -> None:
        """For the SQL steps. DuckDB counts only its buffers, and its results are copied out."""
        self._hold_sql_to(self._limit // 2)

    def reserve_for_arrays(
        self, nodes: int, edges: int, *, weights: bool, by_edge: bool, others: int
    ) -> None:
        """Refuse a core that cannot fit, or have DuckDB spill what is in its way."""
        each = _ARRAY_BYTES_AN_EDGE + _MORE_FOR_WEIGHTS * weights + _MORE_FOR_EDGE_SCORES * by_edge
        arrays = each * edges + _ARRAY_BYTES_A_NODE * nodes + others
        if arrays + _LEAST_FOR_SQL > self._limit:
            raise ResourceError(
                f"A core of {nodes:,} nodes and {edges:,} edges needs "
                f"{format_size(_rounded_up(arrays + _LEAST_FOR_SQL))}, and the memory limit is "
                f"{format_size(self._limit)}. Raise memory_limit, or use a larger machine."
            )
        tables = _LEAST_FOR_SQL + _TABLE_BYTES_AN_EDGE * edges + _TABLE_BYTES_A_NODE * nodes
        if arrays + self._for_sql > self._limit:
            self._hold_sql_to(min(tables, (self._limit - arrays) // 2))
        else:
            self._for_sql = min(self._for_sql, tables)

    @property
    def left_for_arrays(self) -> int:
        return self._limit - self._for_sql

    def _hold_sql_to(self, size: int) -> None:
        self._for_sql = max(size, _LEAST_FOR_SQL)
        threads = max(1, min(self._threads, self._for_sql // _SQL_BYTES_A_THREAD))
        self._workspace.limit(self._for_sql, threads)


def _rounded_up(size: int) -> int:
    """To two digits, so that the size which a message shows is enough as the limit."""
    unit: int = 10 ** (len(str(int(size))) - 2)
    return -(-size // unit) * unit
