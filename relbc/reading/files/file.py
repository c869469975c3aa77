"""A file that is ready to be read, and the errors that name it."""

import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from relbc.common.text import first_line, quote_text, shown
from relbc.errors import DataError, RelbcError
from relbc.reading import limits

_MOST_NOTES = 12


class NeedsOptionError(DataError):
    """Its remedy is an option, such as skip or delimiter, that says how to read a file."""


@dataclass(frozen=True)
class File:
    """Unpacked bytes on disk. For a text format they are UTF-8."""

    path: Path
    # The user's name for it, safe to print.
    name: str
    # The extension under any compression, in lower case and without its dot.
    extension: str
    # A folder that is removed when reading ends.
    scratch: Path
    # For the summary: its format, packing and encoding, as each becomes known.
    notes: tuple[str, ...] = ()

    @property
    def is_copy(self) -> bool:
        """Whether it is a working copy, which is gone when reading ends."""
        return self.path.parent == self.scratch

    @property
    def size(self) -> int:
        """Its length in bytes."""
        return self.path.stat().st_size

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def last_line(self) -> str:
        """The last that is not blank, or its end if it is long."""
        with self.path.open("rb") as stream:
            stream.seek(max(0, self.size - 2**12))
            return (stream.read().rstrip().splitlines() or [b""])[-1].decode(errors="ignore")

    def blocks(self) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            yield from iter(lambda: stream.read(2**20), b"")

    def lines(self, first: int = 1) -> Iterator[tuple[int, str]]:
        """Numbered lines from the `first` on, without their CR, LF or CRLF."""
        most = limits.LINE_CHARACTERS
        with self.path.open(encoding="utf-8-sig") as stream:
            for number, line in enumerate(iter(lambda: stream.readline(most + 1), ""), 1):
                line = line.removesuffix("\n")
                if len(line) > most:
                    raise self.error(
                        number,
                        f"the line is longer than the limit of {most:,} characters. Check that "
                        "the file has line ends.",
                    )
                if number >= first:
                    yield number, line

    def at(self, line: int) -> str:
        """A place in it, for a message."""
        return f"{self.name}, line {line}"

    def error(self, line: int, problem: str, kind: type[DataError] = DataError) -> DataError:
        """An error that names it and a line."""
        return kind(f"{self.at(line)}: {problem}")

    def too_deep(self, line: int, what: str) -> DataError:
        """`error` for nesting past `limits.NESTING`."""
        return self.error(
            line,
            f"{what} are nested past the limit of {limits.NESTING}. Close any that were left open, "
            "or give the edges as a plain list.",
        )

    def empty(self) -> DataError:
        """The error for a file with nothing in it."""
        return DataError(f"{self.name} is empty. Check the step that made it.")

    def not_of_format(self, line: int, problem: str) -> DataError:
        """`error` for a file that only has a format's extension."""
        remedy = "If this is a plain list of edges, give format='edgelist'."
        return self.error(line, f"{problem} {remedy}")

    @contextmanager
    def reporting_damage(
        self, other_cause: str, remedy: str, *passing: type[Exception]
    ) -> Iterator[None]:
        """For a library with no error of its own: a damaged file fails wherever it is touched."""
        try:
            yield
        except Exception as error:
            if isinstance(error, (RelbcError, *passing)):
                raise
            raise DataError(
                f"{self.name} is cut short, damaged or {other_cause} "
                f"({shown(first_line(error))}). {remedy}"
            ) from error

    def new_path(self) -> Path:
        """A path for a working copy."""
        return self.scratch / uuid.uuid4().hex


def merged_notes(notes: Iterable[Sequence[str]]) -> tuple[str, ...]:
    """The first distinct notes of several files."""
    return tuple(dict.fromkeys(note for own in notes for note in own))[:_MOST_NOTES]


def path_sql(path: Path) -> str:
    """A literal that DuckDB takes for this one file, and not for a glob."""
    return quote_text(re.sub(r"[*?[]", r"[\g<0>]", str(path.absolute())))
