"""The kernels, in the order in which they are offered a workload."""

from relbc.kernels.arcs import planner as arcs
from relbc.kernels.elimination import planner as elimination
from relbc.kernels.frontiers import planner as frontiers
from relbc.kernels.hubs import planner as hubs
from relbc.kernels.layout import Layout, Planner
from relbc.kernels.levels import planner as levels
from relbc.kernels.problem import Kernel, Problem, Variant
from relbc.kernels.reference import planner as reference

PLANNERS: dict[str, Planner] = {
    "hubs": hubs,
    "elimination": elimination,
    "frontiers": frontiers,
    "levels": levels,
    "arcs": arcs,
    "numpy": reference,
}
COMPILED = tuple(name for name in PLANNERS if name != "numpy")


def start(layout: Layout, problem: Problem) -> Kernel:
    return PLANNERS[layout.kernel].start(layout, problem)


def bytes_needed(layout: Layout, problem: Problem, variant: Variant) -> int:
    return PLANNERS[layout.kernel].bytes_needed(layout, problem, variant)
