"""Finds a text file's encoding, and gives its text as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace

from relbc.reading.files.file import File

_BLOCK = 2**20
_HEAD = 4096
# UTF-32's marks start with UTF-16's, so they come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)["']""")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")


def decode(file: File, encoding: str | None) -> tuple[File, list[str]]:
    """The file as valid UTF-8 without NULs, and a note if it was anything else."""
    encoding = encoding or _marked_encoding(file.head(_HEAD))
    if encoding is None:
        if _is_utf8(file):
            return file, []
        # A file with UTF-8 letters and a stray byte would have each letter garbled.
        is_mixed = any(_UTF8_LETTER.search(block) for block in _blocks(file))
        encoding = "utf-8" if is_mixed else "windows-1252"
    elif codecs.lookup(encoding).name == "utf-8" and _is_utf8(file):
        return file, []
    return _transcoded(file, encoding), [f"encoding {encoding}"]


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Delimiters and line ends have a zero byte in UTF-16, always on the same side.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 4 * min(even, odd), 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := _XML_DECLARATION.match(head):
        try:
            # The declaration was just read as ASCII, which UTF-16 is not.
            return declared[1].decode() if b"<?".decode(declared[1].decode()) == "<?" else None
        except (LookupError, ValueError):
            return None
    return None


def _is_utf8(file: File) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in _blocks(file):
            if b"\0" in block:
                return False
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _transcoded(file: File, encoding: str) -> File:
    copy = replace(file, path=file.new_path())
    # Undecodable bytes become NULs, so that one search finds the line of either fault.
    codecs.register_error("relbc-nul", lambda error: ("\0", error.end))  # type: ignore[attr-defined]
    try:
        with (
            file.path.open(encoding=encoding, errors="relbc-nul", newline="") as text,
            copy.path.open("w", encoding="utf-8", newline="") as output,
        ):
            while block := text.read(_BLOCK):
                good, fault, _ = block.partition("\0")
                output.write(good + "?" * len(fault))
                if fault:
                    break
            else:
                return copy
        line = sum(1 for _ in copy.lines())
    except UnicodeError:
        line = 1
    raise file.error(
        line,
        f"this is not {encoding} text. Name the file's encoding with the option encoding (such as "
        "'utf-16', 'cp1252' or 'shift_jis'). If it is no text file, relbc cannot read its format.",
    )


def _blocks(file: File) -> Iterator[bytes]:
    with file.path.open("rb") as stream:
        yield from iter(lambda: stream.read(_BLOCK), b"")
