"""Predicts the time and memory of a pass from a few of its batches."""

import time
from typing import NamedTuple

import numpy as np
import psutil

from relbc.kernels import table
from relbc.kernels.problem import Searches
from relbc.reducing.reduction import Reduction
from relbc.running import planning
from relbc.running.runner import Resources

_MOST_BATCHES = 64
_LEAST_BATCHES = 2
_SECONDS = 0.5
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Prediction(NamedTuple):
    seconds: float
    # Of the whole process.
    memory: int
    threads: int
    searches: int


def predict(reduction: Reduction, searches: Searches, resources: Resources) -> Prediction:
    process = psutil.Process()
    if not len(searches):
        return Prediction(0.0, process.memory_info().rss, 1, 0)
    problem, workload = reduction.problem, reduction.workload(searches, resources.memory)
    proposal = planning.propose(workload, resources.kernels)
    plan = planning.cut_into_chunks(proposal, workload)
    fitting = planning.threads_that_fit(plan.layout, problem, searches.variant, resources.memory)
    threads = min(resources.threads, fitting, len(plan.steps))
    kernel = table.start(plan.layout, problem)
    kernel.run(searches[:0])
    before = process.memory_info().rss

    # Batches are drawn in proportion to their expected steps, and evenly however few there are.
    turns = plan.layout.in_turn(searches.sources)
    searches, steps = searches[turns], proposal.steps[turns]
    so_far = steps.cumsum()
    lanes = max(plan.layout.lanes, 1)
    width = max(int(np.diff(plan.bounds).max()) // 8 // lanes, 1) * lanes
    rates: list[float] = []
    deadline = time.perf_counter() + _SECONDS
    for draw in range(1, min(_MOST_BATCHES, len(searches) // width + 1) + 1):
        start = int(so_far.searchsorted(draw * _GOLDEN_RATIO % 1 * so_far[-1])) // width * width
        began = time.perf_counter()
        kernel.run(searches[start : start + width])
        rates.append((time.perf_counter() - began) / steps[start : start + width].sum())
        if draw >= _LEAST_BATCHES and time.perf_counter() > deadline:
            break
    after = process.memory_info().rss
    # The first batch also pays for touching the memory.
    seconds = float(np.mean(rates[1:] or rates) * so_far[-1]) / threads
    memory = after + (threads - 1) * max(0, after - before)
    return Prediction(seconds, memory, threads, len(searches))
