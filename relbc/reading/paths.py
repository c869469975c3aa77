"""Reads a file, the files of a glob, or standard input."""

import glob
import importlib
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import duckdb

from relbc.errors import DataError
from relbc.reading import database, options, tables
from relbc.reading.files import detect
from relbc.reading.files.decode import decode
from relbc.reading.files.file import File, Reading
from relbc.reading.files.unpack import extension_of, unpack
from relbc.reading.formats import lookalikes
from relbc.reading.formats.parts import Parts
from relbc.reading.matrices.dense import check_options
from relbc.reading.request import Origin, Request
from relbc.reading.tabular.columns import choosing_once
from relbc.reading.tabular.groups import convert_groups, group_columns
from relbc.reading.tabular.staging import Staged
from relbc.scratch import temporary_folder
from relbc.text import counted, listed, printable, shown
from relbc.workspace import Workspace

_STANDARD_INPUT = "standard input"


def read_files(workspace: Workspace, data: str | os.PathLike[str], request: Request) -> Origin:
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
    if request.directed and reading.directed is False:
        reading = replace(reading, mirrored=tables.add_reverse_arcs(workspace, request))
    directed = bool(reading.directed if request.directed is None else request.directed)
    return Origin(
        name,
        directed,
        reading.notes,
        tuple(path.resolve() for path in paths),
        zero_weights=reading.zero_weights,
        mirrored=reading.mirrored,
        further=reading.further,
    )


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
    is_copy = file.path.parent == file.scratch
    return not is_copy and detect.known_format(file, request.format) == "duckdb"


def _read_database(workspace: Workspace, file: File, request: Request) -> Origin:
    options.allow_only(request, (*detect.FORMATS["duckdb"].options, "format"), "a DuckDB file")
    check_options(request, is_database=True)
    return database.read_file(workspace, file.path, request)


def _read_all(workspace: Workspace, files: Sequence[File], request: Request, name: str) -> Reading:
    unpacked = [unpack(file) for file in files]
    filled = [(file, layers) for file, layers in unpacked if file.size] or unpacked[:1]
    notes = [counted(len(files), "file")] * (len(files) > 1)
    if len(filled) < len(files):
        notes.append(f"passed over {counted(len(files) - len(filled), 'empty file')}")
    if request.query is not None:
        reading = _read_query(workspace, filled, request, name)
    elif len(files) == 1:
        reading = _read_one(workspace, *filled[0], request)
    elif together := _read_parquet_together(workspace, [file for file, _ in filled], request):
        reading = together
    else:
        parts = Parts(workspace, request)
        with choosing_once():
            for file, layers in filled:
                parts.add(file, _read_one(workspace, file, layers, request))
        reading = parts.join()
    if reading.is_untyped:
        # Only now, since one file of several may not show the type.
        with tables.reading(workspace, name):
            convert_groups(workspace, group_columns(request))
    alike = lookalikes.check_groups(workspace, name, request) if reading.is_untyped else []
    return replace(reading, notes=(*notes, *reading.notes, *alike))


def _read_parquet_together(
    workspace: Workspace, files: Sequence[File], request: Request
) -> Reading | None:
    if request.format not in (None, "parquet") or any(f.head(4) != b"PAR1" for f in files):
        return None
    from relbc.reading.formats import parquet

    _check_options("parquet", files[0], request)
    reading = parquet.read_alike(workspace, files, request)
    return reading and replace(reading, notes=("Parquet", *reading.notes))


def _read_one(workspace: Workspace, file: File, layers: list[str], request: Request) -> Reading:
    file, known, notes = _recognise(file, layers, request)
    with tables.reading(workspace, file.name):
        reading: Reading = _module(known).read(workspace, file, request)
        alike = lookalikes.check(workspace, file, request) if "ids" in known.options else []
    is_untyped = known.is_text or "ids" in known.options
    return replace(reading, notes=(*notes, *reading.notes, *alike), is_untyped=is_untyped)


def _read_query(
    workspace: Workspace, files: Sequence[tuple[File, list[str]]], request: Request, name: str
) -> Reading:
    from relbc.reading.tabular.querying import read_query

    read = read_query(workspace, partial(stage_files, files), request, name)
    all_files = replace(files[0][0], name=name)
    alike = lookalikes.check(workspace, all_files, request) if read.is_text else []
    alike += lookalikes.check_groups(workspace, name, request) if read.is_text else []
    return Reading((*read.notes, *alike), read.directed, further=read.further)


def stage_files(
    files: Sequence[tuple[File, list[str]]], connection: duckdb.DuckDBPyConnection, request: Request
) -> dict[str, Staged]:
    """All columns of `files`, each as `unpack` gives it, for `typed_table`."""
    parts = {}
    for at, unpacked in enumerate(files):
        file, known, notes = _recognise(*unpacked, request)
        staged: Staged = _module(known).stage(connection, f"given_{at}", file, request)
        parts[file.name] = replace(staged, notes=(*notes, *staged.notes))
    return parts


def _recognise(
    file: File, layers: list[str], request: Request
) -> tuple[File, detect.Format, list[str]]:
    """The file as its reader takes it, its format, and notes on both."""
    notes = list(layers)
    if not file.size:
        raise file.empty()
    key = detect.known_format(file, request.format)
    if key == "duckdb":
        raise DataError(f"{file.name} is a DuckDB database. Name it alone, as an unpacked file.")
    if key is None or detect.FORMATS[key].is_text:
        file, encoding = decode(file, request.encoding)
        notes += encoding
        key = detect.matrix_format(file) if key == "matrix" else key or detect.text_format(file)
    if key == "sif" and request.query is not None:
        key = "edgelist"
    _check_options(key, file, request)
    known = detect.FORMATS[key]
    return file, known, [known.title, *notes]


def _module(known: detect.Format) -> ModuleType:
    return importlib.import_module(f"relbc.reading.formats.{known.module}")


def _check_options(key: str, file: File, request: Request) -> None:
    known = detect.FORMATS[key]
    check_options(request)
    options.allow_only(request, (*known.options, "format"), f"{file.name} ({known.title})")
