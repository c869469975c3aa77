"""Reads a file, the files of a glob, or standard input."""

import glob
import importlib
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import duckdb

from relbc.common.scratch import temporary_folder
from relbc.common.text import counted, listed, printable, shown
from relbc.errors import DataError
from relbc.reading import database, options, tables
from relbc.reading.extra_columns import columns_for
from relbc.reading.files import detect
from relbc.reading.files.decode import decode
from relbc.reading.files.file import File, merged_notes
from relbc.reading.files.unpack import extension_of, unpack
from relbc.reading.formats import lookalikes
from relbc.reading.formats.parts import Parts
from relbc.reading.matrices.dense import check_options
from relbc.reading.memory.grids import read_matrix
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.columns import choosing_once
from relbc.reading.tabular.groups import convert_groups
from relbc.reading.tabular.row_source import RowSource
from relbc.workspace import Workspace

_STANDARD_INPUT = "standard input"


def read_files(workspace: Workspace, data: str | os.PathLike[str], request: Request) -> Reading:
    """Read whatever `data` names. Working copies are gone afterwards."""
    if request.format is not None:
        request = replace(request, format=detect.named_format(request.format))
    pattern = os.fsdecode(data)
    name = _STANDARD_INPUT if data == "-" else printable(pattern)
    with scratch_folder(name) as scratch:
        paths = [] if data == "-" else expand(pattern)
        files = [open_file(path, scratch) for path in paths]
        files = files or [_spool(sys.stdin.buffer, name, scratch)]
        if len(files) == 1 and _is_database(files[0], request):
            return _read_database(workspace, files[0], request)
        reading = _read_all(workspace, files, request, name)
    return replace(reading, description=name, files=tuple(path.resolve() for path in paths))


@contextmanager
def scratch_folder(name: str) -> Iterator[Path]:
    """A folder for working copies while `name` is read. The system's errors then name it."""
    try:
        with temporary_folder() as folder:
            yield folder
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror or error}.") from error


def expand(pattern: str) -> list[Path]:
    """The file of that name if there is one, and else the files that the glob matches."""
    if "\0" in pattern or not pattern:
        raise DataError(f"{shown(pattern)} is not the name of a file.")
    pattern = os.path.expanduser(pattern)  # noqa: PTH111 (Path raises on an unknown ~user)
    path, name = Path(pattern), printable(pattern)
    if path.is_dir():
        raise DataError(f"{name} is a folder. Name a file, or a glob such as {name}/*.parquet.")
    if path.exists():
        return [path]
    # A pattern with ** twice finds a file by several routes.
    matches = sorted({*glob.glob(pattern, recursive=True)})  # noqa: PTH207 (it may be absolute)
    if paths := [Path(match) for match in matches if Path(match).is_file()]:
        return paths
    if re.search(r"[*?[]", pattern):
        raise DataError(f"No file matches {name}. Check the pattern and the current folder.")
    import difflib

    neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    alike = difflib.get_close_matches(path.name, neighbours)
    advice = f"Files of like names are {listed(alike)}." if alike else "Check the path."
    raise DataError(f"There is no file {name}. {advice}")


def open_file(path: Path, scratch: Path) -> File:
    file = File(path, printable(path), extension_of(path.name), scratch)
    # A pipe can be read only once, and DuckDB takes only Unicode names.
    if path.is_file() and not re.search("[\ud800-\udfff]", str(path.absolute())):
        return file
    with path.open("rb") as stream:
        return replace(_spool(stream, file.name, scratch), extension=file.extension)


def _spool(stream: BinaryIO, name: str, scratch: Path) -> File:
    file = File(scratch, name, "", scratch)
    file = replace(file, path=file.new_path())
    with file.path.open("wb") as copy:
        shutil.copyfileobj(stream, copy, 2**20)
    return file


def _is_database(file: File, request: Request) -> bool:
    return not file.is_copy and detect.known_format(file, request.format) == "duckdb"


def _read_database(workspace: Workspace, file: File, request: Request) -> Reading:
    options.allow_only(request, (*detect.FORMATS["duckdb"].options, "format"), "a DuckDB file")
    check_options(request, is_database=True)
    return database.read_file(workspace, file.path, request)


def unpack_filled(files: Sequence[File]) -> list[File]:
    """The contents of those that are not empty."""
    unpacked = list(map(unpack, files))
    if filled := [file for file in unpacked if file.size]:
        return filled
    raise unpacked[0].empty()


def recognise(file: File, request: Request) -> tuple[File, detect.Format]:
    """An unpacked file as its reader takes it, and its format."""
    key = detect.known_format(file, request.format)
    if key == "duckdb":
        raise DataError(f"{file.name} is a DuckDB database. Name it alone, as an unpacked file.")
    if key is None or detect.FORMATS[key].is_text:
        file = decode(file, request.encoding)
        key = detect.matrix_format(file) if key == "matrix" else key or detect.text_format(file)
    # Whoever chooses columns takes the file for a table.
    is_table = any(option is not None for option in (request.query, request.source, request.target))
    known = detect.FORMATS["edgelist" if key == "sif" and is_table else key]
    return replace(file, notes=(known.title, *file.notes)), known


def open_rows(
    files: Sequence[tuple[File, detect.Format]],
    connection: duckdb.DuckDBPyConnection,
    request: Request,
) -> Iterator[AbstractContextManager[RowSource]]:
    """The rows of each of these tables."""
    return (_module(known).open_rows(connection, file, request) for file, known in files)


def _read_all(workspace: Workspace, given: Sequence[File], request: Request, name: str) -> Reading:
    files = unpack_filled(given)
    notes = [counted(len(given), "file")] * (len(given) > 1)
    if len(files) < len(given):
        notes.append(f"passed over {counted(len(given) - len(files), 'empty file')}")
    if request.query is not None:
        return _read_query(workspace, files, request, name).noting(before=notes)
    if len(given) == 1:
        reading, is_text = _read_one(workspace, files[0], request)
    elif together := _read_parquet_together(workspace, files, request):
        reading, is_text = together, False
    else:
        parts, is_text = Parts(workspace, request), False
        with choosing_once():
            for file in files:
                reading, is_own_text = _read_one(workspace, file, request)
                parts.add(file, reading)
                is_text |= is_own_text
        reading = parts.join()
    if is_text:
        # Groups are typed after the files are joined, so that all their values have a say.
        with tables.reading(workspace, name):
            convert_groups(workspace, columns_for(request, "group"))
        reading = reading.noting(*lookalikes.check_groups(workspace, name, request))
    return reading.noting(before=notes)


def _read_parquet_together(
    workspace: Workspace, files: Sequence[File], request: Request
) -> Reading | None:
    if request.format not in (None, "parquet") or any(f.head(4) != b"PAR1" for f in files):
        return None
    _, known = _checked(files[0], request)
    reading: Reading | None = _module(known).read_alike(workspace, files, request)
    return reading and reading.noting(before=[known.title])


def _read_one(workspace: Workspace, file: File, request: Request) -> tuple[Reading, bool]:
    """Also returns whether its values came as text, without types of their own."""
    file, known = _checked(file, request)
    with tables.reading(workspace, file.name):
        if known.is_table:
            with _module(known).open_rows(workspace.connection, file, request) as rows:
                reading = read_matrix(workspace, rows, request) or rows.read(workspace, request)
        else:
            reading = _module(known).read(workspace, file, request)
        alike = lookalikes.check(workspace, file.name, request) if "ids" in known.options else []
    return reading.noting(*alike, before=file.notes), known.is_text or "ids" in known.options


def _read_query(
    workspace: Workspace, files: Sequence[File], request: Request, name: str
) -> Reading:
    from relbc.reading.tabular.querying import read_query

    known = [_checked(file, request) for file in files]
    reading, is_text = read_query(workspace, partial(open_rows, known), request, name)
    if is_text:
        reading = reading.noting(*lookalikes.check(workspace, name, request))
        reading = reading.noting(*lookalikes.check_groups(workspace, name, request))
    return reading.noting(before=merged_notes(file.notes for file, _ in known))


def _checked(file: File, request: Request) -> tuple[File, detect.Format]:
    """`recognise`, and refuse the options that the format has no use for."""
    file, known = recognise(file, request)
    check_options(request)
    options.allow_only(request, (*known.options, "format"), f"{file.name} ({known.title})")
    return file, known


def _module(known: detect.Format) -> ModuleType:
    return importlib.import_module(f"relbc.reading.formats.{known.module}")
