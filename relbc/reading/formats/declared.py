"""Gathers a graph whose file declares its nodes one by one, perhaps with labels."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from relbc.errors import DataError, OptionError
from relbc.reading import values
from relbc.reading.files.file import File, Reading
from relbc.reading.request import Request
from relbc.reading.tables import add_node_values
from relbc.reading.tabular.columns import attribute_name, folded, no_attribute
from relbc.reading.tabular.text_edges import TextEdges
from relbc.text import counted, shown
from relbc.workspace import Workspace

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
LABELS_PASSED_OVER = "labels not used (ids='labels' gives them)"


class _Edge(NamedTuple):
    line: int
    source: str
    target: str
    directed: bool | None
    # Only the attributes that could be the weight.
    values: tuple[tuple[str, str], ...]


class DeclaredGraph:
    """Nodes and edges in any order. `unit` is what the numbers given as lines count."""

    def __init__(self, file: File, request: Request, unit: str = "line") -> None:
        weight = attribute_name(request, file.name)
        self._file = file
        self._request = request
        self._place = f"{file.name}, {unit}"
        self._labels: dict[str, str | None] = {}
        self._names: dict[str, str] = {}
        self._edges: list[_Edge] = []
        self._attributes: dict[str, None] = {}
        wanted = [] if weight is None else [folded(weight)]
        # The names that may hold the weight, the best first.
        self._weight_names = wanted + ["value"] * (wanted == ["weight"])
        # For an edge that does not say.
        self.directed: bool | None = False
        self.default_values: dict[str, str] = {}

    def add_node(
        self, line: int, key: str | None, label: str | None = None, *, name: str | None = None
    ) -> None:
        """Declare the node that edges know as `key`.

        Its `label` is its id if all nodes have their own, and its `name` only with ids='labels'.
        """
        if key is None:
            raise DataError(f"{self._place} {line}: a node has no id. Give it one.")
        if key in self._labels:
            raise DataError(
                f"{self._place} {line}: a second node has the id {shown(key)}. Give each its own."
            )
        self._labels[key] = label
        if name := label or name:
            self._names[key] = name

    def add_edge(
        self,
        line: int,
        source: str | None,
        target: str | None,
        attributes: Mapping[str, str],
        directed: bool | None = None,
    ) -> None:
        """Add an edge between two keys."""
        if source is None or target is None:
            raise DataError(f"{self._place} {line}: an edge lacks its source or target. Mend it.")
        kept: tuple[tuple[str, str], ...] = ()
        if self._weight_names:
            self._attributes.update(dict.fromkeys(attributes))
            kept = tuple(item for item in attributes.items() if self._could_weigh(item[0]))
        self._edges.append(_Edge(line, source, target, directed, kept))

    def weighs_by(self, name: str) -> bool:
        """Whether the edge attribute `name` is the weight, once all edges are added."""
        return bool(self._weight_names) and name == self._weight_name()

    def store(self, workspace: Workspace) -> Reading:
        """Make `input_edges` and `input_nodes`."""
        ids, notes = self._ids()
        directions = [self.directed if e.directed is None else e.directed for e in self._edges]
        # One arc makes the graph directed.
        declared = any(directions) if set(directions) - {None} else self.directed
        is_mixed = bool(declared) and not all(directions) and self._request.directed is not False
        weight = self._weight_name()
        edges = TextEdges(workspace)
        for edge, directed in zip(self._edges, directions, strict=True):
            for key in (edge.source, edge.target):
                if key not in ids:
                    raise DataError(
                        f"{self._place} {edge.line}: an edge names the node {shown(key)}, which "
                        "is not declared. Declare the node, or mend the edge."
                    )
            value = dict(edge.values).get(weight, self.default_values.get(weight))
            edges.add(edge.line, ids[edge.source], ids[edge.target], value)
            if is_mixed and not directed and edge.source != edge.target:
                edges.add(edge.line, ids[edge.target], ids[edge.source], value)
        if is_mixed:
            undirected = counted(len(directions) - sum(map(bool, directions)), "undirected edge")
            notes.append(f"{undirected} read as arcs both ways")
        are_integers = _are_integers(ids.values()) and self._request.ids != "text"
        if self._request.ids == "integer" and not are_integers:
            odd = next(text for text in ids.values() if not _are_integers([text]))
            raise DataError(
                f"{self._file.name} declares the node {shown(odd)}, which is no plain integer. "
                "Leave ids out."
            )
        typed = replace(self._request, ids="integer" if are_integers else "text")
        edges.store(replace(typed, decimal=typed.decimal or "."), self._place)
        add_node_values(workspace, values.texts(list(ids.values())))
        return Reading(tuple(notes + [f"weight {shown(weight)}"] * bool(weight)), declared)

    def _could_weigh(self, name: str) -> bool:
        return folded(name) in self._weight_names

    def _ids(self) -> tuple[dict[str, str], list[str]]:
        if self._request.ids == "labels":
            return self._names_as_ids()
        labels = {key: label for key, label in self._labels.items() if label}
        if labels and len(set(labels.values())) == len(self._labels):
            return labels, ["labels as ids"]
        has_names = any(name != key for key, name in self._names.items())
        return {key: key for key in self._labels}, [LABELS_PASSED_OVER] * has_names

    def _names_as_ids(self) -> tuple[dict[str, str], list[str]]:
        """Nodes are never merged: one without a name keeps its key, and namesakes add theirs."""
        if not self._names:
            raise no_labels(self._file)
        names = {key: self._names.get(key, key) for key in self._labels}
        uses = Counter(names.values())
        ids = {key: name if uses[name] == 1 else f"{name} ({key})" for key, name in names.items()}
        if len(set(ids.values())) < len(ids):
            raise DataError(
                f"The labels of {self._file.name} do not tell its nodes apart. Leave ids out."
            )
        shared = sum(count > 1 for count in uses.values())
        notes = [f"own ids added to {counted(shared, 'repeated label')}"] * bool(shared)
        return ids, ["labels as ids", *notes]

    def _weight_name(self) -> str:
        if not self._weight_names or not self._edges:
            return ""
        names = [*self._attributes, *self.default_values]
        if self._request.weight in self._attributes:
            return str(self._request.weight)
        for wanted in self._weight_names:
            if name := next((name for name in names if folded(name) == wanted), None):
                return name
        raise no_attribute(self._file.name, self._request.weight, names)


def no_labels(file: File) -> OptionError:
    """The refusal of ids='labels' for a file that has none."""
    return OptionError(f"{file.name} declares no labels or names for its nodes. Leave ids out.")


def _are_integers(ids: Collection[str]) -> bool:
    return all(_PLAIN_INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63 for text in ids)
