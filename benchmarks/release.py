"""Release 0.1.0 as a contestant, from this clone's history."""

import atexit
import functools
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

from benchmarks import contestants

COMMIT = "77ee111"
ROOT = Path(__file__).parent.parent


@functools.cache
def folder():
    unpacked = tempfile.mkdtemp(prefix="relbc-release-")
    atexit.register(shutil.rmtree, unpacked)
    command = ["git", "archive", COMMIT, "relbc", "sql"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(unpacked)
    return unpacked


def measure(work, **options):
    # A spawned process starts with its parent's path.
    with mock.patch.object(sys, "path", [folder(), *sys.path]):
        return contestants.measure(_released, work, place=folder(), **options)


def in_turns(work, turns=3, **options):
    """The middle timings of this relbc and of the release."""
    runs = [
        (contestants.measure(contestants.relbc, work, **options), measure(work, **options))
        for _ in range(turns)
    ]
    return [contestants.middle(each) for each in zip(*runs, strict=True)]


def _released(work, place, **options):
    import relbc

    assert relbc.__file__.startswith(place)
    return contestants.relbc(work, **options)
