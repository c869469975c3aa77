"""Runs passes of searches on a reduced graph: plans each, executes it and merges in order."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, NamedTuple, TypeVar

from relbc.kernels.layout import Proposal, Workload
from relbc.kernels.problem import Searches, Sums
from relbc.reducing.reduction import Reduction
from relbc.running import planning
from relbc.running.checkpoint import Checkpoint, Folder, State, unwinding_on_sigterm
from relbc.running.executor import Chunk, Executor, Threads
from relbc.running.progress import Meter, Preparation, Progress
from relbc.running.stopwatch import Stopwatch
from relbc.running.waiting import interruptibly

# Building a mesh's shortcuts can take as long as so many passes over its edges, and more.
_PLANNING_PASSES = 25

Planned = TypeVar("Planned")


class Resources(NamedTuple):
    """What a run may use."""

    # Names from the table of kernels.
    kernels: tuple[str, ...]
    threads: int
    # Bytes for all threads' kernels together.
    memory: int
    client: Any = None
    checkpoint: Folder | None = None
    # It is told a pass's steps, and how many of them are already done.
    show_progress: Callable[[float, float], Meter] = partial(Progress, shown=False)
    # As the option `progress`, for the building of shortcuts.
    shows_shortcuts: bool | None = False
    stopwatch: Stopwatch | None = None

    @property
    def compiled(self) -> bool:
        return "numpy" not in self.kernels

    def skipping(self, ranges: int) -> "Resources":
        """For work whose passes have later numbers in the checkpoint."""
        return self._replace(checkpoint=self.checkpoint and self.checkpoint.skipping(ranges))


class Runner:
    def __init__(self, reduction: Reduction, resources: Resources) -> None:
        self.reduction = reduction
        self.resources = resources
        self.searches_run = 0
        # The kernel of each pass so far.
        self.kernels_run: list[str] = []
        folder = resources.checkpoint
        self._kernels = [name for name in resources.kernels if not folder or name in folder.kernels]
        self._proposed: tuple[Proposal | None, Workload] | None = None
        self._executor: Executor
        if resources.client is None:
            self._executor = Threads(reduction.problem, resources.threads)
        else:
            from relbc.running.cluster.executor import Cluster

            self._executor = Cluster(reduction.problem, resources.client)

    def close(self) -> None:
        self._executor.close()

    def run(self, searches: Searches, *, steps_a_pair: float = 0) -> Sums:
        problem = self.reduction.problem
        nothing = Sums.zeros(problem, searches.variant)
        if not len(searches):
            return nothing
        self.searches_run += len(searches)
        folder = self.resources.checkpoint
        checkpoint = folder and Checkpoint(folder, len(self.kernels_run), problem, searches)
        stored = checkpoint.load(nothing) if checkpoint else None
        state = stored or State(self.plan(searches, steps_a_pair)[1], 0, nothing)
        self.kernels_run.append(state.plan.layout.kernel)
        plan = state.plan
        searches = searches[plan.layout.in_turn(searches.sources)]
        chunks = [
            Chunk(searches[start:end], steps)
            for start, end, steps in zip(plan.bounds[:-1], plan.bounds[1:], plan.steps, strict=True)
        ][state.chunks_done :]
        if not chunks:
            return state.sums

        most_threads = planning.threads_that_fit(
            plan.layout, problem, searches.variant, self.resources.memory
        )
        with ExitStack() as stack:
            if checkpoint:
                # A folder that cannot be written should fail now, not an hour in.
                checkpoint.save(state)
                stack.enter_context(unwinding_on_sigterm())
                stack.callback(lambda: checkpoint.save(state))
            done = plan.steps[: state.chunks_done].sum()
            progress = self.resources.show_progress(plan.steps.sum(), done)
            stack.callback(progress.close)
            results = self._executor.map(plan.layout, chunks, most_threads)
            for sums, chunk in zip(stack.enter_context(closing(results)), chunks, strict=True):
                # One assignment, so that a signal finds the count and the sums in step.
                state = State(plan, state.chunks_done + 1, state.sums.plus(sums))
                progress.advance(chunk.steps)
                if checkpoint:
                    checkpoint.save_if_due(state)
        return state.sums

    def exact_steps(self, searches: Searches, alternative: float) -> float:
        """About the steps that `searches` would take, to weigh against a sample's `alternative`."""
        work = partial(planning.exact_steps, kernels=self._kernels, alternative=alternative)
        return self._prepare(work, self._workload(searches))

    def has_kernel_for(self, searches: Searches) -> bool:
        return len(searches) > 0 and self._propose(searches, 0)[0] is not None

    def plan(self, searches: Searches, steps_a_pair: float) -> tuple[Proposal, planning.Plan]:
        proposal, workload = self._propose(searches, steps_a_pair)
        assert proposal
        return proposal, planning.cut_into_chunks(proposal, workload)

    def _propose(self, searches: Searches, steps_a_pair: float) -> tuple[Proposal | None, Workload]:
        if self._proposed is None or self._proposed[1].searches is not searches:
            workload = self._workload(searches)
            if searches.targets is not None:
                workload.steps[:] = steps_a_pair
            propose = partial(planning.propose, kernels=self._kernels)
            self._proposed = self._prepare(propose, workload), workload
        return self._proposed

    def _workload(self, searches: Searches) -> Workload:
        workload = self.reduction.workload(searches, self.resources.memory)
        return workload._replace(threads=self.resources.threads)

    def _prepare(self, plan: Callable[[Workload], Planned], workload: Workload) -> Planned:
        """Planning may build shortcuts, which takes long enough to be shown and to be stopped."""
        with closing(Preparation(self.resources.shows_shortcuts)) as preparation:
            work = partial(plan, workload._replace(tell=preparation.tell))
            return interruptibly(work, _PLANNING_PASSES * workload.problem.edge_count)
