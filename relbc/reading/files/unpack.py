"""Takes a file out of its compression or archive, which is told by content and not by name."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from relbc.common.machine import format_size
from relbc.common.text import listed, printable
from relbc.errors import DataError
from relbc.reading import limits
from relbc.reading.files.file import File

_BLOCK = 2**20
_MOST_LAYERS = 3
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17\x72\x45\x38\x50\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\x00|  \x00)",
}
_PACKED_EXTENSIONS = {"gz", "gzip", "bz2", "xz", "zst", "zstd", "zip", "tar", "tgz"}
# What publishers and operating systems pack beside a graph.
_COMPANION = re.compile(
    r"(^|/)(__MACOSX/|\.[^/.][^/]*$|(readme|licen[cs]e|citation)[^/]*$|(meta|ent|rel)\.[^/]*$)"
    r"|\.(md|html?|pdf|bib)$",
    re.IGNORECASE,
)
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, pa.ArrowException),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


def extension_of(name: str) -> str:
    """The extension that tells the format: 'csv' for edges.CSV.gz."""
    extensions = name.lower().split(".")[1:]
    return next((x for x in reversed(extensions) if x not in _PACKED_EXTENSIONS), "")


def unpack(file: File) -> File:
    """The file's content, with a note for each kind of packing that was taken off it."""
    most = limits.most_unpacked(file.size)
    layers: list[str] = []
    while kind := _packing(file):
        if len(layers) == _MOST_LAYERS:
            raise DataError(f"{file.name} is packed more than {_MOST_LAYERS} times. Unpack it.")
        layers.append(kind)
        file = _unpacked(file, kind, most)
    return replace(file, notes=tuple(layers))


def zipped_format(file: File) -> str | None:
    """'npy' or 'xlsx', if this is the kind of zip archive that such a file is."""
    if file.head(4) == b"PK\x03\x04":
        with suppress(*_DAMAGE), zipfile.ZipFile(file.path) as archive:
            if {member[-4:] for member in archive.namelist()} == {".npy"}:
                return "npy"
            if "[Content_Types].xml" in archive.namelist():
                return "xlsx"
    return None


def check_zip_size(file: File) -> None:
    """Refuse an archive that holds too much, before a library unpacks it."""
    most = limits.most_unpacked(file.size)
    with zipfile.ZipFile(file.path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most:
            raise _too_large(file, most)


def _too_large(file: File, most: int) -> DataError:
    """The refusal of an archive that holds more than `most` bytes."""
    return DataError(
        f"{file.name} unpacks to more than {format_size(most)}, the limit for an archive of its "
        "size. If that is as it should be, unpack it first."
    )


def _packing(file: File) -> str | None:
    head = file.head(512)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return None if zipped_format(file) else kind
    return None


def _unpacked(file: File, kind: str, most: int) -> File:
    copy, size = replace(file, path=file.new_path()), 0
    with copy.path.open("wb") as output:
        for member, block in _blocks(file, kind, copy):  # noqa: B007 (used below)
            if (size := size + len(block)) > most:
                raise _too_large(file, most)
            output.write(block)
            output.flush()
    if not member:
        return copy
    extension = extension_of(PurePosixPath(member).name) or file.extension
    return replace(copy, name=f"{printable(member)} in {file.name}", extension=extension)


def _blocks(file: File, kind: str, written: File) -> Iterator[tuple[str, bytes]]:
    """The member's name alone, then with each block of it. An error names the line reached."""
    try:
        with _open(file, kind) as (member, stream):
            yield member, b""
            # read1 gives up what came before a break, so that the error can name the line.
            while block := stream.read1(_BLOCK):
                yield member, block
    except _DAMAGE as error:
        raise file.error(
            1 + sum(block.count(b"\n") for block in written.blocks()),
            f"the {kind} data is cut short, damaged or encrypted ({printable(error)}). "
            "Copy or download the file again.",
        ) from error


@contextmanager
def _open(file: File, kind: str) -> Iterator[tuple[str, Any]]:
    stream: Any
    if kind == "zip":
        with zipfile.ZipFile(file.path) as archive:
            member = _only_graph(file, [n for n in archive.namelist() if not n.endswith("/")])
            with archive.open(member) as stream:
                yield member, stream
    elif kind == "tar":
        with tarfile.open(file.path, "r:") as tape:
            # A sparse member can claim any size, and is left out.
            members = {entry.name: entry for entry in tape if entry.isfile() and not entry.sparse}
            member = _only_graph(file, list(members))
            yield member, tape.extractfile(members[member])
    elif kind == "zstd":
        with file.path.open("rb") as raw, pa.CompressedInputStream(raw, "zstd") as stream:
            yield "", stream
    else:
        module: Any = {"gzip": gzip, "bzip2": bz2, "xz": lzma}[kind]
        with module.open(file.path) as stream:
            yield "", stream


def _only_graph(file: File, members: Sequence[str]) -> str:
    graphs = members if len(members) == 1 else [m for m in members if not _COMPANION.search(m)]
    if len(graphs) != 1:
        raise DataError(
            f"{file.name} must hold one graph, and its files are {listed(members)}. "
            "Unpack it and name the one to read."
        )
    return graphs[0]
