"""Searches a JSON document, at any depth, for the lists whose items have two ends."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

EDGE_KEYS = ("edges", "links")
_ID_KEYS = ("id", "_id", "key")


class EdgeList(NamedTuple):
    """A list of edges, with the keys that lead to it and the object that holds it."""

    path: str
    records: list[Any]
    holder: dict[str, Any]
    # As the nearest object round it says.
    directed: bool | None

    def as_document(self) -> dict[str, Any]:
        """In the usual form: under 'edges', beside any list of its nodes."""
        usual = self.path.rpartition(".")[2].casefold() in EDGE_KEYS and "nodes" in self.holder
        nodes = self.holder["nodes"] if usual else self._nodes()
        stated = {key: self.holder.get(key) for key in ("directed", "options")}
        directed = {} if self.directed is None else {"directed": self.directed}
        return stated | directed | {"nodes": nodes, "edges": self.records}

    def _nodes(self) -> list[Any] | None:
        """Those of a list beside the edges, whose ids are all that two keys of the edges hold."""
        if not _are_objects(self.records):
            return None
        columns = [{str(edge.get(key)) for edge in self.records} for key in self.records[0]]
        for nodes in self.holder.values():
            for key in _ID_KEYS if nodes is not self.records and _are_objects(nodes) else ():
                ids = {str(node[key]) for node in nodes if key in node}
                if len(ids) == len(nodes) and sum(column <= ids for column in columns) > 1:
                    return [{"id": x[key], "attributes": x.get("attributes", x)} for x in nodes]
        return None


def edge_lists(document: Any, has_ends: Callable[[Any], bool]) -> Iterator[EdgeList]:
    """The lists whose first item `has_ends`, or that are called edges, in the file's order."""
    pending: list[EdgeList] = [EdgeList("", document, {}, None)]
    while pending:
        path, value, holder, directed = found = pending.pop()
        if isinstance(value, dict):
            if path and value and all(map(has_ends, value.values())) and len(value) > 1:
                yield found._replace(records=list(value.values()))
                continue
            directed = value["directed"] if isinstance(value.get("directed"), bool) else directed
            inner = [(f"{path}.{key}".lstrip("."), item) for key, item in value.items()]
            holder = value
        elif value and isinstance(value[0], dict | list):
            if has_ends(value[0]) or path.rpartition(".")[2].casefold() in EDGE_KEYS:
                yield found
                continue
            # Plain records and pairs hold no lists, and there may be millions of them.
            is_flat = not any(map(_is_nested, _items(value[0])))
            inner = [] if is_flat else [(f"{path}[{at}]", item) for at, item in enumerate(value)]
        else:
            continue
        pending += [EdgeList(at, x, holder, directed) for at, x in inner[::-1] if _is_nested(x)]


def _items(value: Any) -> Sequence[Any]:
    return list(value.values()) if isinstance(value, dict) else list(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
