"""Each surface.json is what surface.py printed for that release. Never make or edit one again."""

import json
from pathlib import Path

import duckdb
import pytest

import relbc
from tests.released import surface
from tests.support import scale_free


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request):
    return json.loads((Path(__file__).parent / request.param / "surface.json").read_bytes())


def by_position(parameters):
    return [each for each in parameters if each["kind"] != "KEYWORD_ONLY"]


def test_every_name_argument_and_default_remains(release):
    current = surface.python_names()
    for name, released in release["python_names"].items():
        assert name in current
        assert [each for each in released if each not in current[name]] == [], name
        assert by_position(current[name])[: len(by_position(released))] == by_position(released)
        added = [each for each in current[name] if each not in released]
        assert [each for each in added if "_empty" in each["default"]] == [], name


def test_every_error_is_caught_as_before(release):
    current = surface.error_bases()
    for name, bases in release["error_bases"].items():
        assert set(bases) <= set(current[name])


def test_every_flag_remains(release):
    current = surface.flags()
    for name, released in release["flags"].items():
        now = current[name]
        assert now["takes_value"] == released["takes_value"], name
        assert now["repeats"] >= released["repeats"], name
        assert set(now["choices"]) >= set(released["choices"]), name
    required = {name for name, flag in current.items() if flag["required"]}
    assert required == {name for name, flag in release["flags"].items() if flag["required"]}


@pytest.mark.parametrize("function", ["betweenness", "edge_betweenness"])
def test_the_sql_functions_keep_their_arguments_and_defaults(release, function):
    released = release["sql_functions"][function]
    assert surface.sql_functions()[function][: len(released)] == released

    connection = duckdb.connect()
    relbc.register(connection)
    connection.execute(f"create table ties (a, b) as values {str(scale_free(60))[1:-1]}")

    def rows(arguments):
        return connection.sql(f"from {function}('ties', 'a', 'b'{arguments})").fetchall()

    defaults = "weight := null, directed := false, normalized := true, epsilon := null"
    assert rows("") == rows(f", {defaults}, k := null")
    assert rows(", k := 3") == rows(", k := 3, seed := 0") != rows(", k := 3, seed := 1")
