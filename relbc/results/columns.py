"""The columns of a result, after any leading ones."""

NODE_IDS, EDGE_IDS = ("node",), ("source", "target")
BOUNDS = ("lower", "upper")
# All that relbc computes, in their order, with their SQL types.
COMPUTED = {"betweenness": "double", "rank": "bigint", "degree": "bigint"}
COMPUTED |= dict.fromkeys(BOUNDS, "double")


def id_columns(by_edge: bool) -> tuple[str, ...]:
    return EDGE_IDS if by_edge else NODE_IDS


def computed_columns(*, by_edge: bool, bounded: bool) -> dict[str, str]:
    """A result that is `bounded` comes of `epsilon`."""
    left_out = ("degree",) * by_edge + BOUNDS * (not bounded)
    return {name: sql_type for name, sql_type in COMPUTED.items() if name not in left_out}
