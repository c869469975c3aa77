"""The last release as a contestant, from this clone's history."""

import atexit
import functools
import io
import multiprocessing
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

from benchmarks import contestants

VERSION, COMMIT = "0.2.0", "57bc43b"
ROOT = Path(__file__).parent.parent
LEAST_TURNS = 5


@functools.cache
def folder():
    unpacked = tempfile.mkdtemp(prefix="relbc-release-")
    atexit.register(shutil.rmtree, unpacked)
    command = ["git", "archive", COMMIT, "relbc", "sql"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(unpacked)
    return unpacked


def in_turns(works, seconds=6, **options):
    """For each work, the middle timings of this relbc and of the release.

    They take turns call by call, since the machine's speed changes from one second to the next.
    """
    with _process(ROOT) as ours, _process(folder()) as theirs:
        for work in works:
            for process in (ours, theirs):
                process.submit(_load, work, options).result()
            turns, deadline = [], time.perf_counter() + seconds
            while len(turns) < LEAST_TURNS or time.perf_counter() < deadline:
                turns.append([process.submit(_call).result() for process in (ours, theirs)])
            yield [contestants.middle(each) for each in zip(*turns, strict=True)]


def measure(contestant, work, **options):
    """As `contestants.measure`, with the release as relbc."""
    with _process(folder()) as process:
        return process.submit(contestants.with_peak, contestant, work, options).result()


def _process(place):
    process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    # A spawned process starts with its parent's path.
    with mock.patch.object(sys, "path", [str(place), *sys.path]):
        assert process.submit(_place_of_relbc).result() == Path(place)
    return process


def _place_of_relbc():
    import relbc

    return Path(relbc.__file__).parent.parent


def _load(work, options):
    global _loaded
    _loaded = functools.partial(contestants.relbc_on(work), 0, **options)
    _loaded()


def _call():
    return _loaded()
