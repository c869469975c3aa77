"""Compiles every form of every routine, for each level of processor: what a wheel holds.

python -m relbc.precompiling FOLDER
"""

import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from relbc.compiling import processors, store
from relbc.compiling.routine import Routine

_PACKAGE = Path(__file__).parent
# Each takes about 600 MB, and repeats the work on the functions that its forms share.
_MOST_PROCESSES = 4
# The arc kernel has so many for each type of weight, and they share most of their functions.
_FORMS_A_TASK = 5


def routines() -> list[Routine]:
    """All that the package declares, in one order, with the dearest first."""
    found: dict[str, Routine] = {}
    folders = (_PACKAGE / name for name in ("kernels", "preparing", "reducing"))
    for source in (source for folder in folders for source in sorted(folder.rglob("*.py"))):
        text = source.read_text(encoding="utf-8")
        # The other modules may import DuckDB, which a build does not have.
        if "Routine(" in text or "@Loop" in text:
            name = ".".join(source.relative_to(_PACKAGE.parent).with_suffix("").parts)
            members = vars(importlib.import_module(name)).values()
            found.update({each.where: each for each in members if isinstance(each, Routine)})
    return list(found.values())


def precompile(folder: Path) -> None:
    forms = [(at, form) for at, each in enumerate(routines()) for form in range(len(each.forms()))]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # What numba would optimise for this processor is optimised afterwards, for each level.
    os.environ["NUMBA_OPT"] = "0"
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(cores or 1, _MOST_PROCESSES), context) as pool:
        list(pool.map(partial(_compile, folder), forms, chunksize=_FORMS_A_TASK))


def _compile(folder: Path, numbers: tuple[int, int]) -> None:
    from relbc.compiling import compiler

    compiler.skip_numbas_own_machine_code()
    routine_number, form_number = numbers
    routine, cache, code = routines()[routine_number], store.chosen_cache(), None
    form = routine.forms()[form_number]
    for level in processors.levels():
        name = routine.file_name(form, level)
        object_code = store.read(cache, name) if cache else None
        if object_code is None:
            code = code or compiler.translate(routine.function(), form)
            object_code = compiler.emit(code, level)
            if cache:
                store.keep(name, object_code)
        store.write(folder, name, object_code)


if __name__ == "__main__":
    precompile(Path(sys.argv[1]))
