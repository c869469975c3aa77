"""Compiling on demand, in real processes: whatever befalls the cache can only make a run slower."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relbc

# Two forms of one routine, from several threads at once. It is small, and so quick to compile.
SCRIPT = """
import sys
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from relbc.kernels.levels import arranging
from relbc.kernels.levels.memory import Padded
from relbc.kernels.problem import Adjacency

def copy(kind):
    offsets, ends, order = (np.array(x, np.uint32) for x in ([0, 1, 2], [1, 0], [0, 1]))
    padded = Padded(offsets, np.full(2, 7, kind))
    arranging._copy(Adjacency(offsets, ends, ends), order, order, padded)
    assert padded.neighbours.tolist() == [1, 0]

with ThreadPoolExecutor(4) as pool:
    list(pool.map(copy, sys.argv[1:] * 2))
print("numba" in sys.modules)
"""
BOTH = ("uint16", "uint32")
PLACES = ("HOME", "XDG_CACHE_HOME", "TMPDIR", "WIN_PD_OVERRIDE_LOCAL_APPDATA")


def start(cache, kinds=BOTH, package=Path(relbc.__file__).parents[1], limit=None, flags=("-B",)):
    places = {name: str(cache / name) for name in PLACES}
    return subprocess.Popen(
        [sys.executable, *flags, "-c", SCRIPT, *kinds],
        cwd=package,
        env={**os.environ, "NUMBA_OPT": "3", "NUMBA_CACHE_DIR": str(cache), **places},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=limit,
    )


def compiles(process):
    """Whether it had to. It must have got the right answer."""
    imported_numba, notices = process.communicate()
    assert process.returncode == 0, notices
    assert notices.count("relbc is compiling") == (imported_numba == "True\n")
    return imported_numba == "True\n"


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    # These write numba's bytecode, which an installer may not have, for the processes that follow.
    overlapping = [start(cache, kinds, flags=()) for kinds in (BOTH, BOTH[::-1], BOTH[1:])]
    assert any([compiles(process) for process in overlapping])  # noqa: C419
    return cache / "relbc"


def test_overlapping_first_runs_leave_one_file_for_each_form(filled):
    assert [file.suffix for file in filled.rglob("*")] == [".o", ".o"]
    assert not compiles(start(filled.parent))


@pytest.mark.parametrize(
    "damage",
    [
        lambda first, second: (b"", second[: len(second) // 2]),
        lambda first, second: (second, first),
        lambda first, second: (first[:200] + bytes([first[200] ^ 1]) + first[201:], second),
    ],
    ids=["empty and cut short", "each under the other's name", "one bit"],
)
def test_damaged_files_are_replaced(filled, tmp_path, damage):
    files = sorted(shutil.copytree(filled, tmp_path / "relbc").iterdir())
    for file, content in zip(files, damage(*map(Path.read_bytes, files)), strict=True):
        file.write_bytes(content)
    assert compiles(start(tmp_path))
    assert not compiles(start(tmp_path))


def test_code_from_another_source_is_not_used_and_the_package_is_not_written_to(filled, tmp_path):
    shutil.copytree(filled, tmp_path / "relbc")
    package = tmp_path / "copy" / "relbc"
    unwanted = shutil.ignore_patterns("__pycache__", "objects")
    shutil.copytree(Path(relbc.__file__).parent, package, ignore=unwanted)
    assert not compiles(start(tmp_path, package=package.parent))
    with (package / "kernels" / "levels" / "memory.py").open("a") as source:
        source.write("# A constant of the routine's is defined here.\n")
    before = sorted(package.rglob("*"))
    assert compiles(start(tmp_path, BOTH[:1], package.parent))
    assert sorted(package.rglob("*")) == before


def test_a_folder_that_cannot_be_made_is_passed_over(tmp_path):
    (tmp_path / "relbc").write_text("a file, so that no folder can be made here")
    assert compiles(start(tmp_path, BOTH[:1]))
    assert not compiles(start(tmp_path, BOTH[:1]))


def test_a_full_disk(tmp_path):
    resource = pytest.importorskip("resource", reason="needs Unix, to limit the size of files")
    process = start(
        tmp_path, BOTH[:1], limit=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))
    )
    _, notices = process.communicate()
    assert process.returncode == 0, notices
    assert "No folder can keep the result" in notices
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == []
