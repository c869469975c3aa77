"""Which kernel to run and the shape of its working memory, and what that costs."""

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

# Lanes in a search of the level kernel, in the arc kernel's widest, and in a sweep of either.
LEVEL_LANES, ARC_LANES, GROUP = 128, 32, 8


class Layout(NamedTuple):
    """Two runs with the same layout give the same bits."""

    # Sources at a time: 128 for the level kernel, 32, 8 or 1 for the arc kernel, 0 for numpy's.
    lanes: int
    # How many arcs, or nodes by level, a batch may list. One source needs twice the graph's.
    room: int

    @classmethod
    def narrowest(cls, problem: Problem) -> "Layout":
        return cls(1, 2 * problem.edge_count)

    @property
    def by_level(self) -> bool:
        return self.lanes == LEVEL_LANES

    @property
    def group_lanes(self) -> int:
        """Lanes in a row of the sweeps."""
        return min(self.lanes, GROUP)

    @property
    def short_counts(self) -> bool:
        """Whether the arc kernel counts paths in float32 for as long as that is exact."""
        return self.lanes > 1

    def group_arcs(self, problem: Problem) -> int:
        """Room for a group's part of the arc kernel's list."""
        return min(self.room, GROUP * problem.edge_count) * (self.lanes > self.group_lanes)

    def kernel(self, problem: Problem) -> Kernel:
        if not self.lanes:
            from relbc.kernels.reference import NumpyKernel

            return NumpyKernel(problem)
        if self.by_level:
            from relbc.kernels.levels.kernel import LevelKernel

            return LevelKernel(problem, self)
        from relbc.kernels.arcs.kernel import ArcKernel

        return ArcKernel(problem, self)

    def bytes_needed(self, problem: Problem, credit: Credit) -> int:
        """The most that one thread takes, with its sums on their way to be merged."""
        nodes, arcs = problem.node_count, len(problem.outgoing.neighbours)
        if self.by_level:
            lists = 44 * self.room + 8 * min(self.room, GROUP * nodes)
            # It passes on to the narrowest the searches with too many paths.
            narrowest = self.narrowest(problem).bytes_needed(problem, credit)
            return narrowest + 8 * problem.edge_count + 300 * nodes + lists
        outputs = (problem.edge_count if credit.edges else nodes) * (1 + credit.squares)
        sums = 3 * 8 * (outputs + 2 * nodes * credit.reach)
        if not self.lanes:
            return sums + 100 * self.room
        distances = self.lanes * (8 if problem.weighted else 4 * credit.linear) * nodes
        search = 52 * nodes + 4 * arcs if problem.weighted else 20 * nodes
        lists = (12 + 4 * credit.edges) * (self.room + self.group_arcs(problem))
        return sums + distances + search + lists + 16 * self.group_lanes * nodes

    def steps(self, work: Floats) -> float:
        """`Sums.work` as one number, each step of which takes about a nanosecond."""
        if self.by_level:
            return float(35 * work[SCANNED] + 1.5 * work[SWEPT_ARCS] + 12 * work[SWEPT_NODES])
        relaxed, arc, node = (13, 6, 9) if self.lanes > 1 else (9, 5, 6)
        swept = arc * work[SWEPT_ARCS] + node * work[SWEPT_NODES]
        return float(work[SCANNED] + relaxed * work[RELAXED] + swept)
