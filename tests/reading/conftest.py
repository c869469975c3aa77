from dataclasses import dataclass

import pytest

from relbc.reading import load
from relbc.reading.request import Origin, Request
from relbc.workspace import Workspace


@dataclass
class Loaded:
    workspace: Workspace
    origin: Origin

    def rows(self, query):
        return self.workspace.connection.execute(query).fetchall()

    @property
    def edges(self):
        return self.rows("from input_edges")

    @property
    def nodes(self):
        return {node for (node,) in self.rows("from input_nodes")}

    @property
    def types(self):
        return [str(kind) for kind in self.workspace.connection.sql("from input_edges").types]

    @property
    def notes(self):
        return "; ".join(self.origin.notes)


@pytest.fixture
def read():
    """Loads data, and checks what every reader promises. A result lasts until the next call."""
    opened = []

    def read(data, **options):
        while opened:
            opened.pop().close()
        workspace = Workspace()
        opened.append(workspace)
        loaded = Loaded(workspace, load(workspace, data, Request(**options)))
        assert loaded.rows("show tables") == [("input_edges",), ("input_nodes",)]
        origin = loaded.origin
        assert workspace.connection.sql("from input_edges").columns == [
            *("source", "target"),
            *["weight"] * ((options.get("weight") or options.get("strength")) is not None),
            *["reverse_weight"] * (options.get("reverse_weight") is not None),
            *(f"key_{at}" for at, _ in enumerate(origin.edge_id, 1)),
            *["is_mirror"] * (origin.mirrored and bool(origin.edge_id)),
        ]
        node_type = str(workspace.connection.sql("from input_nodes").types[0])
        assert loaded.types[:2] == [node_type] * 2
        assert loaded.rows("from input_nodes where node is null") == []
        return loaded

    yield read
    for workspace in opened:
        workspace.close()


@pytest.fixture
def read_file(read, tmp_path):
    """Loads text or bytes from a file of the given name."""

    def read_file(content, name="edges.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return read_file
