"""Samples a generated power-law graph from Parquet, at a tenth of its size and at full size.

    python -m benchmarks.scale [--nodes N] [--memory-limit SIZE]

The graph has ten edges a node, and a third of its nodes are leaves.
"""

import argparse
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks import report
from benchmarks.contestants import Timing, measure
from benchmarks.report import duration
from relbc.common.text import quote_text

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
    query = GENERATOR.format(nodes=nodes, inner=2 * nodes // 3, edges=10 * nodes)
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute(f"copy ({query}) to {quote_text(str(file))}")


def sample(file, memory_limit):
    from relbc import Graph

    started = time.perf_counter()
    scores = Graph(file, memory_limit=memory_limit).betweenness(k=PIVOTS, progress=False)
    seconds = time.perf_counter() - started
    return Timing(seconds, None, stages={**scores.run.seconds, **scores.run.counts})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=5_000_000)
    parser.add_argument("--memory-limit")
    arguments = parser.parse_args()
    report.describe_machine()
    report.table(f"k = {PIVOTS}", "nodes", "edges", *STAGES, "seconds", "peak GB")
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "edges.parquet"
        generate(file, 20_000)
        measure(sample, file, memory_limit=None)
        for nodes in (arguments.nodes // 10, arguments.nodes):
            generate(file, nodes)
            runs.append(run := measure(sample, file, memory_limit=arguments.memory_limit))
            counts = (f"{run.stages[name]:,}" for name in ("nodes", "edges"))
            seconds = (*(run.stages[stage] for stage in STAGES), run.seconds)
            report.row(*counts, *map(duration, seconds), f"{run.peak_bytes / 1e9:.2f}")
    tenth, full = runs
    reducing = [sum(run.stages[stage] for stage in STAGES[:3]) for run in runs]
    report.verdict("Seconds", full.seconds, most=180)
    report.verdict("Peak GB", full.peak_bytes / 1e9, most=6)
    report.verdict("Growth of reduction time", reducing[1] / reducing[0], most=12)
    report.verdict("Growth of memory", full.peak_bytes / tenth.peak_bytes, most=12)


if __name__ == "__main__":
    main()
