"""Predicts the time and memory of a run from a few batches of each of its passes."""

import time
from functools import partial

import numpy as np
import psutil

from relbc.kernels import table
from relbc.kernels.problem import Searches, Sums
from relbc.reducing.reduction import Reduction
from relbc.running import planning
from relbc.running.runner import Resources, Runner
from relbc.running.waiting import interruptibly

_MOST_BATCHES = 64
_LEAST_BATCHES = 2
_SECONDS = 0.5
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class TrialRunner(Runner):
    """Runs part of each pass and scales its sums up, so that a sampler goes on as it would."""

    def __init__(self, reduction: Reduction, resources: Resources) -> None:
        super().__init__(reduction, resources._replace(client=None, checkpoint=None))
        self._cluster = resources.client and list(resources.client.nthreads().values())
        # The time that the passes would take, and that which their trials took.
        self.seconds = self.seconds_tried = 0.0
        # Of the whole process.
        self.memory: int = psutil.Process().memory_info().rss
        self.threads = 1

    def run(self, searches: Searches, *, steps_a_pair: float = 0) -> Sums:
        problem, process = self.reduction.problem, psutil.Process()
        sums = Sums.zeros(problem, searches.variant)
        if not len(searches):
            return sums
        self.searches_run += len(searches)
        proposal, plan = self.plan(searches, steps_a_pair)
        fit = planning.threads_that_fit(
            plan.layout, problem, searches.variant, self.resources.memory
        )
        machines = self._cluster or [self.resources.threads]
        threads = min(sum(min(fit, each) for each in machines), len(plan.steps))
        started, kernel = time.perf_counter(), table.start(plan.layout, problem)
        kernel.run(searches[:0])
        before = process.memory_info().rss

        # Batches are drawn in proportion to their expected steps, and evenly however few there are.
        turns = plan.layout.in_turn(searches.sources)
        searches, steps = searches[turns], proposal.steps[turns]
        so_far, lanes = steps.cumsum(), max(plan.layout.lanes, 1)
        width = max(int(np.diff(plan.bounds).max()) // 8 // lanes, 1) * lanes
        rates: list[float] = []
        tried, deadline = 0, time.perf_counter() + _SECONDS
        for draw in range(1, min(_MOST_BATCHES, len(searches) // width + 1) + 1):
            start = int(so_far.searchsorted(draw * _GOLDEN_RATIO % 1 * so_far[-1])) // width * width
            batch, began = searches[start : start + width], time.perf_counter()
            found = interruptibly(partial(kernel.run, batch), problem.edge_count)
            rates.append((time.perf_counter() - began) / steps[start : start + width].sum())
            sums, tried = sums.plus(found), tried + len(batch)
            if draw >= _LEAST_BATCHES and time.perf_counter() > deadline:
                break
        after = process.memory_info().rss
        # The first batch also pays for touching the memory.
        self.seconds += float(np.mean(rates[1:] or rates) * so_far[-1]) / threads
        self.seconds_tried += time.perf_counter() - started
        local = 1 if self._cluster else threads
        self.memory = max(self.memory, after + (local - 1) * max(0, after - before))
        self.threads = max(self.threads, threads)
        return Sums(*(part * (len(searches) / tried) for part in sums))
