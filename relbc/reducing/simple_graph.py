"""Drives the SQL that turns the input into a simple graph, peels it and weighs what is left."""

import functools
import warnings
from dataclasses import dataclass

from relbc.errors import DataError, RelbcWarning
from relbc.text import printable
from relbc.workspace import Workspace

# As in sql/peeled.sql.
_ROUNDS_IN_A_PASS = 256


@dataclass(frozen=True)
class PeeledCount:
    nodes: int
    leaves: int
    rounds: int


class SimpleGraph:
    """The tables `nodes`, `edges`, `links` and `degrees`, made from `input_edges`."""

    def __init__(self, workspace: Workspace, *, directed: bool, weighted: bool) -> None:
        self.workspace = workspace
        self.directed = directed
        self.weighted = weighted
        if weighted:
            _check_weights(workspace)
        workspace.define("graph", directed=directed)
        workspace.run("nodes")
        self.id_type = workspace.connection.table("nodes").types[1]
        workspace.run("weighted/edges" if weighted else "edges")
        self.counts: dict[str, int] = workspace.row("counts")
        workspace.define(
            "graph", directed=directed, nodes=self.counts["nodes"], edges=self.counts["edges"]
        )
        self.run("links")
        workspace.run("degrees")
        workspace.run("v1")
        if skipped := self.counts["skipped_rows"]:
            warnings.warn(
                f"Skipped {skipped:,} of {self.counts['input_rows']:,} rows, "
                "which lack a source or a target.",
                RelbcWarning,
                stacklevel=2,
            )

    def run(self, name: str) -> None:
        """Run a step that has a form of its own for directed graphs."""
        self.workspace.run(f"directed/{name}" if self.directed else name)

    @functools.cached_property
    def peeled(self) -> PeeledCount:
        """Makes the table `peeled`, down to the 2-core."""
        self.workspace.run("peeled")
        count = self._count_peeled()
        if count.rounds < _ROUNDS_IN_A_PASS:
            return count
        # One transaction, so that Ctrl-C cannot leave `degrees` half peeled for the next call.
        with self.workspace.transaction():
            self.workspace.run("chains/set_aside")
            while count.rounds == _ROUNDS_IN_A_PASS:
                for step in ("chains/advance", "chains/peeled", "chains/advance", "peeled"):
                    self.workspace.run(step)
                count = self._count_peeled()
            self.workspace.run("chains/advance")
            self.workspace.run("chains/put_back")
        return self._count_peeled()

    def find_pendants(self, rounds: int | None, **settings: float) -> int:
        """Make the view `pendants` for no rounds, one, or all. Returns about how many it has."""
        count = self.peeled
        depth = count.rounds if rounds is None else min(rounds, count.rounds)
        self.workspace.define("run", rounds=depth, **settings)
        self.run("pendants")
        return count.nodes if rounds is None else count.leaves * rounds

    def _count_peeled(self) -> PeeledCount:
        return PeeledCount(**self.workspace.row("peeled_count"))


def _check_weights(workspace: Workspace) -> None:
    faults = workspace.fetch("weighted/faults").to_pylist()
    if not faults:
        return
    count = sum(fault["faulty_rows"] for fault in faults)
    kinds = ", ".join(f"{fault['faulty_rows']:,} {fault['fault']}" for fault in faults)
    first = faults[0]
    raise DataError(
        f"{count:,} {'row has a weight' if count == 1 else 'rows have weights'} that cannot be a "
        f"distance ({kinds}). The first is row {first['first_row']:,}: "
        f"{printable(first['source'])} to {printable(first['target'])}, weight "
        f"{first['weight'] or 'missing'}. A weight must be finite and above zero: filter those rows "
        "out or give them one (in a query, for example), or leave weight out to count hops."
    )
