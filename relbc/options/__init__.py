"""Each option's one declaration, from which the flags and the SQL functions' arguments are made."""
# ruff: noqa: RUF009

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple

from relbc.errors import OptionError
from relbc.options import kinds


class Option(NamedTuple):
    kind: kinds.Kind
    # As --help shows it, such as "--skip N".
    flag: str = ""
    help: str = ""
    default: Any = None
    # How the SQL functions take it: as a single value, or as the name of a column, or of several.
    sql: Literal["value", "column", "columns"] | None = None
    # Whether it decides the scores, so that `relbc_runs` and checkpoints hold it.
    recorded: bool = False
    # Whether it applies to all data. Otherwise a reader must allow it.
    any_data: bool = False


def _option(*how: Any, **more: Any) -> Any:
    option = Option(*how, **more)
    return field(default=option.default, metadata={"option": option})


def declared(owner: Any) -> dict[str, Option]:
    return {each.name: each.metadata["option"] for each in fields(owner)}


def check_each(given: "Request | Options") -> None:
    """Refuse a value that is not of its option's kind, and leave each in its plain form."""
    for name, option in declared(given).items():
        if getattr(given, name) is not None or option.default is not None:
            object.__setattr__(given, name, option.kind.check(name, getattr(given, name)))


def whole_number(name: str, value: object, least: int) -> int:
    return int(kinds.whole(least).check(name, value))


# fmt: off
@dataclass(frozen=True)
class Request:
    """The options of `Graph` that say how to read its data."""

    table: str | None = _option(kinds.TABLE,
        "--table T", "The table or view of edges in a database.")
    query: str | None = _option(kinds.QUERY,
        "--query SQL", "A SELECT of edges. A file's table is edges.")
    source: str | int | None = _option(kinds.NAME,
        "--source C", "A column's name, or its position from 1. By default source, from_id, ...")
    target: str | int | None = _option(kinds.NAME,
        "--target C", "Likewise. By default target, to_id, ...; else the first two columns.")
    weight: str | int | None = _option(kinds.NAME,
        "--weight C", "The column of weights. A weight is a distance: lighter is closer.",
        sql="column", any_data=True)
    strength: str | int | None = _option(kinds.NAME,
        "--strength C", "In place of --weight: larger is closer, and repeated edges add up.",
        sql="column", any_data=True)
    reverse_weight: str | int | None = _option(kinds.NAME,
        "--reverse-weight C", "The length from target to source. A negative one is no arc.",
        sql="column")
    zero_weights: str | None = _option(kinds.ZEROS,
        "--zero-weights", "What becomes of edges whose weight is 0.", sql="value", any_data=True)
    edge_id: str | int | Sequence[str | int] | None = _option(kinds.NAMES,
        "--edge-id C", "The column that names each row, or several: u,v,key. With --edges, "
        "each row gets a score.", sql="column")
    group_by: str | int | Sequence[str | int] | None = _option(kinds.NAMES,
        "--group-by C", "A column, or several: year,team. Each group of rows is a graph of its "
        "own.", sql="columns")
    directed: bool | None = _option(kinds.SWITCH,
        "--directed/--undirected", "By default as the format declares, else undirected.",
        sql="value", any_data=True)
    two_mode: bool | None = _option(kinds.SWITCH,
        "--two-mode/--no-two-mode", "Whether source and target are different kinds of thing, so "
        "that equal ids are different nodes.", sql="value")
    nodes: Any = _option(kinds.ANYTHING,
        "--nodes T", "A table of ids that count even without an edge.", any_data=True)
    format: str | None = _option(kinds.FORMAT,
        "--format F", "The file's format, such as csv, mtx or matrix.")
    # Each of these overrides a guess about a file.
    delimiter: str | None = _option(kinds.DELIMITER,
        "--delimiter D", "A character, or comma, tab, space, ...")
    header: bool | None = _option(kinds.SWITCH,
        "--header/--no-header", "Whether the first row has names.")
    skip: int | None = _option(kinds.LINES, "--skip N", "Lines to pass over at the top.")
    comment: str | None = _option(kinds.COMMENT,
        "--comment TEXT", "What starts a comment line; '' for none.")
    encoding: str | None = _option(kinds.ENCODING, "--encoding E", "Such as utf-8 or cp1252.")
    decimal: str | None = _option(kinds.DECIMAL, "--decimal .|,", "The decimal mark of weights.")
    ids: str | None = _option(kinds.ID_TYPE,
        "--ids text|integer|labels", "A file's id type, or names.")
    sheet: str | int | None = _option(kinds.NAME, "--sheet S", "A sheet, or a DL matrix.")


@dataclass(frozen=True)
class Options:
    """A run's, as `Graph.betweenness` documents them, and `edges` for `Graph.edge_betweenness`."""

    normalized: bool = _option(kinds.BOOLEAN,
        "--raw", "Count pairs, and do not normalise.", default=True, sql="value", recorded=True)
    endpoints: bool = _option(kinds.BOOLEAN,
        "--endpoints", "A path also counts for its two ends.", default=False, recorded=True)
    edges: bool = _option(kinds.BOOLEAN,
        "--edges", "Score the edges, not the nodes.", default=False, recorded=True)
    sources: Any = _option(kinds.IDS, "--sources IDS", "Only paths from these ids: a,b,c.")
    targets: Any = _option(kinds.IDS, "--targets IDS", "Only paths to these ids.")
    source_weights: Any = _option(kinds.ANYTHING,
        "--source-weights T", "A file or table of (node, weight): how much starts at each node.")
    target_weights: Any = _option(kinds.ANYTHING,
        "--target-weights T", "Likewise, how much each node attracts.")
    demand: Any = _option(kinds.ANYTHING,
        "--demand T", "A file or table of (origin, destination, trips). Raw scores are trips.")
    terminals: Any = _option(kinds.IDS,
        "--terminals IDS", "Ids at which a path may start or end, but which it never passes.")
    cutoff: float | Sequence[float] | None = _option(kinds.LENGTHS,
        "--cutoff L", "Only paths of at most this length. Several, as 400,800, give a row each.")
    k: int | None = _option(kinds.whole(1),
        "-k N", "Estimate from N pivots.", sql="value", recorded=True)
    epsilon: float | None = _option(kinds.FRACTION,
        "--epsilon E", "Estimate, each normalised score within E.", sql="value", recorded=True)
    delta: float = _option(kinds.FRACTION,
        "--delta D", "The chance that --epsilon fails: 0.1.", default=0.1, recorded=True)
    seed: int = _option(kinds.whole(0),
        "--seed N", "Fixes the sample: 0.", default=0, sql="value", recorded=True)
    method: str = _option(kinds.METHOD,
        "--method", "Exact scores are the same for all.", default="auto", recorded=True)
    kernel: str = _option(kinds.KERNEL, "--kernel", "numpy is unweighted.", default="auto")
    threads: int | None = _option(kinds.whole(1, 4096), "--threads N", "By default, all cores.")
    memory_limit: int | str | None = _option(kinds.ANYTHING,
        "--memory-limit SIZE", "Such as 4GB. By default 80% of memory.")
    client: Any = _option(kinds.ANYTHING, "--scheduler ADDRESS", "Search on this Dask cluster.")
    checkpoint: str | os.PathLike[str] | None = _option(kinds.FOLDER,
        "--checkpoint DIR", "Keep partial sums here, and resume from them.")
    progress: bool | None = _option(kinds.BOOLEAN)

    def __post_init__(self) -> None:
        check_each(self)
        if self.edges and self.endpoints:
            raise OptionError("endpoints has no meaning for edges: a path ends at nodes.")
        if self.k is not None and self.epsilon is not None:
            raise OptionError(
                "k fixes the number of searches, and epsilon lets the error decide it. Give one."
            )
        if self.demand is not None and not (self.source_weights is self.target_weights is None):
            raise OptionError(
                "demand says how much each pair counts, and so do source_weights and "
                "target_weights. Give one or the other."
            )

    @property
    def cutoffs(self) -> tuple[Any, ...]:
        """In rising order, with None for no limit."""
        return self.cutoff if isinstance(self.cutoff, tuple) else (self.cutoff,)

    def recorded(self) -> dict[str, Any]:
        """The options that decide the scores, as plain values. Subsets are recorded by size."""
        plain = {name: getattr(self, name) for name, it in RUN_OPTIONS.items() if it.recorded}
        lengths = [None if cutoff is None else float(cutoff) for cutoff in self.cutoffs]
        return {**plain, "cutoff": lengths if isinstance(self.cutoff, tuple) else lengths[0]}
# fmt: on


RUN_OPTIONS = declared(Options)
GRAPH_OPTIONS = {**declared(Request), "memory_limit": RUN_OPTIONS["memory_limit"]}
