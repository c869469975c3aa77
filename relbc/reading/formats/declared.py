"""Gathers a graph whose file declares its nodes one by one, perhaps with labels."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from relbc.common.text import counted, shown
from relbc.errors import DataError, OptionError
from relbc.reading import values
from relbc.reading.attributes import END_NAMES, attribute_names, no_attribute
from relbc.reading.extra_columns import ExtraColumn, describe_extras
from relbc.reading.files.file import File
from relbc.reading.request import Reading, Request
from relbc.reading.tables import ENDS, add_node_values, add_reverse_arcs
from relbc.reading.tabular.cells import Texts
from relbc.reading.tabular.columns import folded
from relbc.reading.tabular.text_edges import store_texts
from relbc.workspace import Workspace

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
LABELS_PASSED_OVER = "labels not used (ids='labels' gives them)"


class _Edge(NamedTuple):
    line: int
    source: str
    target: str
    directed: bool | None
    # Only the attributes that could be asked for.
    values: tuple[tuple[str, str], ...]


class DeclaredGraph:
    """Nodes and edges in any order. `unit` is what the numbers given as lines count."""

    def __init__(self, file: File, request: Request, unit: str = "line") -> None:
        self._asked = attribute_names(request, file.name)
        self._file = file
        self._request = request
        self._place = f"{file.name}, {unit}"
        self._labels: dict[str, str | None] = {}
        self._names: dict[str, str] = {}
        self._edges: list[_Edge] = []
        self._attributes: dict[str, None] = {}
        self._kept = {name for each in self._asked for name in _spellings(each)}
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
        if self._kept:
            self._attributes.update(dict.fromkeys(attributes))
            kept = tuple(item for item in attributes.items() if folded(item[0]) in self._kept)
        self._edges.append(_Edge(line, source, target, directed, kept))

    def option_for(self, name: str) -> str | None:
        """The option that asks for the edge attribute `name`, once all edges are added."""
        return next((each.option for each in self._asked if self._find(each) == name), None)

    def store(self, workspace: Workspace) -> Reading:
        """Make `input_edges` and `input_nodes`."""
        ids, notes = self._ids()
        directions = [self.directed if e.directed is None else e.directed for e in self._edges]
        # One arc makes the graph directed.
        declared = any(directions) if set(directions) - {None} else self.directed
        is_mixed = bool(declared) and not all(directions) and self._request.directed is not False
        found = list(map(self._find, self._asked))
        are_integers = _are_integers(ids.values()) and self._request.ids != "text"
        if self._request.ids == "integer" and not are_integers:
            odd = next(text for text in ids.values() if not _are_integers([text]))
            raise DataError(
                f"{self._file.name} declares the node {shown(odd)}, which is no plain integer. "
                "Leave ids out."
            )
        request = replace(self._request, decimal=self._request.decimal or ".")
        id_type = "BIGINT" if are_integers else "VARCHAR"
        store_texts(workspace, self._texts(ids, found), request, self._place, id_type=id_type)
        add_node_values(workspace, values.texts(list(ids.values())))
        undirected = [at for at, directed in enumerate(directions) if is_mixed and not directed]
        if mirrored := bool(undirected) and add_reverse_arcs(workspace, request, undirected):
            notes.append(f"{counted(len(undirected), 'undirected edge')} read as arcs both ways")
        names = [
            x if isinstance(x, str) else str(each.asked)
            for x, each in zip(found, self._asked, strict=True)
        ]
        notes += describe_extras(list(map(shown, names)), request) if self._edges else []
        names = [*ENDS, *names]
        return Reading(
            notes=tuple(notes), declares_arcs=declared, names=tuple(names), mirrored=mirrored
        )

    def _texts(self, ids: dict[str, str], found: list[str | int]) -> Texts:
        for line, source, target, _, attributes in self._edges:
            for key in (source, target):
                if key not in ids:
                    raise DataError(
                        f"{self._place} {line}: an edge names the node {shown(key)}, which "
                        "is not declared. Declare the node, or mend the edge."
                    )
            ends, given = (ids[source], ids[target]), self.default_values | dict(attributes)
            yield line, [*ends, *(ends[x] if isinstance(x, int) else given.get(x) for x in found)]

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
            raise no_labels(self._file.name)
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

    def _find(self, extra: ExtraColumn) -> str | int:
        """The name of the attribute that holds `extra`, or the index of the endpoint."""
        wanted, names = str(extra.asked), [*self._attributes, *self.default_values]
        if wanted in self._attributes or not self._edges:
            return wanted
        for spelling in _spellings(extra):
            if name := next((name for name in names if folded(name) == spelling), None):
                return name
        if folded(wanted) in END_NAMES and extra.role != "number":
            return END_NAMES[folded(wanted)]
        raise no_attribute(self._file.name, extra, names)


def _spellings(extra: ExtraColumn) -> list[str]:
    """The folded names that may hold `extra`, the best first."""
    wanted = folded(str(extra.asked))
    return [wanted, "value"] if wanted == "weight" else [wanted]


def no_labels(name: str) -> OptionError:
    """The refusal of ids='labels' for a file that has none."""
    return OptionError(f"{name} declares no labels or names for its nodes. Leave ids out.")


def _are_integers(ids: Collection[str]) -> bool:
    return all(_PLAIN_INTEGER.fullmatch(text) and -(2**63) <= int(text) < 2**63 for text in ids)
