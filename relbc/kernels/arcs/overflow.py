"""Takes over from another kernel the searches that have more paths than float64 can count."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.kernels.arcs.kernel import ArcKernel
from relbc.kernels.arcs.memory import narrowest
from relbc.kernels.problem import Problem, Searches, Sums


class OverflowSearcher:
    """It takes no memory until it is needed."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._kernel: ArcKernel | None = None
        # With several cutoffs, the searcher for the one in hand.
        self._each: OverflowSearcher | None = None
        self._stopped = False

    def run(self, searches: Searches, ranks: NDArray[Any]) -> Sums:
        """The targets of a halved search are the nodes that rank below its source."""
        problem, sums = self._problem, Sums.zeros(self._problem, searches.variant)
        if problem.cutoff_count > 1:
            for band, cutoff in enumerate([*problem.shorter_cutoffs.tolist(), problem.cutoff]):
                alone = problem._replace(cutoff=cutoff, shorter_cutoffs=np.zeros(0))
                self._each = OverflowSearcher(alone)
                if not self._stopped:
                    sums.credit[band :: problem.cutoff_count] = self._each.run(
                        searches, ranks
                    ).credit
            return sums
        for at, source in enumerate(searches.sources):
            if self._stopped:
                break
            self._kernel = self._kernel or ArcKernel(problem, narrowest(problem))
            target_mass = problem.target_mass
            if searches.variant.halved:
                target_mass = 2 * target_mass * (ranks < ranks[source])
            self._kernel.add_searches(target_mass, searches[at : at + 1], sums)
        return sums

    def stop(self) -> None:
        self._stopped = True
        for working in (self._kernel, self._each):
            if working:
                working.stop()
