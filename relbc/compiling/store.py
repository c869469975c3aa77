"""Where object code is kept: in the wheel, or else in a cache that can only make a run slower.

A file is named for all that its code depends on, and starts with a digest of that name and the
code. So a stale file is never looked for, and a damaged or misplaced one is passed over.
"""

import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SHIPPED = Path(__file__).with_name("objects")
_DIGEST_SIZE = hashlib.sha256().digest_size


def find(name: str) -> bytes | None:
    if (shipped := read(SHIPPED, name)) is not None:
        return shipped
    return next(filter(None, (read(folder, name) for folder in _cache_folders())), None)


def keep(name: str, code: bytes) -> Path | None:
    """The folder that took it, if any would."""
    for folder in _cache_folders():
        with suppress(OSError):
            write(folder, name, code)
            return folder
    return None


def read(folder: Path, name: str) -> bytes | None:
    try:
        # Opening a pipe would wait for ever.
        content = (folder / name).read_bytes() if (folder / name).is_file() else b""
    except OSError:
        return None
    digest, code = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return code if digest == _digest(name, code) else None


def write(folder: Path, name: str, code: bytes) -> None:
    """Whole or not at all. Of two writers either may win, so neither needs a lock."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f"{uuid.uuid4().hex}.partial"
    try:
        partial.write_bytes(_digest(name, code) + code)
        partial.replace(folder / name)
    finally:
        partial.unlink(missing_ok=True)


def chosen_cache() -> Path | None:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "relbc" if chosen else None


def _digest(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _cache_folders() -> Iterator[Path]:
    import platformdirs

    if chosen := chosen_cache():
        yield chosen
    # With no home, the path would start at the working folder, or cannot be told at all.
    with suppress(RuntimeError):
        if (users := platformdirs.user_cache_path("relbc")).is_absolute():
            yield users
    if hasattr(os, "getuid"):
        with suppress(OSError):
            # The cache is code, so nobody else may be able to write there.
            place = Path(tempfile.gettempdir()) / f"relbc-cache-{os.getuid()}"
            place.mkdir(mode=0o700, exist_ok=True)
            status = place.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield place
