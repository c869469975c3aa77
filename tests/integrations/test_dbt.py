import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb

from tests import needs, oracle
from tests.support import assert_scores

PROJECT = needs.ROOT / "examples" / "dbt"


def test_dbt_builds_the_example(tmp_path):
    needs.module("dbt.adapters.duckdb")
    project = tmp_path / "examples" / "dbt"
    shutil.copytree(PROJECT, project, ignore=shutil.ignore_patterns("target", "logs", "*.duckdb"))
    [command] = [code for on, _, code in needs.examples("warehouses.md", "sh") if on == "dbt"]
    if needs.ON_WINE:
        # Its packages are installed from outside, which makes no dbt.exe.
        command = command.replace("dbt build", "python -m dbt.cli.main build")
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
        "DO_NOT_TRACK": "1",
    }
    built = subprocess.run(
        command.strip(), shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stdout + built.stderr

    with (PROJECT / "seeds" / "routes.csv").open() as lines:
        routes = list(csv.reader(lines))[1:]
    with duckdb.connect(project / "brokers.duckdb", read_only=True) as connection:
        stops = connection.sql("select stop, betweenness from busy_stops").fetchall()
        used = connection.sql("select source, target, betweenness from busy_routes").fetchall()
        assert not connection.sql("from duckdb_functions() where not internal").fetchall()
    assert_scores(dict(stops), oracle.betweenness(routes))
    assert_scores({row[:2]: row[2] for row in used}, oracle.betweenness(routes, by_edge=True))


def test_the_page_quotes_the_example():
    files = {"yaml": "profiles.yml", "sql": "models/busy_stops.sql"}
    quoted = needs.examples("warehouses.md", "yaml|sql")
    assert len(quoted) == 2
    for _, language, code in quoted:
        assert code in (PROJECT / files[language]).read_text()
