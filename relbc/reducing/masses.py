"""Drives the SQL that weighs what peeling leaves: the table `masses`."""

from relbc.errors import OptionError
from relbc.reading.ids import load_ids
from relbc.reading.request import Origin
from relbc.reducing.simple_graph import SimpleGraph
from relbc.text import printable


def weigh(
    graph: SimpleGraph, origin: Origin, sources: object, targets: object
) -> dict[str, int | None]:
    """Make `masses`. Returns how many sources and targets were chosen, or None for all."""
    workspace, ends = graph.workspace, {"sources": sources, "targets": targets}
    if sources is None and targets is None and not graph.directed:
        workspace.run("masses")
        return dict.fromkeys(ends)

    for option, ids in ends.items():
        if ids is None:
            workspace.connection.execute(
                f"create or replace temp table chosen_{option} as select node from nodes limit 0"
            )
        else:
            load_ids(workspace, f"chosen_{option}", ids, origin, option=option)
    chosen = [option for option, ids in ends.items() if ids is not None]
    if chosen and (faults := workspace.fetch("general/unknown_ids").to_pylist()):
        option, unknown, example = faults[0].values()
        raise OptionError(
            f"{option} names {unknown:,} {'id' if unknown == 1 else 'ids'} that the graph does not "
            f"have, such as {printable(example)}. Remove them, or add them to the graph with nodes."
        )
    workspace.define("all_nodes", sources=sources is None, targets=targets is None)
    workspace.run("general/own_mass")
    graph.find_pendants()
    workspace.run("general/masses")
    counts = workspace.row("general/end_counts") if chosen else {}
    return {option: counts[option] if option in chosen else None for option in ends}
