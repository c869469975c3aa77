"""What a run would take."""

from dataclasses import dataclass

from relbc.common.machine import format_size
from relbc.common.text import counted
from relbc.pipeline.peeled import Call, peel_and_solve
from relbc.pipeline.trial import Trial
from relbc.running.progress import LONG_RUN_ADVICE, format_duration

_LONG_ENOUGH_TO_ADVISE = 60


@dataclass(frozen=True, repr=False)
class Estimate:
    """A prediction from a brief trial on this machine, good to about a factor of 2."""

    # From reading the edges to having the scores.
    seconds: float
    # The peak of the whole process, in bytes.
    memory: int
    threads: int
    searches: int
    # False if the run would sample.
    exact: bool = True

    def __repr__(self) -> str:
        text = (
            f"{'An exact' if self.exact else 'A sampled'} run takes about "
            f"{format_duration(self.seconds)} and "
            f"{format_size(self.memory)} of memory: {counted(self.searches, 'search', 'searches')} "
            f"on {counted(self.threads, 'thread')}."
        )
        return f"{text} {LONG_RUN_ADVICE}" if self.seconds > _LONG_ENOUGH_TO_ADVISE else text


def predict(call: Call) -> Estimate:
    trial = Trial()
    _, by_cutoff = peel_and_solve(call, trial.solve_some_bundles)
    stages = call.stopwatch.seconds
    # Correcting takes about as long as peeling did.
    seconds = sum(stages.values()) + trial.further_seconds + stages["peel"] * len(by_cutoff)
    return Estimate(seconds, trial.memory, trial.threads, round(trial.searches), trial.exact)
