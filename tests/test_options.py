"""What is written by hand must agree with the declarations in relbc/options/."""

import ast
import importlib
import inspect
from pathlib import Path

import duckdb
import pytest

import relbc
from relbc import Graph, cli
from relbc.cli.commands import score
from relbc.integrations import sql_call
from relbc.options import GRAPH_OPTIONS, RUN_OPTIONS, Option, Options, Request
from relbc.options.kinds import ANYTHING


@pytest.mark.parametrize(
    ("function", "declared", "left_out"),
    [
        (Graph, GRAPH_OPTIONS, []),
        (Graph.betweenness, RUN_OPTIONS, ["edges"]),
        (Graph.estimate, RUN_OPTIONS, []),
        (Graph.edge_betweenness, RUN_OPTIONS, ["edges", "endpoints"]),
    ],
)
def test_a_signature_has_the_declared_names_types_and_defaults(function, declared, left_out):
    types = Request.__annotations__ | Options.__annotations__
    assert {
        name: (each.annotation, repr(each.default))
        for name, each in inspect.signature(function).parameters.items()
        if each.kind is each.KEYWORD_ONLY
    } == {
        name: (types[name], repr(option.default))
        for name, option in declared.items()
        if name not in left_out
    }


def test_every_option_has_a_flag_that_is_none_when_left_out():
    parsed = score.make_context("score", ["edges.csv"]).params
    # --quiet stands for progress.
    names = {*GRAPH_OPTIONS, *RUN_OPTIONS} - {"progress"}
    assert {name: parsed[name] for name in names} == dict.fromkeys(names)


def test_a_run_records_what_decides_its_scores():
    assert Options(k=3, cutoff=2, threads=1).recorded() == {
        **{"edges": False, "normalized": True, "endpoints": False, "method": "auto"},
        **{"k": 3, "epsilon": None, "delta": 0.1, "seed": 0, "cutoff": 2.0},
    }


@pytest.fixture
def two_more_options():
    added = {"toll": Option(ANYTHING, sql="column"), "mode": Option(ANYTHING, sql="value")}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("relbc.options.GRAPH_OPTIONS", added | GRAPH_OPTIONS)
        importlib.reload(sql_call)
    yield
    importlib.reload(sql_call)


def test_a_declaration_is_all_that_the_sql_functions_need(two_more_options, monkeypatch):
    seen = []

    def graph(data, *, toll, mode, **known):
        seen.append((data.project(toll).fetchall(), mode))
        return Graph(data, **known)

    monkeypatch.setattr(sql_call, "Graph", graph)
    with duckdb.connect() as connection:
        relbc.register(connection)
        connection.execute("create table roads (a, b, fee) as values (1, 2, 7), (2, 3, 7)")
        call = "from betweenness('roads', 'a', 'b', toll := 'fee', mode := 'car')"
        assert connection.sql(call).fetchall()[0] == (2, 1, 1, 2)
        listed = "select parameters from duckdb_functions() where function_name = 'betweenness'"
        parameters = connection.sql(listed).fetchall()[0][0]
    assert parameters.index("seed") < parameters.index("toll") < parameters.index("mode")
    assert seen == [([(7,), (7,)], "car")]


@pytest.mark.parametrize(
    "file", sorted(Path(cli.__file__).parent.glob("*.py")), ids=lambda f: f.name
)
def test_the_command_line_uses_no_private_member(file):
    nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    used |= {node.name for node in nodes if isinstance(node, ast.alias)}
    assert {name for name in used if name.startswith("_")} <= {"__version__", "_exit"}
