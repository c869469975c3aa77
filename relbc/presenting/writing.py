"""Writes a result to a file, whole or not at all, or as CSV to a stream."""

import os
import shutil
import uuid
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO

import duckdb

from relbc.errors import OptionError, RelbcWarning, StorageError
from relbc.presenting import file_formats
from relbc.text import printable
from relbc.workspace import first_line, interruptible

_Writer = Callable[[duckdb.DuckDBPyRelation, Path], None]
_WRITERS: dict[str, _Writer] = {
    ".csv": lambda relation, path: file_formats.write_delimited(relation, path, ","),
    ".tsv": lambda relation, path: file_formats.write_delimited(relation, path, "\t"),
    ".parquet": file_formats.write_parquet,
    ".json": lambda relation, path: file_formats.write_json(relation, path, as_array=True),
    ".jsonl": lambda relation, path: file_formats.write_json(relation, path, as_array=False),
    ".xlsx": file_formats.write_workbook,
}


def write(
    relation: duckdb.DuckDBPyRelation,
    path: str | os.PathLike[str],
    *,
    inputs: Sequence[Path],
    verbatim: bool = False,
) -> None:
    """Write `relation` in the format of the path's extension, and never over one of `inputs`.

    In CSV and TSV, an id that a spreadsheet would run gets an apostrophe unless `verbatim`.
    """
    check_target(path, inputs)
    extension = Path(path).suffix.lower()
    target = _resolved(path)
    draft = target.with_name(f".relbc-{uuid.uuid4().hex}.tmp")
    guarded = 0
    try:
        with interruptible():
            if extension in (".csv", ".tsv") and not verbatim:
                relation, guarded = file_formats.guard_formulas(relation)
            _WRITERS[extension](relation, draft)
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except (OSError, duckdb.Error) as error:
        cause = getattr(error, "strerror", None) or first_line(error)
        raise StorageError(
            f"Cannot write {printable(path)}: {cause}. Nothing there was "
            "changed. Check the folder and its free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
    if guarded:
        warnings.warn(
            f"In {printable(path)}, an apostrophe was put before each id that a spreadsheet would "
            f"run as a formula ({guarded:,} in all). To write ids as they are, use verbatim=True "
            "or --verbatim, or write xlsx, Parquet or JSON.",
            RelbcWarning,
            stacklevel=3,
        )


def check_target(path: str | os.PathLike[str], inputs: Sequence[Path]) -> None:
    """Refuse a path that `write` could not or must not write."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise OptionError(f"The output must be a path, not {printable(repr(path))}.")
    name = printable(path)
    try:
        target = _resolved(path)
        if target.exists() and any(file.exists() and target.samefile(file) for file in inputs):
            raise StorageError(
                f"{name} is the input, and is not written over. Choose another name."
            )
        if Path(path).suffix.lower() not in _WRITERS:
            raise OptionError(f"The name {name} must end in one of {', '.join(_WRITERS)}.")
        if target.exists() and not target.is_file():
            raise StorageError(f"{name} is a folder or a device. Name a file.")
        if not target.parent.is_dir():
            raise StorageError(f"The folder of {name} does not exist. Make it first.")
    except (OSError, RuntimeError) as error:
        raise StorageError(f"Cannot write {name}: {printable(error)}. Check the path.") from error
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise StorageError(f"There is no permission to write {name}. Choose another place.")


def write_csv(relation: duckdb.DuckDBPyRelation, stream: BinaryIO) -> None:
    """Stream `relation` as UTF-8 CSV with a header, at full precision and with ids verbatim."""
    with interruptible():
        file_formats.stream_delimited(relation, stream, ",")


def _resolved(path: str | os.PathLike[str]) -> Path:
    """A link is written through, and not replaced."""
    return Path(path).expanduser().resolve()
