"""The code that a wheel holds. .ci/run also runs every_form.py on a wheel that it has installed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from relbc.compiling import processors, store
from relbc.precompiling import routines

ROOT = Path(__file__).parents[2]
IS_X86 = processors.triple().startswith("x86_64")
pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A cache with every form. One that NUMBA_CACHE_DIR names saves compiling them again."""
    cache = tmp_path_factory.mktemp("compiled")
    command = [sys.executable, "-m", "relbc.precompiling", cache / "relbc"]
    subprocess.run(command, cwd=ROOT, check=True)
    return cache


def test_every_form_runs_without_numba_to_the_same_bits_on_each_processor(compiled):
    levels = processors.levels()
    digests = set()
    for level in levels[: levels.index(processors.host_level()) + 1]:
        settings = {"NUMBA_CACHE_DIR": str(compiled), "RELBC_PROCESSOR": level.name}
        done = subprocess.run(
            [sys.executable, "-m", "tests.compiling.every_form"],
            cwd=ROOT,
            env={**os.environ, **settings},
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        digests.add(done.stdout)
    assert len(digests) == 1
    # In this test, since another might go to a worker that has yet to compile.
    if sys.platform == "linux" and IS_X86:
        assert_instructions_suit_the_level(compiled / "relbc")
        symbols = "".join(objdump(compiled / "relbc", level, "--syms") for level in levels)
        # So the wheel's tag may name an old C library.
        assert set(re.findall(r"\*UND\*.* (\w+)", symbols)) in ({"memset"}, {"memcpy", "memset"})


def objdump(folder, level, *flags):
    names = [each.file_name(form, level) for each in routines() for form in each.forms()]
    for name in names:
        (folder / f"plain-{name}").write_bytes(store.read(folder, name))
    command = ["objdump", *flags, "--wide", *(f"plain-{name}" for name in names)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def assert_instructions_suit_the_level(folder):
    widest = {}
    for level in processors.levels():
        text = objdump(folder, level, "--disassemble")
        # An instruction of AVX-512 starts with the byte 62, and one of AVX with c4 or c5.
        widest[level.name] = {"62", "c4", "c5"} & {
            line.split("\t")[1][:2] for line in text.splitlines() if line.count("\t") >= 2
        }
    assert widest == {"x86-64": set(), "x86-64-v3": {"c4", "c5"}, "x86-64-v4": {"62", "c4", "c5"}}


@pytest.mark.skipif(not IS_X86, reason="names x86 features")
@pytest.mark.parametrize(
    ("lacking", "expected"),
    [("avx512fp16", "x86-64-v4"), ("avx512vl", "x86-64-v3"), ("bmi2", "x86-64"), ("avx", "x86-64")],
)
def test_a_processor_gets_no_level_of_which_it_lacks_a_feature(lacking, expected, monkeypatch):
    every = {name: name != lacking for level in processors.levels() for name in level.features}
    monkeypatch.setattr(processors.binding, "get_host_cpu_features", lambda: every)
    monkeypatch.delenv("RELBC_PROCESSOR", raising=False)
    assert processors.host_level.__wrapped__().name == expected
    monkeypatch.setenv("RELBC_PROCESSOR", "x86-64-v4")
    assert processors.host_level.__wrapped__().name == expected


def test_a_form_that_no_wheel_would_hold_is_refused():
    with pytest.raises(TypeError, match="has no form for"):
        routines()[-1](1.5)
