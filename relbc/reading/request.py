"""What the reading stage is asked for, and what it reports."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from relbc.databases.lineage import Lineage
from relbc.options import Request as Request

# The options of a run that may name a table or a file.
ID_OPTIONS = ("sources", "targets", "terminals")
INPUT_OPTIONS = (*ID_OPTIONS, "source_weights", "target_weights", "demand")


@dataclass(frozen=True)
class Origin:
    """Where the edges came from and how they were read."""

    # For the summary and `relbc_runs`: never holds a password.
    description: str
    directed: bool
    # What was guessed or passed over, one short phrase each.
    notes: tuple[str, ...] = ()
    # The files that were read, so that no output replaces one.
    files: tuple[Path, ...] = ()
    # Where `save` writes by default: a connection, an engine, a file or an address.
    database: Any = field(default=None, repr=False)
    # The tables that a database's reader found behind the edges.
    read_from: Lineage | None = field(default=None, repr=False)
    # Python ids that no one SQL type holds. The tables then have positions in this sequence.
    labels: Sequence[Hashable] | None = field(default=None, repr=False)
    # What the column `weight` of `input_edges` holds, if there is one.
    weights: Literal["distance", "strength"] | None = None
    # Whether `input_edges` has the column `reverse_weight`.
    has_reverse: bool = False
    # "keep" or "drop", as given or as the format implies.
    zero_weights: str | None = None
    # The data's names for the columns group_1, ... and key_1, ... of `input_edges`.
    group_by: tuple[str, ...] = ()
    edge_id: tuple[str, ...] = ()
    # For the groups of a frame, each column's time zone if it has one. SQL keeps only the instant.
    group_zones: tuple[str | None, ...] = ()
    # Whether the reader has added the reverse arcs of undirected rows to `input_edges`. With
    # `edge_id`, each carries its row's keys, and a last column `is_mirror` is true for it alone.
    mirrored: bool = False
    # What was read for `nodes` and, in the origin of a run, for each of its INPUT_OPTIONS.
    also_read: tuple[tuple[str, Lineage], ...] = field(default=(), repr=False)

    @property
    def lineages(self) -> tuple[tuple[str, Lineage], ...]:
        """All that was read, each with what it was read for."""
        # Edges from no database and no file, such as a frame, may be the copy of any table.
        untraced = Lineage(untraced="nothing", files=self.files) if self.files else Lineage()
        return (("edges", self.read_from or untraced), *self.also_read)

    @property
    def input_files(self) -> tuple[Path, ...]:
        """All that no output may replace."""
        return (*self.files, *(file for _, lineage in self.lineages for file in lineage.files))

    def having_read(self, purpose: str, lineage: Lineage) -> "Origin":
        return replace(self, also_read=(*self.also_read, (purpose, lineage)))


@dataclass(frozen=True)
class Reading(Origin):
    """What a reader reports. `load` fills in what follows from the options."""

    description: str = ""
    directed: bool = False
    # Whether the data says that it is directed. None if it does not say.
    declares_arcs: bool | None = None
    # The data's names for the columns of `input_edges`, where a reader knows more than the options.
    names: tuple[str, ...] = ()
    # For a table, which the other files of a glob must match: the columns that were chosen.
    positions: tuple[int, ...] = ()
    has_header: bool = False
    # Whether the reader has put `Request.nodes` into `input_nodes` itself.
    has_nodes: bool = False

    def noting(self, *notes: str, before: Sequence[str] = ()) -> "Reading":
        """With more notes after its own, or `before` them."""
        return replace(self, notes=(*before, *self.notes, *notes))
