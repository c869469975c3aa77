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

WIDEST = 32


class Layout(NamedTuple):
    """Two runs with the same layout give the same bits."""

    # Sources at a time: 32, 8 or 1. The numpy kernel has 0.
    lanes: int
    # Room in the trace. One source needs at most twice the graph's edges.
    trace_arcs: int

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
        rows = 2 + (problem.weighted or credit.linear)
        search = 52 * nodes + 4 * arcs if problem.weighted else 20 * nodes
        trace = (12 + 4 * credit.edges) * self.trace_arcs
        return sums + search + trace + 8 * rows * self.lanes * nodes

    def steps(self, work: Floats) -> float:
        """`Sums.work` as one number, each step of which takes about a nanosecond."""
        row = 2 + self.lanes // 4
        swept = work[SWEPT_ARCS] + 3 * work[SWEPT_NODES]
        return float(work[SCANNED] + (row + 6) * work[RELAXED] + row * swept)
