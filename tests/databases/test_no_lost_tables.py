"""Whatever happens to the schema after a run, no save replaces a table that the run read.

Seeded sequences of reads, changes and saves run on each database, beside a model in which a table
is an object that keeps its rows under any name.
"""

import os
import random
import sqlite3
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass
from functools import partial

import duckdb
import pytest

from relbc import Graph, StorageError
from tests import needs
from tests.databases.test_sqlalchemy import sa

SEEDS = range(int(os.environ.get("RELBC_SEQUENCES", "2")))
STEPS = 24
NAMES = ["t1", "t2", "t3", "t4", "t5", "t6", "t7"]
# Tables of one shape have the same columns and number of rows. The last passes for edge scores.
SHAPES = {
    "edges": ("source", "target", "trips"),
    "zones": ("node", "weight"),
    "scored": ("source", "target", "betweenness", "rank"),
}
INPUTS = ["nodes", "sources", "targets", "terminals", "source_weights", "demand"]


@dataclass(eq=False)
class Table:
    shape: str
    # In its last column, so that no two tables have the same rows.
    serial: int
    is_widened: bool = False


@dataclass
class Run:
    scores: object
    # What it read, and under which names.
    tables: set
    names: set


class Route:
    """`data` is what relbc is given, and `sql` runs statements and gives the last one's rows."""

    def __init__(self, kind, data, sql):
        self.kind, self.data, self.sql = kind, data, sql
        self.vacuum = {"duckdb": "checkpoint", "sqlite": "vacuum", "postgresql": "analyze"}.get(
            kind
        )


def through(connect):
    def sql(*statements):
        with connect() as connection:
            cursor = connection.cursor()
            for statement in statements:
                cursor.execute(statement)
            return [tuple(row) for row in cursor.fetchall()] if "select" in statement[:6] else None

    return sql


def open_route(name, request, folder, stack):
    kind, _, way = name.partition(" ")
    file = folder / "shop.db"
    if kind == "duckdb":
        if way == "file":
            return Route(kind, file, through(lambda: duckdb.connect(file)))
        connection = stack.enter_context(duckdb.connect())
        return Route(kind, connection, through(partial(nullcontext, connection)))
    if kind == "sqlite":
        address = f"sqlite:///{file}"
        own = stack.enter_context(closing(sqlite3.connect(file, isolation_level=None)))
        own.execute("pragma synchronous = off")
        if way == "sqlite3":
            return Route(kind, own, through(partial(nullcontext, own)))
        if way == "adbc":
            driver = needs.module("adbc_driver_sqlite.dbapi")
            data = stack.enter_context(driver.connect(str(file), autocommit=True))
            return Route(kind, data, needs.runner(data))
        sql = through(partial(nullcontext, own))
    elif kind == "postgresql":
        sql, address = request.getfixturevalue("sql"), request.getfixturevalue("address")
        if way == "adbc":
            data = stack.enter_context(request.getfixturevalue("driver").connect(address))
            return Route(kind, data, sql)
        address = address.replace("://", "+psycopg://")
    else:
        server = request.getfixturevalue("mariadb")
        admin = sa.create_engine(server, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
        sql = through(partial(nullcontext, stack.enter_context(closing(admin.raw_connection()))))
        sql("drop database if exists shop", "create database shop", "use shop")
        address = f"{server}/shop"
    engine = sa.create_engine(address)
    stack.callback(engine.dispose)
    return Route(kind, engine, sql)


class Sequence:
    def __init__(self, route, seed):
        self.route, self.random = route, random.Random(seed)
        self.tables, self.runs, self.steps, self.made = {}, [], [], 0
        for shape in ("edges", "edges", "zones", "scored"):
            self.create(shape)

    def sql(self, *statements):
        self.steps += statements
        return self.route.sql(*statements)

    def some(self, *shapes):
        names = [name for name, table in self.tables.items() if table.shape in (shapes or SHAPES)]
        return self.random.choice(names) if names else None

    def free_name(self):
        free = [name for name in NAMES if name not in self.tables]
        return self.random.choice(free) if free else self.drop()

    def create(self, shape=None):
        name, shape = self.free_name(), shape or self.random.choice(list(SHAPES))
        self.made += 1
        self.tables[name] = Table(shape, self.made)
        columns = SHAPES[shape]
        mark = "`" if self.route.kind == "mariadb" else '"'
        rows = [(*[at, at + 1, 0][: len(columns) - 1], self.made) for at in (1, 2)]
        self.sql(
            f"create table {name} ({', '.join(f'{mark}{x}{mark} integer' for x in columns)})",
            f"insert into {name} values {str(rows)[1:-1]}",
        )
        return name

    def drop(self):
        name = self.random.choice(list(self.tables))
        del self.tables[name]
        self.sql(f"drop table {name}")
        return name

    def move(self, old, new):
        self.tables[new] = self.tables.pop(old)
        self.sql(f"alter table {old} rename to {new}")

    def rename(self):
        new = self.free_name()
        self.move(self.random.choice(list(self.tables)), new)

    def swap(self):
        first, second = self.random.sample(list(self.tables), 2)
        for old, new in ((first, "aside"), (second, first), ("aside", second)):
            self.move(old, new)

    def rebuild(self):
        """The copy counts as the table that was read, while it has that table's name."""
        name = self.random.choice(list(self.tables))
        self.sql(
            f"create table copied as select * from {name}",
            f"drop table {name}",
            f"alter table copied rename to {name}",
        )
        old = self.tables[name]
        self.tables[name] = Table(old.shape, old.serial, old.is_widened)

    def widen(self):
        if (name := self.some()) and not self.tables[name].is_widened:
            self.tables[name].is_widened = True
            self.sql(f"alter table {name} add note integer")

    def vacuum(self):
        self.sql(self.route.vacuum or f"optimize table {self.random.choice(list(self.tables))}")

    def reach(self, name, columns, view):
        """The table itself or a view of a view of it, and for DuckDB also a relation."""
        ways = ["table", "view"] + ["relation"] * isinstance(
            self.route.data, duckdb.DuckDBPyConnection
        )
        way = self.random.choice(ways)
        if way == "relation":
            return self.route.data.sql(f"select {columns} from {name}")
        if way == "table":
            return name
        self.sql(
            f"create view {view}_inner as select * from {name}",
            f"create view {view} as select {columns} from {view}_inner",
        )
        self.views += [view, f"{view}_inner"]
        return view

    def read(self):
        self.views = []
        edges = self.some("edges", "scored") or self.create("edges")
        data, reading, options = self.route.data, {"source": "source", "target": "target"}, {}
        names = {edges}
        if self.random.random() < 0.4:
            reading["query"] = f"select source, target from {edges}"
        elif isinstance(given := self.reach(edges, "source, target", "links"), str):
            reading["table"] = given
        else:
            data = given
        option = self.random.choice([None, None, *INPUTS])
        other = self.some("edges" if option == "demand" else "zones")
        if option and other and data is self.route.data and not self.tables[other].is_widened:
            given = self.reach(other, "*", "given")
            (reading if option == "nodes" else options)[option] = given
            names.add(other)
        self.steps.append(f"read {reading} {options}")
        with Graph(data, **reading) as graph:
            scores = graph.betweenness(**options)
        self.runs = [*self.runs[-1:], Run(scores, {self.tables[x] for x in names}, names)]
        is_traced = self.route.kind != "mariadb" or not (self.views or "query" in reading)
        for view in self.views:
            self.sql(f"drop view {view}")
        unread = [name for name in self.tables if name not in names]
        if is_traced and unread and self.random.random() < 0.4:
            assert self.is_replaced(self.runs[-1], self.random.choice(unread)), self.story()

    def save(self):
        """Scores can always be saved under a new name, and again over those."""
        run, name = self.runs[-1], self.free_name()
        if name not in run.names:
            for _ in range(2):
                assert self.is_replaced(run, name), self.story()

    def is_replaced(self, run, name):
        self.steps.append(f"save {name} with the run on {run.names}")
        try:
            run.scores.save(name, database=self.route.data, replace=True)
        except StorageError as error:
            self.steps.append(str(error))
            return False
        self.tables[name] = Table("saved", 0)
        return True

    def check(self):
        for run in self.runs:
            serials = {table.serial for table in run.tables}
            for name, table in list(self.tables.items()):
                if table in run.tables or (name in run.names and table.serial in serials):
                    assert not self.is_replaced(run, name), self.story()
                    self.steps = self.steps[:-2]
                    rows = self.route.sql(f"select * from {name}")
                    assert [row[len(SHAPES[table.shape]) - 1] for row in rows] == [table.serial] * 2

    def story(self):
        return "\n".join(self.steps)

    def play(self):
        changes = [self.create, self.drop, self.rename, self.swap, self.rebuild, self.widen]
        steps = [*changes, self.rename, self.swap, self.vacuum, self.save, *[self.read] * 4]
        self.read()
        # A DuckDB file is opened anew for every step, which is slow.
        for _ in range(STEPS // 3 if isinstance(self.route.data, os.PathLike) else STEPS):
            while len(self.tables) < 3:
                self.create()
            self.random.choice(steps)()
            self.check()


ROUTES = [
    *("duckdb connection", "duckdb file"),
    *("sqlite sqlite3", "sqlite adbc", "sqlite sqlalchemy"),
    *("postgresql adbc", "postgresql sqlalchemy", "mariadb sqlalchemy"),
]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("route", ROUTES)
def test_no_table_that_was_read_is_replaced(route, seed, request, tmp_path):
    with ExitStack() as stack:
        Sequence(open_route(route, request, tmp_path, stack), f"{route} {seed}").play()
