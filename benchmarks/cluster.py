"""Two one-thread worker processes against two local threads, on email-Enron.

python -m benchmarks.cluster
"""

import statistics
import sys

from distributed import Client, LocalCluster

from benchmarks import graphs
from benchmarks.contestants import timed
from relbc import Graph

ROUNDS = 7
TARGET = 1.25


def main():
    table = graphs.load("email-Enron.txt.gz").table

    def score(**options):
        with Graph(table) as graph:
            return graph.betweenness(threads=2, progress=False, **options)

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        sides = {"two threads": {}, "two workers": {"client": client}}
        # Each process loads the compiled kernel before the clock starts.
        results = [score(**options) for options in sides.values()]
        seconds = {side: [] for side in sides}
        # In turns, so that a busy moment of the machine falls on both sides.
        for _ in range(ROUNDS):
            for side, options in sides.items():
                duration, scores = timed(lambda options=options: score(**options), most=1)
                seconds[side].append(duration)
                results.append(scores)

    for side, runs in seconds.items():
        print(f"{side}: {statistics.median(runs):.3f} s ({min(runs):.3f} to {max(runs):.3f})")
    local, remote = map(statistics.median, seconds.values())
    print(f"ratio: {remote / local:.2f} (target: at most {TARGET})")
    expected = results[0].to_dict()
    if any(scores.to_dict() != expected for scores in results):
        sys.exit("The scores differ between runs.")
    print(f"The {len(expected):,} scores have the same bits in all {len(results)} runs.")


if __name__ == "__main__":
    main()
