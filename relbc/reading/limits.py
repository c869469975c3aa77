"""The sizes past which input is refused. Each lies well above real use."""

from relbc.errors import DataError

# Nodes are numbered with 32-bit integers.
NODES = 2**31 - 1
EDGES = 2**40
# A header may declare this many nodes, and one more for each byte of its file.
NODES_ON_TRUST = 10_000_000
LINE_CHARACTERS = 64 * 2**20
# An archive may grow to this many bytes, and past them by at most EXPANSION times its own size.
UNPACKED_ON_TRUST = 256 * 2**20
EXPANSION = 200
NESTING = 100


def check_declared(where: str, file_size: int, nodes: int, edges: int = 0) -> None:
    """Refuse a header's counts before anything is allocated for them."""
    most_nodes = min(NODES, NODES_ON_TRUST + file_size)
    if nodes > most_nodes:
        raise DataError(
            f"{where}: {nodes:,} nodes are declared, and the limit for a file of {file_size:,} "
            f"bytes is {most_nodes:,}. Correct the count, or give the edges as a plain list."
        )
    if edges > EDGES:
        raise DataError(
            f"{where}: {edges:,} edges are declared, and the limit is {EDGES:,}. Correct the count."
        )


def most_unpacked(packed_size: int) -> int:
    """The bytes that an archive of `packed_size` bytes may hold."""
    return max(UNPACKED_ON_TRUST, EXPANSION * packed_size)
