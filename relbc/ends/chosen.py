"""Finds the nodes that an option such as `sources` names."""

import numpy as np
from numpy.typing import NDArray

from relbc.common import arrow
from relbc.common.text import printable
from relbc.errors import OptionError
from relbc.preparing.simple_graph import SimpleGraph
from relbc.reading.ids import load_ids
from relbc.reading.request import Origin


def fetch_chosen(graph: SimpleGraph, origin: Origin, option: str, ids: object) -> NDArray[np.bool_]:
    """By id, whether it is among `ids`."""
    workspace = graph.workspace
    load_ids(workspace, "chosen", ids, origin, option=option)
    unknown, example = workspace.row("general/unknown_ids").values()
    if unknown:
        raise OptionError(
            f"{option} names {unknown:,} {'id' if unknown == 1 else 'ids'} that the graph does not "
            f"have, such as {printable(example)}. Remove them, or add them to the graph with nodes."
        )
    chosen = np.zeros(graph.counts["nodes"], bool)
    chosen[arrow.to_array(workspace.fetch("general/chosen_ids")["id"])] = True
    return chosen
