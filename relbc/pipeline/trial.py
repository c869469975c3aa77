"""Tries a few bundles of groups, and lets each stand for those that are left out."""

import time

import numpy as np

from relbc.pipeline.peeled import Peeled
from relbc.reducing.reduction import Reduction
from relbc.running.runner import Resources
from relbc.running.trial import TrialRunner
from relbc.solving.searching import Solution
from relbc.solving.solve import solve

_MOST_BUNDLES_TRIED = 8


class Trial:
    def __init__(self) -> None:
        # Beyond those that the trial took.
        self.further_seconds = self.searches = 0.0
        self.memory = self.threads = 0
        self.exact = True

    def solve_some_bundles(self, peeled: Peeled) -> list[Solution]:
        runners: list[TrialRunner] = []

        def runner(reduction: Reduction, resources: Resources) -> TrialRunner:
            runners.append(TrialRunner(reduction, resources))
            return runners[-1]

        for place, factor in reversed(_stand_ins(peeled.costs()).items()):
            began = time.perf_counter()
            solutions = solve(
                peeled.bundles.pop(place).core, peeled.strategy, peeled.resources, runner
            )
            took = time.perf_counter() - began
            would_take = took + sum(each.seconds - each.seconds_tried for each in runners)
            self.further_seconds += factor * would_take - took
            found = [each for each in solutions if each.has_credit]
            self.searches += factor * sum(each.counts["searches"] for each in found)
            self.exact &= all(each.exact for each in found)
            self.memory = max(self.memory, *(each.memory for each in runners))
            self.threads = max(self.threads, *(each.threads for each in runners))
            runners.clear()
        return solutions


def _stand_ins(costs: list[float]) -> dict[int, float]:
    """By its place, how many like it a bundle stands for. They are drawn evenly, by their cost."""
    if len(costs) <= _MOST_BUNDLES_TRIED:
        return dict.fromkeys(range(len(costs)), 1.0)
    share = sum(costs) / _MOST_BUNDLES_TRIED
    drawn = np.cumsum(costs).searchsorted((np.arange(_MOST_BUNDLES_TRIED) + 0.5) * share).tolist()
    return {place: drawn.count(place) * share / costs[place] for place in drawn}
