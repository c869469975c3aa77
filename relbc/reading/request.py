"""What the reading stage is asked for, and what it reports."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relbc.options import Request as Request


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
    # Where `save` writes by default: a DuckDB connection or file, an ADBC connection or address.
    database: Any = field(default=None, repr=False)
    # What a database's reader knows of the tables that the edges came from, in its own terms.
    read_from: Any = field(default=None, repr=False)
    # Python ids that no one SQL type holds. The tables then have positions in this sequence.
    labels: Sequence[Hashable] | None = field(default=None, repr=False)
    # Whether the reader has put `Request.nodes` into `input_nodes` itself.
    has_nodes: bool = field(default=False, repr=False)
