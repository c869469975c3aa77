"""Run by test_processes.py, in a process of its own, since a fault here hangs or aborts."""

import gc
import multiprocessing
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

import duckdb
import numpy as np
import pyarrow as pa

import relbc

RING = [(node, (node + 1) % 700) for node in range(700)]
# An even ring's node lies between (n - 2) ** 2 / 8 pairs.
ON_THE_RING = {698**2 / 8}


def star():
    """Large enough for DuckDB to start its threads."""
    return pa.table({"source": np.zeros(130_000, int), "target": np.arange(1, 130_001)})


def ring_in_a_table():
    connection = duckdb.connect()
    connection.execute("create table e as select range, (range + 1) % 700 from range(700)")
    return relbc.Graph(connection, table="e")


def use_the_parents(method):
    try:
        getattr(held["graph"], method)()
    except relbc.OptionError as error:
        return str(error)


def use_a_new_one(_):
    return relbc.Graph(RING).betweenness(normalized=False, kernel="compiled", threads=2)


def use_the_parents_scores(_):
    scores = held["scores"]
    return scores.relation.aggregate("max(betweenness)").fetchall(), scores.sql(
        "select 1"
    ).fetchall()


def forget_everything():
    held["graph"].close()
    held.clear()
    gc.collect()
    assert relbc.Graph(star()).betweenness(threads=2).top(1)["betweenness"][0] == 1


def fork_and_exit(action):
    if not (child := os.fork()):
        signal.alarm(60)
        action()
        # Unlike a pool's worker, this ends the interpreter in full.
        sys.exit(0)
    assert os.waitpid(child, 0)[1] == 0, action


held = {"graph": relbc.Graph(star()), "in a table": ring_in_a_table()}
held["scores"] = held["graph"].betweenness(threads=2)
held["of in a table"] = ring_in_a_table().peeling()
use_the_parents_scores(use_a_new_one(None))

fork_and_exit(lambda: None)
fork_and_exit(forget_everything)
context = multiprocessing.get_context("fork")
for make in (context.Pool, lambda count: ProcessPoolExecutor(count, context)):
    with make(2) as pool:
        methods = ["betweenness", "edge_betweenness", "peeling", "dependencies", "estimate"]
        assert all("was forked" in refusal for refusal in pool.map(use_the_parents, methods))
        for scores in pool.map(use_a_new_one, range(2)):
            assert set(scores.to_dict().values()) == ON_THE_RING
        assert list(pool.map(use_the_parents_scores, [0])) == [([(1.0,)], [(1,)])]

assert held["graph"].betweenness().to_dict()[0] == 1
assert set(held["in a table"].betweenness(normalized=False).to_dict().values()) == ON_THE_RING
print("done")
