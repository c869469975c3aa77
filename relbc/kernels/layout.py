"""The shape of the compiled kernel's working memory, and what that costs in bytes and steps."""

from typing import NamedTuple

from relbc.kernels.problem import (
    RELAXED,
    SCANNED,
    SWEPT_ARCS,
    SWEPT_NODES,
    Credit,
    Floats,
    Kernel,
    Problem,
)

# Lanes in a search, and in a sweep.
WIDEST, GROUP = 32, 8


class Layout(NamedTuple):
    """Two runs with the same layout give the same bits."""

    # Sources at a time: 32, 8 or 1. The numpy kernel has 0.
    lanes: int
    # Room in the trace. One source needs at most twice the graph's edges.
    trace_arcs: int

    @property
    def group_lanes(self) -> int:
        """Lanes in a row of the sweeps."""
        return min(self.lanes, GROUP)

    @property
    def short_counts(self) -> bool:
        """Whether to count paths in float32 for as long as that is exact."""
        return self.lanes > 1

    def group_arcs(self, problem: Problem) -> int:
        """Room for a group's part of the trace."""
        return min(self.trace_arcs, GROUP * problem.edge_count) * (self.lanes > self.group_lanes)

    def kernel(self, problem: Problem) -> Kernel:
        if not self.lanes:
            from relbc.kernels.reference import NumpyKernel

            return NumpyKernel(problem)
        from relbc.kernels.compiled import CompiledKernel

        return CompiledKernel(problem, self)

    def bytes_needed(self, problem: Problem, credit: Credit) -> int:
        """The most that one thread takes, with its sums on their way to be merged."""
        nodes, arcs = problem.node_count, len(problem.outgoing.neighbours)
        outputs = (problem.edge_count if credit.edges else nodes) * (1 + credit.squares)
        sums = 3 * 8 * (outputs + 2 * nodes * credit.reach)
        if not self.lanes:
            return sums + 100 * self.trace_arcs
        distances = self.lanes * (8 if problem.weighted else 4 * credit.linear) * nodes
        search = 52 * nodes + 4 * arcs if problem.weighted else 20 * nodes
        lists = (12 + 4 * credit.edges) * (self.trace_arcs + self.group_arcs(problem))
        return sums + distances + search + lists + 16 * self.group_lanes * nodes

    def steps(self, work: Floats) -> float:
        """`Sums.work` as one number, each step of which takes about a nanosecond."""
        relaxed, arc, node = (13, 6, 9) if self.lanes > 1 else (9, 5, 6)
        swept = arc * work[SWEPT_ARCS] + node * work[SWEPT_NODES]
        return float(work[SCANNED] + relaxed * work[RELAXED] + swept)
