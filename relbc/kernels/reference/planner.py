"""What the numpy kernel serves, what it costs and what memory it needs."""

from relbc.kernels.layout import Layout, Proposal, Workload, bytes_of_sums
from relbc.kernels.problem import Kernel, Problem, Variant
from relbc.kernels.reference.kernel import BATCH_SIZE, NumpyKernel

# Against the arc kernel.
_SLOWER = 30

SERVES = (
    {"edges", "endpoints", "linear", "reach", "squares", "halved", "cutoff", "demand", "terminals"},
)


def propose(workload: Workload) -> Proposal:
    problem, steps = workload.problem, workload.steps
    size = max(BATCH_SIZE, problem.node_count + len(problem.outgoing.neighbours))
    return Proposal(Layout("numpy", 0, min(size, int(2 * steps.sum()))), steps * _SLOWER, 5e7)


def exact_steps(workload: Workload, alternative: float) -> float:
    return float(workload.steps.sum())


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    return bytes_of_sums(problem, variant) + 100 * layout.capacity


def start(layout: Layout, problem: Problem) -> Kernel:
    return NumpyKernel(problem)
