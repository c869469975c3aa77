"""The groups of `group_by`. Each is a run of the nodes' ids, and a graph without any is one."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.common.text import listed
from relbc.errors import ResourceError, warn
from relbc.kernels.problem import Floats
from relbc.reducing.network import Starts, run_of
from relbc.workspace import Workspace

_MOST_NODES = 2**31 - 1
_FEW_GROUPS = 3


@dataclass(frozen=True)
class Groups:
    # By group its first id, and then where the last ends.
    starts: Starts
    # The data's names for the columns of `group_by`.
    names: tuple[str, ...] = ()
    # For the summary.
    counts: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def add_up(self, ids: NDArray[Any], amounts: Floats) -> Floats:
        """By group, the amounts at its ids, to the same bits in whatever order they come."""
        if len(self) == 1:
            return np.array([math.fsum(amounts)])
        order = np.argsort(amounts)
        sums = np.bincount(run_of(self.starts, ids[order]), amounts[order], len(self))
        return sums.astype(float, copy=False)


def check_group_sizes(groups: Groups, rows: int) -> None:
    """Warn if most groups are a single row, as when they are told apart by an exact time."""
    if len(groups) > _FEW_GROUPS and 3 * len(groups) > 2 * rows:
        warn(
            f"group_by {listed(groups.names)} makes {len(groups):,} groups of {rows:,} rows, so "
            "that most are a single edge, with no node between two others. Group by something "
            "coarser: for times, select date_trunc('month', ...) in a query."
        )


def number_nodes(workspace: Workspace, group_by: tuple[str, ...]) -> Groups:
    """Make the table `nodes`, and with `group_by` the table `groups`."""
    if not group_by:
        return Groups(np.array([0, workspace.run("nodes")]))
    count = workspace.run("groups/groups")
    apart = workspace.row("groups/counts")["listed_nodes"]
    if count * apart > _MOST_NODES:
        raise ResourceError(
            f"{apart:,} nodes are listed apart from the edges, and in each of {count:,} groups "
            f"they would be more than {_MOST_NODES:,} in all. Give only a table of the edges, "
            "without nodes."
        )
    workspace.run("groups/nodes")
    found = arrow.to_columns(workspace.fetch("groups/sizes"))
    # A table without rows is run as one empty group.
    sizes = np.zeros(max(count, 1) + 1, np.int64)
    sizes[found["group_id"] + 1] = found["nodes"]
    return Groups(sizes.cumsum(), group_by, {"groups": count, "nodes_in_every_group": apart})
