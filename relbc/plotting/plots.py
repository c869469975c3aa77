"""Makes pictures of results and saves them. matplotlib is imported only when one is asked for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from relbc.common import extras
from relbc.options import whole_number
from relbc.results.rows import Result
from relbc.results.runs import Run
from relbc.saving import targets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXTENSIONS = (".png", ".svg", ".pdf")


def plot_scores(
    result: Result, run: Run, path: str | os.PathLike[str] | None, inputs: Sequence[Path], top: int
) -> "Figure":
    top = whole_number("top", top, 1)
    check_target(path, inputs)
    from relbc.plotting import charts

    return _saved(charts.scores_figure(result, run, top), path)


def plot_peeling(
    rounds: Result, totals: Result, path: str | os.PathLike[str] | None, inputs: Sequence[Path]
) -> "Figure":
    check_target(path, inputs)
    from relbc.plotting import charts

    return _saved(charts.peeling_figure(rounds, totals), path)


def check_target(path: str | os.PathLike[str] | None, inputs: Sequence[Path]) -> None:
    """Refuse a picture that could not be drawn, or could not or must not be saved at `path`."""
    if path is not None:
        targets.check(path, inputs, _EXTENSIONS)
    extras.require("matplotlib", extra="plot", purpose="A plot")


def _saved(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    if path is not None:
        with targets.drafting(path) as draft, draft.open("wb") as file:
            figure.savefig(file, format=Path(path).suffix.lower()[1:])
    return figure
