"""The record of a run: what is shown in its summary and stored in `relbc_runs`."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

import pyarrow as pa

from relbc.common.text import counted, printable
from relbc.results.columns import COMPUTED, EDGE_IDS, NODE_IDS
from relbc.running.progress import format_duration
from relbc.version import __version__

RUNS_TABLE = "relbc_runs"
FORMAT_VERSION = 1
# Counts that a run has only if its weights may be 0, or may stand for no arc.
_BY_WEIGHT = {
    "kept_zeros": ("zero", "kept"),
    "dropped_zeros": ("zero", "dropped"),
    "absent_arcs": ("arc", "absent"),
}
_RUNS_SCHEMA = pa.schema(
    [
        ("format_version", pa.int32()),
        ("relbc_version", pa.string()),
        ("saved_at", pa.timestamp("us")),
        ("scores_table", pa.string()),
        ("edges_from", pa.string()),
        ("exact", pa.bool_()),
        ("nodes", pa.int64()),
        ("edges", pa.int64()),
        ("options", pa.string()),
        ("counts", pa.string()),
        ("seconds", pa.string()),
    ]
)


@dataclass(frozen=True)
class Run:
    """How a set of scores came about. `str` of it is the summary."""

    # Where the edges came from, without any password, and how they were read.
    edges_from: str
    notes: tuple[str, ...]
    options: dict[str, Any]
    # Whole numbers, but for trips.
    counts: dict[str, Any]
    exact: bool
    # By stage.
    seconds: dict[str, float]
    # Those that ran, by name.
    kernels: tuple[str, ...] = ()

    def __str__(self) -> str:
        counts, options = self.counts, self.options
        kernels = " and ".join(self.kernels)
        lines = [
            describe_input(self.edges_from, self.notes),
            describe_graph(counts, directed=options["directed"], weighted=options["weighted"]),
            *([_describe_components(counts)] if "components" in counts else []),
            *([describe_trips(counts, self.exact)] if "trips" in counts else []),
            f"{self._accuracy()}; method {options['method']}, {kernels or 'no'} kernel, "
            f"{counted(counts['searches'], 'search', 'searches')} on a core of "
            f"{counted(counts['core_nodes'], 'node')} and {counted(counts['core_edges'], 'edge')}.",
            f"Took {format_duration(sum(self.seconds.values()))}: "
            + ", ".join(f"{stage} {format_duration(time)}" for stage, time in self.seconds.items())
            + ".",
        ]
        return "\n".join(lines)

    def _accuracy(self) -> str:
        options = self.options
        scores = f"{'normalised' if options['normalized'] else 'raw'} scores"
        if self.exact:
            return f"Exact {scores}"
        if "group_by" in options:
            scores += ", in each group"
        if options["epsilon"] is None:
            return f"Estimated {scores} (k {options['k']:,}, seed {options['seed']})"
        return (
            f"Estimated {scores}: with probability {1 - options['delta']:g}, normalised, all are "
            f"within {options['epsilon']:g} and the top "
            f"{counted(self.counts['certain_ranks'], 'rank is', 'ranks are')} certain"
        )


def run_row(run: Run, scores_table: str) -> pa.Table:
    """The row of `relbc_runs`, in types that every warehouse has. The time is in UTC."""
    values = [
        FORMAT_VERSION,
        __version__,
        datetime.now(timezone.utc).replace(tzinfo=None),
        scores_table,
        run.edges_from,
        run.exact,
        run.counts["nodes"],
        run.counts["edges"],
        *(json.dumps(part) for part in (run.options, run.counts, run.seconds)),
    ]
    return pa.Table.from_pylist([dict(zip(_RUNS_SCHEMA.names, values, strict=True))], _RUNS_SCHEMA)


def holds_scores(column_names: Iterable[str]) -> bool:
    """Whether these are the columns of a table of node or edge scores, after any leading ones.

    A table with other columns after its ids is a user's own, to which scores were added.
    """
    names = [name.lower() for name in column_names]
    for ids in (NODE_IDS, EDGE_IDS):
        from_ids = set(names[names.index(ids[0]) :] if ids[0] in names else ())
        if {"betweenness", "rank"} <= from_ids and from_ids - set(COMPUTED) == set(ids):
            return True
    return False


def describe_input(edges_from: str, notes: tuple[str, ...]) -> str:
    return printable(f"Read {edges_from}" + (f" ({'; '.join(notes)})." if notes else "."))


def _describe_components(counts: dict[str, Any]) -> str:
    count, largest = counts["components"], counts["largest_component"]
    share = f" ({math.floor(100 * largest / counts['nodes'])}%)" if count > 1 else ""
    return f"{counted(count, 'component')}; the largest has {counted(largest, 'node')}{share}."


def describe_trips(counts: dict[str, Any], exact: bool) -> str:
    total, at_home, lost = (
        f"{counts[name]:,.10g}" for name in ("trips", "trips_at_home", "trips_without_path")
    )
    about = "about " * (not exact and counts["trips_without_path"] > 0)
    return f"Of {total} trips, {at_home} stay at home and {about}{lost} have no path."


def describe_graph(counts: dict[str, int], *, directed: bool, weighted: bool) -> str:
    kind = f"{'Directed' if directed else 'Undirected'}, {'weighted' if weighted else 'unweighted'}"
    by_weight = "".join(
        f", {counted(counts[name], thing)} {fate}"
        for name, (thing, fate) in _BY_WEIGHT.items()
        if counts.get(name)
    )
    size = f"{counted(counts['nodes'], 'node')}, {counted(counts['edges'], 'edge')}"
    if "groups" in counts:
        size = f"{counted(counts['groups'], 'group')} with {size.replace(', ', ' and ')} in all"
    if listed := counts.get("nodes_in_every_group"):
        size += f" ({counted(listed, 'listed node counts', 'listed nodes count')} in every group)"
    return (
        f"{kind}: {size}; "
        f"{counted(counts['self_loops'], 'self-loop')} ignored, "
        f"{counted(counts['repeated_edges'], 'repeated edge')} merged, "
        f"{counted(counts['skipped_rows'], 'row')} skipped{by_weight}."
    )
