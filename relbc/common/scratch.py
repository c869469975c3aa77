"""Working files. Windows neither removes nor replaces a file that is open."""

import atexit
import gc
import shutil
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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


def put_in_place(draft: Path, target: Path) -> None:
    """Waits up to two seconds for a brief reader, such as a virus scanner or another run."""
    for _ in range(20):
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(0.1)
    draft.replace(target)


def _let_go_of_files(error: BaseException | None) -> None:
    """A traceback keeps half-read files open: the user's too, which they are about to mend."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def _removed(folder: Path) -> bool:
    shutil.rmtree(folder, ignore_errors=True)
    return not folder.exists()
