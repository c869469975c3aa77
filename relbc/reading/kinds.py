"""The nodes of a two-mode graph, and the ways in which an option may name one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from relbc.common.text import shown
from relbc.errors import OptionError


@dataclass(frozen=True, eq=False)
class TwoModes(Sequence[Hashable]):
    """As `Origin.labels`, each node's (kind, id). Those of the source column come first."""

    kinds: tuple[str, str]
    # By position, `side` (0 or 1), and `node` as `transport.outbound` gives it.
    table: pa.Table
    id_type: str
    # If given, `node` is itself a position in these.
    labels: Sequence[Hashable] | None
    # Whether an arc may also lead from the second kind to the first.
    is_two_way: bool

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, position: Any) -> Any:
        side, node = self._nodes[position]
        return self.kinds[side], node

    def find(self, given: Any, option: str) -> int:
        """The position of (kind, id), of 'kind:id', or of an id that only one kind has."""
        found = self.places(given)
        if len(found) == 1:
            return found[0]
        if found:
            problem = f"and both kinds have that id. {self.how(given)}"
        else:
            problem = "which is not a node of this graph. Remove it, or add it with nodes."
        raise OptionError(f"{option} holds {shown(given)}, {problem}")

    def places(self, given: Any) -> list[int]:
        """The positions of all nodes that `given` may mean."""
        side, node = split_kind(given, self.kinds)
        found = [] if side is None else self._with_id(node, [side])
        # An id may itself start with the name of its column, as in gene:7.
        return found or self._with_id(given, [0, 1])

    def how(self, node: object) -> str:
        """Advice on an id that needs its kind."""
        first, second = (shown((kind, node)) for kind in self.kinds)
        text = shown(f"{self.kinds[0]}:{node}")
        return f"Give {first} or {second}; in a file or a flag, write it as in {text}."

    def _with_id(self, node: Any, sides: Sequence[int]) -> list[int]:
        keys = [node, str(node)] if isinstance(node, Hashable) else [str(node)]
        for key in keys:
            if found := [self._known[side, key] for side in sides if (side, key) in self._known]:
                return found
        return []

    @cached_property
    def _nodes(self) -> list[tuple[int, Any]]:
        sides, nodes = (column.to_pylist() for column in self.table.columns)
        if self.labels is not None:
            nodes = [self.labels[position] for position in nodes]
        return list(zip(sides, nodes, strict=True))

    @cached_property
    def _known(self) -> dict[tuple[int, Any], int]:
        """By id, and by its text, which is all that a flag or a file can give."""
        rows = list(enumerate(self._nodes))
        spelled = {(side, str(node)): at for at, (side, node) in rows}
        return spelled | {row: at for at, row in rows if isinstance(row[1], Hashable)}


def split_kind(given: Any, kinds: Sequence[str]) -> tuple[int | None, Any]:
    """The side that `given` names, if any, and its id."""
    for side, kind in enumerate(kinds):
        if isinstance(given, tuple | list) and len(given) == 2 and given[0] == kind:
            return side, given[1]
        if isinstance(given, str) and given.startswith(f"{kind}:"):
            return side, given[len(kind) + 1 :]
    return None, given
