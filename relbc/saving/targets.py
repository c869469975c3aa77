"""Files that results go to: checked beforehand, and replaced whole or not at all."""

import os
import shutil
import stat
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from relbc.common.scratch import put_in_place
from relbc.common.text import first_line, printable
from relbc.databases.addresses import without_password
from relbc.errors import OptionError, StorageError


def check(
    path: str | os.PathLike[str], inputs: Sequence[Path], extensions: Collection[str]
) -> None:
    """Refuse a path that could not or must not be written."""
    _check_is_path(path)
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
    writable = all(os.access(at, os.W_OK) for at in (target.parent, target) if at.exists())
    if not writable or _is_anothers_in_a_shared_folder(target):
        raise StorageError(f"There is no permission to write {name}. Choose another place.")
    # Permissions do not tell of a full disk, or of a file system that takes no files.
    with drafting(path, keep=False) as draft:
        draft.write_bytes(b"relbc")
        # Nor of Excel, which on Windows lets nobody write a file that it shows.
        if target.exists():
            target.open("r+b").close()


def same_file(first: str, second: str) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    try:
        one, other = _resolved(first), _resolved(second)
        return one == other or one.samefile(other)
    except (OSError, RuntimeError, ValueError):
        return False


@contextmanager
def drafting(path: str | os.PathLike[str], *, keep: bool = True) -> Iterator[Path]:
    """Yields a file to write, which then takes the place of `path`, unless it is only a trial."""
    target = _resolved(path)
    draft = target.with_name(f".relbc-{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        if not keep:
            return
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        put_in_place(draft, target)
    except (OSError, duckdb.Error) as error:
        cause = printable(getattr(error, "strerror", None) or first_line(error))
        remedy = "Check the folder and its free space."
        if isinstance(error, PermissionError):
            remedy = "If a program has it open, close it there. Else choose another place."
        raise StorageError(
            f"Cannot write {printable(path)}: {cause}. Nothing there was changed. {remedy}"
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _check_is_path(path: object) -> None:
    """An address or an Engine in the wrong place must not be shown with its password."""
    remedy = "Name a local file or, to fill a table, use save (--into and --database)."
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"The output must be a path, not of type {type(path).__name__}. {remedy}")
    text = os.fsdecode(path)
    if "://" in text:
        raise OptionError(f"The output {without_password(text)} is an address. {remedy}")
    if "\0" in text:
        raise OptionError(f"The output must be a path, not {printable(repr(path))}.")


def _is_anothers_in_a_shared_folder(target: Path) -> bool:
    """In a folder such as /tmp, only an owner may replace a file, whoever may write to it."""
    folder = target.parent.stat()
    if not (folder.st_mode & stat.S_ISVTX and target.exists()):
        return False
    return os.geteuid() not in (0, folder.st_uid, target.stat().st_uid)


def _resolved(path: str | os.PathLike[str]) -> Path:
    """A link is written through, and not replaced."""
    return Path(path).expanduser().resolve()
