"""Finds installed fonts that have the letters of a text, and registers none with matplotlib."""

import functools
from collections.abc import Iterable
from pathlib import Path

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font

_ASCII = set(map(chr, range(32, 127)))


class Fonts:
    """The usual font of a size, and after it those that `texts` need."""

    def __init__(self, texts: Iterable[str], size: float) -> None:
        self._usual = FontProperties(size=size)
        letters = set("".join(texts))
        self._missing = letters - _found(font_manager.findfont(self._usual), letters)
        # A face of another weight or slant would not be the one chosen for its family's name.
        plain = [
            entry
            for entry in font_manager.fontManager.ttflist
            if entry.style == "normal" and entry.weight in (400, "normal")
        ]
        for entry in sorted(plain, key=lambda entry: ("Sans" not in entry.name, entry.name)):
            if self._missing and _found(entry.fname, self._missing):
                self._fall_back_on(entry.name)

    def for_text(self, text: str) -> tuple[FontProperties, set[str]]:
        """The font for one of the texts, and the letters that it lacks."""
        letters = set(text)
        font, missing = self._usual, letters & self._missing
        for file in self._unlisted if missing else ():
            lacks = letters - _found(file, letters)
            if len(lacks) < len(missing):
                font, missing = FontProperties(fname=file, size=self._usual.get_size()), lacks
            if not missing:
                break
        return font, missing

    def _fall_back_on(self, family: str) -> None:
        font = self._usual.copy()
        font.set_family([family])
        if found := _found(font_manager.findfont(font), self._missing):
            self._missing -= found
            self._usual.set_family([*self._usual.get_family(), family])

    @functools.cached_property
    def _unlisted(self) -> list[str]:
        """matplotlib lists fonts once, and so misses any installed since. These work by file."""
        files = (file for file in font_manager.findSystemFonts() if _found(file, self._missing))
        # Such a font has no fallback, and lines are measured and gaps spelled in ASCII.
        whole = (file for file in files if _found(file, _ASCII) == _ASCII)
        return sorted(whole, key=lambda file: ("Regular" not in file, file))


def _found(file: str, letters: set[str]) -> set[str]:
    # This font has a box for every letter.
    if Path(file).name.startswith("LastResort"):
        return set()
    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return set()
    # matplotlib draws outlines only, and colour emoji fonts hold bitmaps or layers.
    if not font.scalable or "Color" in font.family_name:
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}
