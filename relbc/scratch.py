"""Folders for working files. Windows does not remove a file that is open."""

import atexit
import gc
import shutil
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from relbc.errors import RelbcError


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Removing it never fails, and so never takes the place of a result or of the real error."""
    folder = Path(tempfile.mkdtemp(prefix="relbc-"))
    try:
        yield folder
    except (RelbcError, KeyboardInterrupt) as error:
        _let_go_of_files(error)
        raise
    finally:
        if not _removed(folder):
            gc.collect()
            if not _removed(folder):
                atexit.register(_removed, folder)


def _let_go_of_files(error: BaseException | None) -> None:
    """A traceback keeps half-read files open: the user's too, which they are about to mend."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def _removed(folder: Path) -> bool:
    shutil.rmtree(folder, ignore_errors=True)
    return not folder.exists()
