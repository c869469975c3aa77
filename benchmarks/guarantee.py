"""Times `epsilon` against NetworKit's KADABRA and the exact run, and checks `estimate()`.

    RELBC_GRAPHS=FOLDER python -m benchmarks.guarantee

Exits with 1 if an error is larger than epsilon.
"""

import numpy as np

from benchmarks import contestants, graphs, report
from benchmarks.contestants import Timing, measure
from benchmarks.report import duration

DELTA = 0.1


def predicted(work):
    import duckdb

    from relbc import Graph

    connection = duckdb.connect()
    connection.from_arrow(work.table).create("edges")
    weight = None if work.weights is None else "weight"
    for _ in range(2):
        with Graph(connection, table="edges", weight=weight, directed=work.directed) as graph:
            estimate = graph.estimate()
    return Timing(estimate.seconds, None, stages={"memory": estimate.memory})


def main():
    report.describe_machine("networkit")
    works = {name: graphs.load(f"{name}.txt.gz") for name in ("email-Enron", "soc-Slashdot0902")}
    exact = {}
    columns = ("KADABRA", "relbc", "of which sampling", "exact run", "searches", "largest error")
    report.table("Seconds to a guarantee", "graph", "epsilon", *columns)
    for name, work in works.items():
        exact[name] = measure(contestants.relbc, work, seconds=0)
        pairs = (work.node_count - 1) * (work.node_count - 2) / 2
        for epsilon in (0.01, 0.002):
            theirs = measure(contestants.kadabra, work, epsilon=epsilon, delta=DELTA)
            ours = measure(contestants.relbc, work, epsilon=epsilon, delta=DELTA)
            error = np.max(abs(ours.scores - exact[name].scores)) / pairs
            if not error <= epsilon:
                report.disagreements.append(f"{name} at {epsilon}")
            seconds = (theirs.seconds, ours.seconds, ours.stages["search"], exact[name].seconds)
            report.row(name, epsilon, *map(duration, seconds), f"{ours.searches:,}", f"{error:.5f}")

    works["ca-HepTh"] = graphs.load("ca-HepTh.txt.gz")
    works["grid 100 x 100"] = graphs.grid(100)
    works["wiki-Vote, directed"] = graphs.load("wiki-Vote.txt", directed=True)
    works["ChicagoRegional, weighted"] = graphs.load(
        "ChicagoRegional_net.tntp", directed=True, weight="length"
    )
    report.table("estimate()", "graph", "predicted s", "taken s", "predicted MB", "peak MB")
    for name, work in works.items():
        guess = measure(predicted, work)
        run = exact.get(name) or measure(contestants.relbc, work, seconds=0)
        sizes = (f"{size / 1e6:.0f}" for size in (guess.stages["memory"], run.peak_bytes))
        report.row(name, duration(guess.seconds), duration(run.seconds), *sizes)
    report.finish()


if __name__ == "__main__":
    main()
