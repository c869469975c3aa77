"""Files that results go to: checked beforehand, and replaced whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb

from relbc.errors import OptionError, StorageError
from relbc.text import printable
from relbc.workspace import first_line


def check(
    path: str | os.PathLike[str], inputs: Sequence[Path], extensions: Collection[str]
) -> None:
    """Refuse a path that could not or must not be written."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise OptionError(f"The output must be a path, not {printable(repr(path))}.")
    name = printable(path)
    try:
        target = _resolved(path)
        if target.exists() and any(file.exists() and target.samefile(file) for file in inputs):
            raise StorageError(
                f"{name} is the input, and is not written over. Choose another name."
            )
        if Path(path).suffix.lower() not in extensions:
            raise OptionError(f"The name {name} must end in one of {', '.join(extensions)}.")
        if target.exists() and not target.is_file():
            raise StorageError(f"{name} is a folder or a device. Name a file.")
        if not target.parent.is_dir():
            raise StorageError(f"The folder of {name} does not exist. Make it first.")
    except (OSError, RuntimeError) as error:
        raise StorageError(f"Cannot write {name}: {printable(error)}. Check the path.") from error
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise StorageError(f"There is no permission to write {name}. Choose another place.")


@contextmanager
def drafting(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a file to write, which then takes the place of `path`."""
    target = _resolved(path)
    draft = target.with_name(f".relbc-{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except (OSError, duckdb.Error) as error:
        cause = printable(getattr(error, "strerror", None) or first_line(error))
        raise StorageError(
            f"Cannot write {printable(path)}: {cause}. Nothing there was changed. "
            "Check the folder and its free space."
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def _resolved(path: str | os.PathLike[str]) -> Path:
    """A link is written through, and not replaced."""
    return Path(path).expanduser().resolve()
