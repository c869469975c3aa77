"""Guesses the encoding of text that is not UTF-8 and does not say what it is."""

import codecs
import re
from typing import NamedTuple

from relbc.common.text import shown
from relbc.reading.files.file import File

_WESTERN = "windows-1252"
# What tables are saved in. With rarer ones to choose from, a few names are misjudged more often.
_LATIN = ("cp1250", "cp1252", "cp1254", "cp1257", "iso8859-2")
_USUAL = (
    *(*_LATIN, "cp850", "mac-roman", "cp1258", "cp1251", "cp866", "iso8859-5", "koi8-r", "koi8-u"),
    *("cp1253", "iso8859-7", "cp1255", "cp1256", "cp874", "tis-620", "cp949", "euc_kr", "cp932"),
    *("shift_jis", "shift_jis_2004", "euc_jp", "euc_jis_2004", "gb18030", "big5", "big5hkscs"),
)
# Anything but an accented letter beside a plain one.
_NOT_LATIN = re.compile(rb"[\x80-\xbf]|(?<![A-Za-z])[\xc0-\xff](?![A-Za-z])")
# A dash of Windows. In the pages of DOS and the old Mac it would be a letter with no word.
_DASH = re.compile(rb"[0-9 ][\x96\x97][0-9 ]")
_OLDER = {"cp850", "mac-roman"}
# Western names score over half of the best guess, and other scripts under a sixth.
_LEAST_WESTERN_SHARE = 0.2
_BLOCK = 2**20
_SAMPLE_BYTES = 2**15
# None of these can be the second byte of a letter.
_FIELD_END = re.compile(rb'[\x00-\x1f,;"<>]+')
_RUN = re.compile(rb"[\x80-\xff]{3}")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")


class Guess(NamedTuple):
    """An encoding, and a warning unless the text is plainly Western."""

    encoding: str
    doubt: str | None = None


def guess_encoding(file: File) -> Guess:
    """Windows-1252, unless the text speaks clearly against it."""
    fields, has_utf8 = _sample(file)
    sample = b"\n".join(fields)
    # UTF-8 with a stray byte would have each letter garbled. Other scripts match only by chance.
    if has_utf8 and 3 * sum(_decoded(field, "utf-8") is not None for field in fields) > len(fields):
        return Guess("utf-8")
    western, ranked = _decoded(sample, _WESTERN), _ranked(sample)
    best, best_score = ranked[0] if ranked else (_WESTERN, 0.0)
    score = max((x for name, x in ranked if _decoded(sample, name) == western), default=0.0)
    is_other_script = score < _LEAST_WESTERN_SHARE * best_score and _RUN.search(sample)
    if western is None or is_other_script:
        chosen, other = best, _WESTERN
    elif has_utf8:
        return Guess("utf-8")
    else:
        chosen, other = _WESTERN, best
    telling = next((x for x in sample.split() if _decoded(x, chosen) != _decoded(x, other)), None)
    if telling is None:
        return Guess(chosen)
    read, rival = (shown(telling.decode(name, "replace")) for name in (chosen, other))
    return Guess(
        chosen,
        f"{file.name} is not UTF-8, and was read as {chosen} by a guess: it has {read}, which in "
        f"{other} is {rival}. Name the right one with the option encoding.",
    )


def _sample(file: File) -> tuple[list[bytes], bool]:
    """The first distinct fields that are not ASCII, and whether a UTF-8 letter is anywhere."""
    fields: dict[bytes, None] = {}
    size, has_utf8 = 0, False
    with file.path.open("rb") as stream:
        while block := stream.read(_BLOCK) + stream.readline(_BLOCK):
            if block.isascii():
                continue
            has_utf8 = has_utf8 or bool(_UTF8_LETTER.search(block))
            for field in _FIELD_END.split(block) if size < _SAMPLE_BYTES else ():
                if size < _SAMPLE_BYTES and not field.isascii() and field not in fields:
                    fields[field] = None
                    size += len(field)
    return list(fields), has_utf8


def _ranked(sample: bytes) -> list[tuple[str, float]]:
    """The usual encodings that can read the sample, with their scores, the likeliest first."""
    import chardet

    usual = set(_USUAL if _NOT_LATIN.search(sample) else _LATIN)
    if _DASH.search(sample):
        usual -= _OLDER
    return [
        (name.lower(), found["confidence"])
        for found in chardet.detect_all(sample, ignore_threshold=True)
        if (name := found["encoding"]) and _decoded(sample, name)
        if codecs.lookup(name).name in usual
    ]


def _decoded(text: bytes, encoding: str) -> str | None:
    try:
        return text.decode(encoding)
    except (UnicodeError, LookupError):
        return None
