"""Times the SQL function against the Python call, on ca-HepTh in one DuckDB table.

Both start from the table and end with an Arrow table. Exits 1 if their scores differ.
"""

import argparse
import sys

import duckdb
import numpy as np

import relbc
from benchmarks import graphs
from benchmarks.contestants import medians_by_turns


def agree(first, second):
    """A NaN or a missing node fails."""
    first, second = first.sort_by("node"), second.sort_by("node")
    return first["node"].equals(second["node"]) and np.allclose(
        first["betweenness"].to_numpy(), second["betweenness"].to_numpy(), rtol=1e-9, atol=0
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graph", default="ca-HepTh.txt.gz", help="a file in RELBC_GRAPHS")
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()

    connection = duckdb.connect()
    connection.from_arrow(graphs.load(arguments.graph).table).create("edges")
    relbc.register(connection)

    def in_python():
        with relbc.Graph(connection, table="edges") as graph:
            return graph.betweenness(progress=False).arrow()

    def in_sql():
        return connection.sql("from betweenness('edges', 'source', 'target')").to_arrow_table()

    # This also loads the kernel, outside the timing.
    if not agree(in_python(), in_sql()):
        sys.exit("The scores differ.")
    python, sql = medians_by_turns((in_python, in_sql), arguments.repeats)
    print(
        f"{arguments.graph}, medians of {arguments.repeats}: "
        f"Python {python:.3f} s, SQL {sql:.3f} s, ratio {sql / python:.2f}"
    )


if __name__ == "__main__":
    main()
