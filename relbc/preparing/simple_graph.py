"""Drives the SQL that turns the input into a simple graph and peels it."""

from contextlib import suppress

import duckdb

from relbc.errors import ResourceError, warn
from relbc.preparing import in_arrays
from relbc.preparing.groups import check_group_sizes, number_nodes
from relbc.preparing.odd_weights import Tally, check_weights
from relbc.reading.kinds import TwoModes
from relbc.reading.request import Origin
from relbc.workspace import Workspace

# As in sql/peeled.sql.
_ROUNDS_IN_A_PASS = 256
_EDGES = {None: "groups/edges", "distance": "weighted/edges", "strength": "weighted/strengths"}
_ROWS_WORTH_FREEING = 1_000_000
# What a recursive query may hold at once. With less, trying it would mostly waste time.
_RECURSION_BYTES_A_NODE = 400


class SimpleGraph:
    """The tables `nodes`, `edges` and `degrees`, made from `input_edges` and `input_nodes`.

    With `edge_id`, `named_rows` keeps the input rows. With `group_by`, the groups are components
    of this one graph.
    """

    def __init__(self, workspace: Workspace, origin: Origin) -> None:
        self.workspace, self.origin = workspace, origin
        self.directed = directed = origin.directed
        self.weighted = weighted = origin.weights is not None
        self._peeled: int | None = None
        given, tally = workspace.row("counts"), Tally({}, 0)
        workspace.expect_rows(given["input_rows"])
        if origin.has_reverse:
            _widen_a_lone_float(workspace)
        if weighted:
            workspace.run("weighted/two_way_arcs" if origin.has_reverse else "weighted/arcs")
            tally = check_weights(workspace, origin)
        self.groups = number_nodes(workspace, origin.group_by)
        nodes = int(self.groups.starts[-1])
        self.id_type = workspace.connection.table("nodes").types[1]
        workspace.define(
            "graph",
            directed=directed,
            nodes=nodes,
            weighted=weighted,
            strengths=origin.weights == "strength",
            keeps_zeros=origin.zero_weights == "keep",
        )
        if weighted or origin.group_by:
            distinct = self.run_on_numbered(_EDGES[origin.weights])
        else:
            distinct = workspace.run("edges")
        if origin.edge_id:
            workspace.run("rows/named_rows")
        with workspace.grouping_by_id(nodes):
            for step in ("directed/links", "directed/degrees") if directed else ("degrees",):
                workspace.run(step)
        workspace.run("v1")
        if given["self_loops"]:
            given |= workspace.row("self_loops")
        arcs = (given["input_rows"] - given["skipped_rows"]) * (1 + origin.has_reverse)
        self.counts: dict[str, int] = {
            "nodes": nodes,
            "edges": distinct - given["self_loops"],
            **given,
            "repeated_edges": arcs - tally.left_out - distinct,
            **tally.counts,
            **self.groups.counts,
        }
        if given["skipped_rows"]:
            warn(
                f"Skipped {given['skipped_rows']:,} of {given['input_rows']:,} rows, "
                "which lack a source or a target."
            )
        check_group_sizes(self.groups, given["input_rows"] // (1 + origin.mirrored))
        if given["input_rows"] > _ROWS_WORTH_FREEING:
            # Over Parquet it is a view, and holds nothing.
            with suppress(duckdb.CatalogException):
                workspace.drop("input_edges")

    @property
    def meanings(self) -> dict[str, object]:
        """The options of `Graph` that say what its rows mean, where they are in use."""
        meanings = {
            "strength": self.origin.weights == "strength",
            "reverse_weight": self.origin.has_reverse,
            "zero_weights": self.origin.zero_weights,
            "edge_id": list(self.origin.edge_id),
            "two_mode": isinstance(self.origin.labels, TwoModes),
        }
        return {name: value for name, value in meanings.items() if value}

    def run_on_numbered(self, step: str) -> int:
        """Run a step that uses the macro `numbered`."""
        self.workspace.run("groups/numbered" if self.groups.names else "numbered")
        if not self.groups.names:
            return self.workspace.run(step)
        # DuckDB would first pair each node with every other of its group.
        with self.workspace.joining_as_written():
            return self.workspace.run(step)

    def peel(self) -> int:
        """Make the table `peeled`, down to the 2-core, if it is not there. Returns its rows."""
        needed = _RECURSION_BYTES_A_NODE * self.counts["nodes"]
        if self._peeled is None and self.workspace.has_memory(needed):
            with suppress(ResourceError):
                self._peeled = self._peel_in_sql()
        if self._peeled is None:
            self._peeled = in_arrays.peel(self.workspace)
        return self._peeled

    def _peel_in_sql(self) -> int:
        rows = self.workspace.run("peeled")
        unfinished = rows >= _ROUNDS_IN_A_PASS and self._rounds_peeled() == _ROUNDS_IN_A_PASS
        return self._peel_on() if unfinished else rows

    def _peel_on(self) -> int:
        # One transaction, so that Ctrl-C cannot leave `degrees` half peeled for the next call.
        with self.workspace.transaction():
            self.workspace.run("chains/set_aside")
            while self._rounds_peeled() == _ROUNDS_IN_A_PASS:
                for step in ("chains/advance", "chains/peeled", "chains/advance", "peeled"):
                    self.workspace.run(step)
            self.workspace.run("chains/advance")
            self.workspace.run("chains/put_back")
        return len(self.workspace.connection.table("peeled"))

    def find_pendants(self) -> None:
        """Make the view `pendants`, for the rounds in the variable `run`."""
        self.workspace.run("directed/pendants" if self.directed else "general/pendants")

    def _rounds_peeled(self) -> int:
        return int(self.workspace.row("peeled_rounds")["rounds"])


def _widen_a_lone_float(workspace: Workspace) -> None:
    """DuckDB's own common type would cut the other weight to a FLOAT, or add digits to this one."""
    weights = workspace.connection.table("input_edges").project("weight, reverse_weight")
    if list(map(str, weights.types)).count("FLOAT") == 1:
        with workspace.step("weighted/as_doubles"), workspace.transaction():
            workspace.move_input_edges("mixed_edges")
            workspace.run("weighted/as_doubles")
            workspace.drop("mixed_edges")
