"""What peeling does to a graph."""

import os
from typing import TYPE_CHECKING

import duckdb

from relbc.common import arrow
from relbc.common.processes import HeldOrigin
from relbc.common.text import counted
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reading.request import Origin
from relbc.results import display
from relbc.results.grouping import fetch_by_group
from relbc.results.rows import Ids, Result, joinable_connection
from relbc.results.runs import describe_graph, describe_input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_IN_A_REPR = 20


class Peeling:
    """The rounds that take a graph down to its 2-core, direction and weights aside.

    A round removes every node of degree 1 at once. With `group_by`, each group is peeled by
    itself, and its columns lead the rows.
    """

    def __init__(self, graph: SimpleGraph, origin: Origin) -> None:
        workspace, ids = graph.workspace, Ids(graph.id_type, origin.labels)
        # No graph has more rounds than peeled nodes.
        workspace.define("run", rounds=graph.peel())
        graph.find_pendants()
        for step in ("deg1", "y", "peeling_fates", "peeling_sizes"):
            workspace.run(step)
        self._rounds, self._nodes, self._totals = (
            fetch_by_group(graph, query, ids).with_kinds().in_zones(origin.group_zones)
            for query in ("peeling_rounds", "peeling_nodes", "peeling_totals")
        )
        self._held = HeldOrigin(origin)
        counts = workspace.row("peeling_counts")
        rounds, in_core = (arrow.to_array(self._totals.table[x]) for x in ("rounds", "in_core"))
        cores = "2-cores have" if graph.groups.names else "2-core has"
        self._summary = "\n".join(
            [
                describe_input(origin.description, origin.notes),
                describe_graph(graph.counts, directed=graph.directed, weighted=graph.weighted),
                f"V1 has {counted(counts['v1'], 'node')} and Y has {counts['y']:,}. After "
                f"{counted(rounds.max(initial=0), 'round')} the {cores} "
                f"{counted(in_core.sum(), 'node')}.",
            ]
        )

    @property
    def rounds(self) -> duckdb.DuckDBPyRelation:
        """One row per round: round (from 1), removed, nodes_left, edges_left."""
        return self._rounds.relation(joinable_connection(self._held.get().database))

    @property
    def nodes(self) -> duckdb.DuckDBPyRelation:
        """One row per node: node, degree, deg1, peel_round, parent, in_core.

        `degree` counts neighbours, and `deg1` those of degree 1. `parent` is the node it was peeled
        into. Each tree keeps one root with no parent, which is not in the 2-core.
        """
        return self._nodes.relation(joinable_connection(self._held.get().database))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the nodes that each round removed, and the nodes and edges that it left.

        Each of the first ten groups has its own pair of panels.
        A `path` that ends in .png, .svg or .pdf saves the figure too. It needs the extra `plot`.
        """
        from relbc.plotting import plots

        return plots.plot_peeling(self._rounds, self._totals, path, self._held.get().files)

    def __repr__(self) -> str:
        return f"{display.as_text(self._rounds, _ROWS_IN_A_REPR)}\n{self._summary}"

    def _repr_html_(self) -> str:
        return display.as_html(self._rounds, _ROWS_IN_A_REPR, self._summary)


def printed_parts(peeling: Peeling, *, by_node: bool) -> tuple[Result, str]:
    """The rows and the summary, which the command line prints apart."""
    return peeling._nodes if by_node else peeling._rounds, peeling._summary
