"""Two groups whose columns have odd names, one of them all NULL, and the scores that they have."""

import datetime

import duckdb

from relbc import Graph
from relbc.common.text import quote_name

NAMES = ["Month", 'a %s, "b" `c` :d é', "order"]
KNOWN, MISSING = (datetime.date(2024, 2, 29), "007", 2**53 + 1), (None, None, None)
# The paths 1-2-3 and 2-1-3, in each of which the middle node has the only pair.
EDGES = [(*KNOWN, 1, 2), (*KNOWN, 2, 3), (*MISSING, 2, 1), (*MISSING, 1, 3)]
EXPECTED = {
    (*group, node): float(node == middle)
    for group, middle in ((KNOWN, 2), (MISSING, 1))
    for node in (1, 2, 3)
}
COLUMNS = [*NAMES, "node", "betweenness", "rank", "degree"]


def creation(quote=quote_name):
    """The statement that makes the table `teams`, for EDGES."""
    types = ("date", "varchar(9)", "bigint")
    columns = ", ".join(f"{quote(name)} {kind}" for name, kind in zip(NAMES, types, strict=True))
    return f"create table teams ({columns}, who bigint, whom bigint)"


def in_duckdb():
    connection = duckdb.connect()
    connection.execute(creation()).executemany("insert into teams values (?, ?, ?, ?, ?)", EDGES)
    return connection


def scores_of(data):
    graph = Graph(data, table="teams", source="who", target="whom", group_by=NAMES)
    return graph.betweenness()


def by_key(rows):
    return {tuple(row[:4]): row[4] for row in rows}


def spelled(scores, places):
    """With text at some places of each key, as a format without such types has them."""
    return {
        tuple(str(x) if at in places and x is not None else x for at, x in enumerate(key)): score
        for key, score in scores.items()
    }
