"""Samples a generated power-law graph from Parquet, at a tenth of its size and at full size.

    python -m benchmarks.scale [--nodes N] [--memory-limit SIZE]

The graph has ten edges a node, and a third of its nodes are leaves. The last release runs too.
"""

import argparse
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np

from benchmarks import release, report
from benchmarks.contestants import Timing, measure
from benchmarks.report import duration

PIVOTS = 256
STAGES = ("simplify", "peel", "reduce", "search", "correct")
# Chung and Lu's model: the square of a uniform number picks ends, so degrees follow x^-3. A ring
# keeps every inner node in the core, and a multiplier scatters the ids.
GENERATOR = """
    with drawn as (
        select
            range as position,
            floor({inner} * pow(hash(2 * range) / 2^64, 2))::bigint as first,
            floor({inner} * pow(hash(2 * range + 1) / 2^64, 2))::bigint as second
        from range({edges})
    )
    select
        if(position < {nodes}, position, first) * 2654435761 % 4294967291 as source,
        if(position < {inner}, (position + 1) % {inner}, second) * 2654435761 % 4294967291 as target
    from drawn
"""


def generate(file, nodes):
    # Late, since the process that times the last release imports this module too.
    from relbc.common.text import quote_text

    query = GENERATOR.format(nodes=nodes, inner=2 * nodes // 3, edges=10 * nodes)
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute(f"copy ({query}) to {quote_text(str(file))}")


def sample(file, memory_limit):
    from relbc import Graph

    started = time.perf_counter()
    with Graph(file, memory_limit=memory_limit) as graph:
        scores = graph.betweenness(k=PIVOTS, progress=False)
    seconds = time.perf_counter() - started
    by_node = scores.arrow().sort_by("node")["betweenness"].to_numpy()
    return Timing(seconds, by_node, stages={**scores.run.seconds, **scores.run.counts})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=5_000_000)
    parser.add_argument("--memory-limit")
    arguments = parser.parse_args()
    report.describe_machine()
    report.table(f"k = {PIVOTS}", "relbc", "nodes", "edges", *STAGES, "seconds", "peak GB")
    ours, theirs = [], []
    contestants = [("now", measure, ours), (release.VERSION, release.measure, theirs)]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.parquet"
        # Large enough to load the code that the real runs take.
        generate(file, 160_000)
        for _, timed, _ in contestants:
            timed(sample, file, memory_limit=None)
        for nodes in (arguments.nodes // 10, arguments.nodes):
            generate(file, nodes)
            for name, timed, runs in contestants:
                runs.append(run := timed(sample, file, memory_limit=arguments.memory_limit))
                counts = (f"{run.stages[name]:,}" for name in ("nodes", "edges"))
                seconds = (*(run.stages[stage] for stage in STAGES), run.seconds)
                report.row(name, *counts, *map(duration, seconds), f"{run.peak_bytes / 1e9:.2f}")
    for new, old in zip(ours, theirs, strict=True):
        size = f"{new.stages['edges']:,} edges"
        gain = old.stages["search"] / new.stages["search"]
        report.verdict(f"The search of {size}, times the release's speed", gain, least=3)
        # Both draw the same pivots, so their errors differ by no more than this.
        apart = np.max(np.abs(new.scores - old.scores) / np.where(old.scores, old.scores, 1))
        report.verdict(f"The scores of {size}, relative to the release's", apart, most=1e-4)
    report.verdict("The whole run, times its speed", theirs[1].seconds / ours[1].seconds, least=2.5)
    report.verdict("Peak GB", ours[1].peak_bytes / 1e9, most=4.5)


if __name__ == "__main__":
    main()
