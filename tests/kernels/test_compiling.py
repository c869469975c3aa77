"""Compiling for other processors, and the cache of compiled code."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relbc
from relbc.workspace import SQL_FOLDER

SCRIPT = """
import hashlib, sys, relbc
from tests.support import by_igraph, assert_scores, scale_free
edges = scale_free(700)
for method in sys.argv[1:]:
    scores = getattr(relbc.Graph(edges), method)(normalized=False, kernel="compiled")
    assert_scores(scores, by_igraph(edges, by_edge="edge" in method))
    print(hashlib.sha256(repr(scores.to_dict()).encode()).hexdigest(), relbc.__file__)
"""


def run_script(folder, methods=("betweenness",), **environment):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2]), **environment}
    command = [sys.executable, "-B", "-c", SCRIPT, *methods]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    )


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 processors")
@pytest.mark.parametrize(
    ("processor", "features"), [("generic", ""), ("haswell", "+avx,+avx2,+fma,+bmi2")]
)
def test_the_same_bits_without_avx512(tmp_path, processor, features):
    both_kernels = ("betweenness", "edge_betweenness")
    narrow = run_script(
        tmp_path, both_kernels, NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES=features
    )
    assert narrow.stdout == run_script(tmp_path, both_kernels).stdout


def test_compiling_happens_once_and_writes_nothing_in_the_package(tmp_path):
    package = tmp_path / "relbc"
    shutil.copytree(
        Path(relbc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(SQL_FOLDER, package / "sql", dirs_exist_ok=True)
    before = sorted(package.rglob("*"))
    (tmp_path / "taken").write_text("a file, so that no folder can be made below it")
    places = {
        "NUMBA_CACHE_DIR": str(tmp_path / "taken" / "cache"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    first, second = (run_script(tmp_path, HOME=str(tmp_path), **places) for _ in range(2))
    assert str(package) in first.stdout
    assert first.stderr.count("relbc is compiling") == 1
    assert "relbc is compiling" not in second.stderr
    assert sorted(package.rglob("*")) == before
