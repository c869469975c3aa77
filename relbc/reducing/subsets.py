"""Makes the view `own_mass`, which says where paths start and end."""

from relbc.errors import OptionError
from relbc.reading.request import Origin
from relbc.text import printable
from relbc.workspace import Workspace


def choose_ends(
    workspace: Workspace, origin: Origin, sources: object, targets: object
) -> dict[str, int | None]:
    """Returns how many sources and targets were chosen, or None for all."""
    sizes: dict[str, int | None] = {"sources": None, "targets": None}
    if sources is None and targets is None:
        workspace.run("own_mass")
        return sizes

    from relbc.reading.ids import load_ids

    for option, ids in (("sources", sources), ("targets", targets)):
        if ids is None:
            workspace.connection.execute(
                f"create or replace temp table chosen_{option} as select node from nodes"
            )
        else:
            load_ids(workspace, f"chosen_{option}", ids, origin, option=option)
    if faults := workspace.fetch("subset/unknown_ids").to_pylist():
        option, unknown, example = faults[0].values()
        raise OptionError(
            f"{option} names {unknown:,} {'id' if unknown == 1 else 'ids'} that the graph does not "
            f"have, such as {printable(example)}. Remove them, or add them to the graph with nodes."
        )
    workspace.run("subset/own_mass")
    counted = workspace.row("subset/sizes")
    return {
        option: None if ids is None else counted[option]
        for option, ids in (("sources", sources), ("targets", targets))
    }
