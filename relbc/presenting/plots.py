"""Makes pictures of results and saves them. matplotlib is imported only when one is asked for."""

import os
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from relbc import extras
from relbc.errors import OptionError, StorageError
from relbc.options import whole_number
from relbc.presenting.results import Result
from relbc.presenting.runs import Run
from relbc.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXTENSIONS = (".png", ".svg", ".pdf")
# Each bar makes the picture taller.
_MOST_BARS = 200


def plot_scores(
    result: Result, run: Run, path: str | os.PathLike[str] | None, inputs: Sequence[Path], top: int
) -> "Figure":
    top = min(whole_number("top", top, 1), _MOST_BARS)
    check_target(path, inputs)
    from relbc.presenting import charts

    return _saved(charts.scores_figure(result, run, top), path)


def plot_peeling(
    rounds: Result,
    counts: dict[str, int],
    path: str | os.PathLike[str] | None,
    inputs: Sequence[Path],
) -> "Figure":
    check_target(path, inputs)
    from relbc.presenting import charts

    return _saved(charts.peeling_figure(rounds, counts), path)


def check_target(path: str | os.PathLike[str] | None, inputs: Sequence[Path]) -> None:
    """Refuse a picture that could not be drawn, or could not or must not be saved at `path`."""
    if path is not None:
        _check_path(path, inputs)
    extras.require("matplotlib", extra="plot", purpose="A plot")


def _check_path(path: str | os.PathLike[str], inputs: Sequence[Path]) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise OptionError(f"The file of a plot must be a path, not {printable(repr(path))}.")
    name = printable(path)
    try:
        target = _resolved(path)
        if target.exists() and any(file.exists() and target.samefile(file) for file in inputs):
            raise StorageError(
                f"{name} is the input, and is not written over. Choose another name."
            )
        if Path(path).suffix.lower() not in _EXTENSIONS:
            raise OptionError(f"The name {name} must end in one of {', '.join(_EXTENSIONS)}.")
        if target.exists() and not target.is_file():
            raise StorageError(f"{name} is a folder or a device. Name a file.")
        if not target.parent.is_dir():
            raise StorageError(f"The folder of {name} does not exist. Make it first.")
    except (OSError, RuntimeError) as error:
        raise StorageError(f"Cannot write {name}: {printable(error)}. Check the path.") from error
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise StorageError(f"There is no permission to write {name}. Choose another place.")


def _saved(figure: "Figure", path: str | os.PathLike[str] | None) -> "Figure":
    if path is None:
        return figure
    target = _resolved(path)
    draft = target.with_name(f".relbc-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            figure.savefig(file, format=Path(path).suffix.lower()[1:])
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise StorageError(
            f"Cannot write {printable(path)}: {printable(error.strerror or error)}. Nothing there "
            "was changed. Check the folder and its free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
    return figure


def _resolved(path: str | os.PathLike[str]) -> Path:
    """A link is written through, and not replaced."""
    return Path(path).expanduser().resolve()
