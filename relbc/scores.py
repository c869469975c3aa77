"""The result of a run."""

import os
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import duckdb
import pyarrow as pa

from relbc.common.processes import HeldOrigin
from relbc.errors import DataError
from relbc.options import kinds, whole_number
from relbc.reading.request import Origin
from relbc.results import display
from relbc.results.rows import Result, joinable_connection
from relbc.results.runs import Run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_ROWS_IN_A_REPR = 10


class Scores:
    """Betweenness by node or by edge, ordered by rank and then id. It outlives its `Graph`.

    Nodes have the columns node, betweenness, rank and degree; edges have source, target,
    betweenness and rank. With `epsilon`, lower and upper follow. The columns of `group_by` come
    first, then cutoff if there are several, then those of `edge_id` or, with `two_mode`, kind.
    `run` says how the scores came about.
    Scores can be pickled, and then leave behind the connection or address of their edges.
    """

    def __init__(self, result: Result, run: Run, origin: Origin) -> None:
        self.run = run
        self._result = result.with_kinds().in_zones(origin.group_zones)
        self._held = HeldOrigin(origin)

    @property
    def _origin(self) -> Origin:
        return self._held.get()

    @property
    def relation(self) -> duckdb.DuckDBPyRelation:
        """A DuckDB relation: on the connection the edges came from, else on the default one."""
        return self._result.relation(joinable_connection(self._origin.database))

    def df(self) -> "pd.DataFrame":
        """All rows as a pandas frame."""
        return self._result.df()

    def arrow(self) -> pa.Table:
        """All rows as an Arrow table."""
        return self._result.arrow()

    def top(self, n: int = 10) -> "pd.DataFrame":
        """The first `n` rows as a pandas frame; with groups or cutoffs, the first `n` of each."""
        return self._result.head(whole_number("n", n, 0)).df()

    def to_dict(self) -> dict[Any, float]:
        """Betweenness by node, by (source, target) or by `edge_id`.

        With groups, several cutoffs or kinds, a key is a tuple led by those. A list or struct
        becomes a tuple.
        """
        result = self._result
        names = [*(group.name for group in result.groups), *result.naming_columns]
        parts = [map(_hashable, result.values(name)) for name in names]
        keys = parts[0] if len(parts) == 1 else zip(*parts, strict=True)
        scores = dict(zip(keys, result.values("betweenness"), strict=True))
        if result.keys and len(scores) < len(self):
            raise DataError(
                "Some rows share their edge_id, so a dict would lose scores. Use df() or arrow(), "
                "or give edge_id the columns that tell the rows apart."
            )
        return scores

    def sql(self, text: str) -> duckdb.DuckDBPyRelation:
        """Run a SELECT on the table `scores`, beside those of the DuckDB database of the edges."""
        from relbc.results.querying import query_scores

        return query_scores(self._result, self._origin.database, text)

    def save(self, table: str, *, database: Any = None, replace: bool = False) -> None:
        """Store the scores as `table`, and a row in `relbc_runs` beside it, in one transaction.

        `database` is a DuckDB or SQLite file, an address, or a connection or engine; by
        default, where the edges came from. Within a caller's open transaction the two become part
        of it. An existing table is kept, and an error raised, unless `replace` is set; the
        table that the edges were read from is never replaced ("Replacing a table", docs/sql.md).
        """
        from relbc.saving import storing

        kinds.BOOLEAN.check("replace", replace)
        storing.save(self._result, self.run, table, database, self._origin, replace=replace)

    def write(self, path: str | os.PathLike[str], *, verbatim: bool = False) -> None:
        """Write a .csv, .tsv, .parquet, .json, .jsonl or .xlsx file, whole or not at all.

        In CSV and TSV, an id that a spreadsheet would run as a formula is guarded, unless
        `verbatim` is set.
        """
        from relbc.saving import writing

        kinds.BOOLEAN.check("verbatim", verbatim)
        rows, inputs = self._result, self._origin.input_files
        writing.write(
            rows.relation(), path, inputs=inputs, given=rows.typed_columns, verbatim=verbatim
        )

    def plot(self, path: str | os.PathLike[str] | None = None, *, top: int = 20) -> "Figure":
        """Draw the `top` scores, with any intervals, beside the distribution of all of them.

        Each of the first ten groups or cutoffs has its own pair of panels.
        A `path` that ends in .png, .svg or .pdf saves the figure too. It needs the extra `plot`.
        """
        from relbc.plotting import plots

        return plots.plot_scores(self._result, self.run, path, self._origin.input_files, top)

    def __len__(self) -> int:
        return len(self._result.table)

    def __repr__(self) -> str:
        return f"{display.as_text(self._result, _ROWS_IN_A_REPR)}\n{self.run}"

    def _repr_html_(self) -> str:
        return display.as_html(self._result, _ROWS_IN_A_REPR, str(self.run))


def rows_of(scores: Scores) -> Result:
    return scores._result


def _hashable(value: Any) -> Hashable:
    if isinstance(value, list | dict):
        return tuple(map(_hashable, value.values() if isinstance(value, dict) else value))
    hashable: Hashable = value
    return hashable
