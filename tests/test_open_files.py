"""Windows neither removes nor replaces an open file. On Linux, these tests act as it does."""

import errno
import gzip
import io
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

import relbc
from relbc.common import scratch
from relbc.running import checkpoint

pytestmark = pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no /proc")


def is_open(file):
    if sys.platform == "win32":
        try:
            os.rename(file, file)  # noqa: PTH104
        except PermissionError:
            return True
        return False
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            if descriptor.readlink().name == Path(file).name:
                return True
    return f"/{Path(file).name}\n" in Path("/proc/self/maps").read_text()


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """The folder for temporary files."""

    def unless_open(action):
        def act(*files, **options):
            if any(map(is_open, files)):
                raise PermissionError(errno.EACCES, "Sharing violation")
            return action(*files, **options)

        return act

    if sys.platform != "win32":
        for name in ("unlink", "replace"):
            monkeypatch.setattr(os, name, unless_open(getattr(os, name)))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


def working_files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def as_arrow(**columns):
    table, stream = pa.table(columns), io.BytesIO()
    with pa.ipc.new_file(stream, table.schema) as writer:
        writer.write(table)
    return stream.getvalue()


def as_npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


# Long enough that a reader stops in the middle.
ROWS = "1,2,3\n" * 3000
BAD = {
    "row.csv": (f"source,target,w\n{ROWS}4,5,6,7,8\n{ROWS}".encode(), "line 3002"),
    "weight.csv": (f"source,target,w\n{ROWS}4,5,heavy\n{ROWS}".encode(), "heavy"),
    "cp1252.csv": (f"source,target,w\ncafé,é,1\n{ROWS}4,5,6,7,8\n".encode("cp1252"), "line 3003"),
    "pajek.net": (b"*Vertices 2\n*Edges\n1 2 1\n1 x 1\n1 2 1\n", "line 4"),
    "market.mtx": (
        b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 x 1\n1 2 1\n",
        "line 3",
    ),
    "graph.gml": (b"graph [\nnode [ id 1 ]\n] ] ]\nnode [ id 2 ]\n", "line 3"),
    "graph.graphml": (b"<graphml><graph>\n<edge></graph></graphml>\n", "line 2"),
    "rows.jsonl": (b'{"source": 1, "target": 2, "w": 1}\n{"source": 1,,}\n', "line 2"),
    "table.arrow": (as_arrow(source=[1], target=[2], w=["heavy"]), "'w'|heavy|number"),
    "cube.npy": (as_npy(np.zeros((2, 2, 2))), "shape"),
}


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_gets_its_own_error_and_nothing_stays_open(tmp_path, temporary, name, packed):
    content, cause = BAD[name]
    file = tmp_path / (name + ".gz" * packed)
    file.write_bytes(gzip.compress(content) if packed else content)
    weight = "w" if name.endswith((".csv", ".jsonl", ".arrow")) else None
    with pytest.raises(relbc.DataError, match=cause) as held:
        relbc.Graph(file, weight=weight)
    assert held.value.__traceback__
    assert not is_open(file)
    assert working_files(temporary) == []


@pytest.mark.parametrize("query", [None, "select source, target from edges"])
def test_a_packed_file_that_is_mapped_into_memory_is_read(tmp_path, temporary, query):
    file = tmp_path / "path.arrow.gz"
    file.write_bytes(gzip.compress(as_arrow(source=[1, 2], target=[2, 3])))
    assert relbc.Graph(file, query=query).betweenness().to_dict() == {1: 0, 2: 1, 3: 0}
    assert working_files(temporary) == []


def test_a_working_file_that_another_holds_is_removed_at_exit(temporary, monkeypatch):
    at_exit = []
    monkeypatch.setattr(scratch.atexit, "register", lambda *call: at_exit.append(call))
    with scratch.temporary_folder() as folder:
        held = (folder / "held").open("w")
    held.close()
    assert working_files(temporary) == [folder / "held"]
    [(remove, argument)] = at_exit
    remove(argument)
    assert not folder.exists()


def test_an_output_that_is_open_elsewhere_stays_and_the_remedy_works(tmp_path, monkeypatch):
    monkeypatch.setattr(scratch, "time", SimpleNamespace(sleep=lambda _: None))
    scores, file = relbc.Graph([(1, 2), (2, 3)]).betweenness(), tmp_path / "scores.csv"
    file.write_text("old")
    with file.open(), pytest.raises(relbc.StorageError, match="has it open, close it"):
        scores.write(file)
    assert (file.read_text(), list(tmp_path.glob(".relbc*"))) == ("old", [])
    scores.write(file)
    assert file.read_text().startswith("node,")


def test_a_checkpoint_waits_for_a_brief_reader(tmp_path, monkeypatch):
    readers = []

    def while_read(draft, target):
        readers.append(target.open("ab"))
        scratch.put_in_place(draft, target)

    monkeypatch.setattr(checkpoint, "put_in_place", while_read)
    monkeypatch.setattr(scratch, "time", SimpleNamespace(sleep=lambda _: readers[-1].close()))
    ring = relbc.Graph([(node, (node + 1) % 6) for node in range(6)])
    scores = ring.betweenness(normalized=False, checkpoint=tmp_path / "run")
    assert set(scores.to_dict().values()) == {2}
    assert {reader.closed for reader in readers} == {True}
