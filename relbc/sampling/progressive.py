"""Samples until every score is within a stated error, or runs exactly if that is cheaper.

Small blocks and heavy sources are solved exactly, which shrinks the mass left to chance: the
paper's gain from peeling. The rest is drawn independently, by mass, as pivots or as pairs.
"""

from collections.abc import Callable

import numpy as np

from relbc.kernels.problem import SCANNED, Floats, Searches, Sums
from relbc.running.runner import Runner
from relbc.sampling import bounds
from relbc.sampling.pivots import blocks_of, in_large_blocks

_PILOT_PAIRS = 256
_PILOT_STEP = 32
# A search among scattered sources against one among neighbours: in a small world, and elsewhere.
_SCATTER_COST = (1.5, 4.0)
# A step of the pair search against one of a batch, which runs straight through memory.
_PAIR_STEP_COST = 1.5
# The variance of a pivot's credit against that of a pair's, as seen on real graphs. It only steers
# the choice between them.
_PIVOT_VARIANCE = 0.25
_MOST_GROWTH = 6


class _Urn:
    """Draws sources by the mass of the pairs that they start, and targets by their own mass."""

    def __init__(
        self, runner: Runner, candidates: Searches, generator: "np.random.Generator"
    ) -> None:
        reduction = runner.reduction
        self._sources, self.variant = candidates.sources, candidates.variant._replace(squares=True)
        self._generator = generator
        self._target_mass = reduction.problem.target_mass
        self._targets_so_far = self._target_mass.cumsum()
        starts = reduction.numbering.starts
        self._block_starts = starts[starts.searchsorted(self._sources, side="right") - 1]
        own = 0 if reduction.problem.has_demand else self._target_mass
        self._reach = (reduction.mass_in_reach() - own)[self._sources]
        self.pair_masses = candidates.weights * self._reach
        self._so_far = self.pair_masses.cumsum()
        self.mass = float(self.pair_masses.sum())

    def draw(self, count: int, *, pairs: bool) -> Searches:
        """Searches whose credit to any node lies in [0, 1], and has the mean true credit / mass."""
        points = np.sort(self._generator.random(count)) * self.mass
        drawn = self._so_far.searchsorted(points, side="right")
        sources = self._sources[drawn]
        if not pairs:
            return Searches(sources, 1 / self._reach[drawn], self.variant)
        before = self._targets_so_far - self._target_mass
        points = before[self._block_starts[drawn]]
        points += np.floor(self._generator.random(count) * self._reach[drawn])
        points += self._target_mass[sources] * (points >= before[sources])
        targets = self._targets_so_far.searchsorted(points, side="right").astype(np.uint32)
        return Searches(sources, np.ones(count), self.variant, targets)


class ProgressiveSampler:
    """`error` is in the units of credit, and holds for all with probability 1 - `delta`."""

    def __init__(
        self, runner: Runner, everything: Searches, error: float, delta: float, seed: int
    ) -> None:
        self._runner, self._everything = runner, everything
        self._error, self._delta = error, delta
        self._generator = np.random.default_rng(seed)
        # Once it has run, and if the searches sum their reach: the mass of the pairs with a path.
        self.mass_reached = 0.0
        self._expansion = runner.reduction.expansion
        self._steps = runner.reduction.search_steps()[everything.sources]

    def run(self, exact_steps_beside: Callable[[float], float]) -> dict[str, Floats]:
        """The credit and its margins, or nothing if an exact run is cheaper.

        `exact_steps_beside` gives the steps of that run, and is told the fewest of a sample.
        """
        reduction, everything = self._runner.reduction, self._everything
        whole = _Urn(self._runner, everything, self._generator)
        if not whole.mass:
            return {}
        self._logs = bounds.confidence_logs(self._priors(), self._delta)
        fewest = self._needed(whole, 0.0)
        pivot_steps = _SCATTER_COST[not reduction.small_world] * self._steps.max()
        exact_steps = exact_steps_beside(fewest * pivot_steps)
        pair_steps, variance = self._try_pairs(whole, fewest, pivot_steps, exact_steps)
        by_pairs = pair_steps * self._needed(whole, variance)
        pairs = by_pairs < pivot_steps * self._needed(whole, _PIVOT_VARIANCE * variance)
        steps_each = pair_steps if pairs else pivot_steps

        # A source that would be drawn for more steps than its own search takes is searched.
        heavy = fewest * steps_each * whole.pair_masses > self._steps * whole.mass
        pivots = fewest * steps_each / pivot_steps
        large = in_large_blocks(*blocks_of(reduction, everything.sources), pivots)
        sampled = large & ~heavy
        urn = _Urn(self._runner, everything[sampled], self._generator)
        spare_steps = exact_steps - self._steps[~sampled].sum()
        sums = self._sample(urn, pairs, steps_each, spare_steps) if urn.mass else None
        if sums is None:
            return {}
        certain = self._runner.run(everything[~sampled])
        means, widths, reached = sums
        self.mass_reached = float(certain.reaches.sum()) + urn.mass * reached
        widths *= self._open_to_chance(everything[sampled])
        below, above = np.minimum(widths, means), np.clip(1 - means, 0, widths)
        return {
            "credit": reduction.credit(certain.credit) + urn.mass * means,
            "margin_below": urn.mass * below,
            "margin_above": urn.mass * above,
        }

    def _sample(
        self, urn: _Urn, pairs: bool, steps_each: float, exact_steps: float
    ) -> tuple[Floats, Floats, float] | None:
        """The means and their half-widths, once all are small enough, and the share reached."""
        count, sums = 0, self._no_sums(urn)
        wanted = self._needed(urn, 0.0)
        # The first look is cheap beside the exact run, in case the variances then call for that.
        more = min(wanted, max(32, 0.04 * exact_steps / steps_each))
        while (wanted - count) * steps_each < exact_steps:
            drawn = urn.draw(32 * int(np.ceil(more / 32)), pairs=pairs)
            sums = sums.plus(self._runner.run(drawn, steps_a_pair=steps_each))
            count += len(drawn)
            means = self._expansion.spread(sums.credit) / count
            spreads = np.maximum(self._expansion.spread(sums.squares, 2) - count * means**2, 0)
            widths = bounds.half_widths(count, spreads, self._logs)
            if widths.max() * urn.mass <= self._error:
                return means, widths, float(sums.reaches.sum()) / count
            worst = np.argpartition(widths, -min(64, len(widths)))[-64:]
            worst = np.append(worst, spreads.argmax())
            width = self._error / urn.mass
            wanted = bounds.samples_needed(width, spreads[worst] / count, self._logs[worst])
            wanted = max(1.02 * wanted, 1.05 * count)
            more = min(wanted - count, _MOST_GROWTH * count)
        return None

    def _no_sums(self, urn: _Urn) -> Sums:
        return Sums.zeros(self._runner.reduction.problem, urn.variant)

    def _needed(self, urn: _Urn, variance: float) -> float:
        """Samples for the item with the largest L at no variance, and for a hub at `variance`."""
        logs = np.array([self._logs.max(), self._logs.min()])
        width = min(self._error / urn.mass, 0.5)
        return bounds.samples_needed(width, np.array([0, variance]), logs)

    def _try_pairs(
        self, urn: _Urn, fewest: float, pivot_steps: float, exact_steps: float
    ) -> tuple[float, float]:
        """The steps that a pair takes and the largest variance, from pairs that are thrown away."""
        problem = self._runner.reduction.problem
        # A pair's target is drawn in whole units of mass.
        unsuited = problem.weighted or not problem.shares_targets or (problem.target_mass % 1).any()
        if unsuited or not self._runner.resources.compiled:
            return np.inf, 0.0
        count, pilots = 0, self._no_sums(urn)
        # No pair is found in fewer steps than this.
        steps_each = 500.0
        while count < _PILOT_PAIRS:
            if steps_each > pivot_steps or fewest * steps_each > exact_steps:
                return np.inf, 0.0
            pilot = urn.draw(_PILOT_PAIRS - count if count else _PILOT_STEP, pairs=True)
            pilots = pilots.plus(self._runner.run(pilot, steps_a_pair=steps_each))
            count += len(pilot)
            steps_each = 500 + _PAIR_STEP_COST * pilots.work[SCANNED] / count
        return steps_each, float(np.max(pilots.squares / count - (pilots.credit / count) ** 2))

    def _priors(self) -> Floats:
        """Hubs, and the edges between them, tend to have the largest variances."""
        problem = self._runner.reduction.problem
        offsets, neighbours, edges = problem.outgoing
        degrees = np.diff(offsets).astype(float)
        if not self._everything.variant.edges:
            return self._expansion.spread(degrees**3)
        priors, arcs = np.zeros(problem.edge_count), slice(offsets[-1])
        tail_degrees = np.repeat(degrees, np.diff(offsets))
        priors[edges[arcs]] = tail_degrees * (1 + degrees[neighbours[arcs]])
        return self._expansion.spread(priors)

    def _open_to_chance(self, sampled: Searches) -> Floats:
        """By node or edge of the core, 1 if it is in a block that is sampled, else 0."""
        problem, starts = self._runner.reduction.problem, self._runner.reduction.numbering.starts
        blocks = np.diff(sampled.sources.searchsorted(starts)) > 0
        inside = np.repeat(blocks, np.diff(starts)).astype(float)
        if sampled.variant.edges:
            offsets, _, edges = problem.outgoing
            by_arc, inside = np.repeat(inside, np.diff(offsets)), np.zeros(problem.edge_count)
            inside[edges[: len(by_arc)]] = by_arc
        return np.sign(self._expansion.spread(inside))
