"""Finds a text file's encoding, and gives its text as UTF-8."""

import codecs
import re
from dataclasses import replace

from relbc.errors import warn
from relbc.reading.files.code_pages import guess_encoding
from relbc.reading.files.file import File, NeedsOptionError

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
# Marks a byte that cannot be decoded. It is half a surrogate pair, which no valid text holds.
_FAULT = "\udc00"
_MARK_FAULTS = "relbc-mark-faults"
codecs.register_error(_MARK_FAULTS, lambda error: (_FAULT, getattr(error, "end", -1)))


def decode(file: File, encoding: str | None) -> File:
    """The file as valid UTF-8 without NULs, with a note if it was anything else."""
    encoding = encoding or _marked_encoding(file.head(_HEAD))
    if (encoding is None or codecs.lookup(encoding).name == "utf-8") and _is_utf8(file):
        return file
    encoding, doubt = (encoding, None) if encoding else guess_encoding(file)
    decoded = _transcoded(file, encoding)
    if doubt:
        warn(doubt)
    return replace(decoded, notes=(*file.notes, f"encoding {encoding}"))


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
            # It was readable as ASCII, so a claim such as UTF-16 is false and is ignored.
            return declared[1].decode() if b"<?".decode(declared[1].decode()) == "<?" else None
        except (LookupError, ValueError):
            return None
    return None


def _is_utf8(file: File) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in file.blocks():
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
    try:
        with (
            file.path.open(encoding=encoding, errors=_MARK_FAULTS, newline="") as text,
            copy.path.open("w", encoding="utf-8", newline="") as output,
        ):
            while block := text.read(_BLOCK):
                faults = [at for mark in ("\0", _FAULT) if (at := block.find(mark)) >= 0]
                output.write(block[: min(faults)] + "?" if faults else block)
                if faults:
                    break
            else:
                return copy
        line, is_nul = sum(1 for _ in copy.lines()), block[min(faults)] == "\0"
    except UnicodeError:
        line, is_nul = 1, False
    raise file.error(
        line,
        f"there is {'a NUL character' if is_nul else f'a byte that is not {encoding}'}. Remove it, "
        "or name the file's encoding with the option encoding (such as 'utf-16', 'cp1252' or "
        "'shift_jis'). If the file is not text, relbc does not know its format.",
        NeedsOptionError,
    )
