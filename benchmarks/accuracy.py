"""The error of each sampler at k = 100, against the default's targets.

    python -m benchmarks.accuracy [--seeds N]

The exit status is 1 if a target is missed.
"""

import argparse
import functools
import statistics
import sys

import numpy as np

import relbc
from benchmarks import contestants, graphs

PIVOTS = 100
# The public graphs of 500 to 10,000 nodes.
FILES = [
    *(file for file in graphs.PAPER if file != "soc-dolphins.mtx"),
    *("ca-GrQc.txt.gz", "email-Eu-core.txt", "wiki-Vote.txt", "facebook_combined.txt.gz"),
    *("ca-HepTh.txt.gz", "as20graph.txt", "p2p-Gnutella05.txt"),
]
METHODS = {
    "Brandes-Pich": "brandes",
    "one-round": "one-round",
    "two-core": "two-core",
    "default": "auto",
}
WORST_RATIO, MEAN_RATIO = 0.6, 0.33


class Subject:
    """A graph in relbc, beside its raw scores by igraph."""

    def __init__(self, work):
        self.work = work
        self.graph = relbc.Graph(work.table, directed=False)

    @functools.cached_property
    def truth(self):
        import igraph

        return np.array(igraph.Graph(self.work.node_count, self.work.edges.tolist()).betweenness())

    def run(self, method, **options):
        return self.graph.betweenness(normalized=False, method=method, progress=False, **options)

    def estimate(self, method, k, seed):
        return by_node(self.run(method, k=k, seed=seed))

    def error(self, estimate):
        """Relative, in the L1 norm."""
        return np.abs(estimate - self.truth).sum() / self.truth.sum()

    def errors(self, method, k, seeds):
        return np.array([self.error(self.estimate(method, k, seed)) for seed in range(seeds)])


def by_node(scores):
    table = scores.arrow()
    return table["betweenness"].to_numpy()[np.argsort(table["node"].to_numpy())]


def networkit_estimates(work, seeds):
    """A row of raw scores for each seed."""
    import networkit

    graph, rows = contestants.networkit_graph(work), []
    for seed in range(seeds):
        networkit.setSeed(seed, False)
        rows.append(networkit.centrality.EstimateBetweenness(graph, PIVOTS).run().scores())
    # It counts a pair from both ends.
    return np.array(rows) / 2


def measure(file, seeds):
    """Nodes, the mean error by sampler, and NetworKit's mean total over the true one."""
    work = graphs.load(file)
    subject = Subject(work)
    with subject.graph:
        errors = {name: subject.errors(way, PIVOTS, seeds).mean() for name, way in METHODS.items()}
    estimates = networkit_estimates(work, seeds)
    errors["NetworKit"] = np.mean([subject.error(estimate) for estimate in estimates])
    scale = estimates.mean(axis=0).sum() / subject.truth.sum()
    # A wrong convention is off by a factor of 2 or more, and would flatter relbc.
    if not 0.8 < scale < 1.25:
        sys.exit(f"On {file}, NetworKit's scores add up to {scale:.2f} of the true total.")
    return work.node_count, errors, scale


def targets(errors):
    """Each target in words, and whether it is met. `errors` is by graph, then by sampler."""
    to_uniform = {name: row["default"] / row["Brandes-Pich"] for name, row in errors.items()}
    to_peer = {name: row["default"] / row["NetworKit"] for name, row in errors.items()}
    # Where the default is exact its error is rounding, and would pull the mean to 0 by itself.
    sampled = [ratio for ratio in to_uniform.values() if ratio > 1e-9]
    mean = statistics.geometric_mean(sampled)
    of_mean = f"{mean:.3f}, over the {len(sampled)} graphs on which it is not exact"

    def worst(ratios):
        return f"the worst is {max(ratios.values()):.3f}, on {max(ratios, key=ratios.get)}"

    return {
        f"at most {WORST_RATIO} of Brandes-Pich's error on each graph ({worst(to_uniform)})": all(
            ratio <= WORST_RATIO for ratio in to_uniform.values()
        ),
        f"at most {MEAN_RATIO} of it in the geometric mean ({of_mean})": mean <= MEAN_RATIO,
        f"below NetworKit's error on each graph (as a ratio, {worst(to_peer)})": all(
            ratio < 1 for ratio in to_peer.values()
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    seeds = parser.parse_args().seeds
    if seeds < 1:
        parser.error("--seeds must be 1 or more")
    if absent := [file for file in FILES if not (graphs.folder() / file).is_file()]:
        sys.exit(f"Absent from {graphs.folder()}: {', '.join(absent)}. See datasets/README.md.")

    print(f"Mean relative L1 error at k = {PIVOTS} over {seeds} seeds.\n")
    print(f"| graph | nodes | {' | '.join(METHODS)} | NetworKit | default / Brandes-Pich |")
    print("|---|" + "--:|" * (len(METHODS) + 3))
    errors, scales = {}, []
    for file in FILES:
        name = file.partition(".")[0]
        nodes, errors[name], scale = measure(file, seeds)
        scales.append(scale)
        cells = [*errors[name].values(), errors[name]["default"] / errors[name]["Brandes-Pich"]]
        print(f"| {name} | {nodes:,} | {' | '.join(f'{cell:.3f}' for cell in cells)} |", flush=True)
    print(f"\nNetworKit's scores add up to {min(scales):.3f} to {max(scales):.3f} of the truth.\n")
    verdicts = targets(errors)
    for target, met in verdicts.items():
        print(f"- {'Met' if met else 'MISSED'}: {target}.")
    return 0 if all(verdicts.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
