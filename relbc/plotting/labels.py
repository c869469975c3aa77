"""Turns ids into labels that fit beside a bar and have a glyph for every letter."""

import itertools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from relbc.common.text import counted, printable
from relbc.errors import warn
from relbc.plotting.fonts import Fonts

_SIZE = 9
# In points, for a node and for each end of an edge.
_WIDTHS = {1: 210, 2: 135}
_MOST_LETTERS = 64
# More accents on one letter reach into the next row.
_MOST_MARKS = 3
# Of the start that ids share, so many letters are shown before the first difference.
_LEAD_IN = 5
_LEFT_TO_RIGHT = "\N{LEFT-TO-RIGHT MARK}"


class Label(NamedTuple):
    text: str
    font: FontProperties


def make_labels(rows: Sequence[Sequence[object]], joint: str) -> list[Label]:
    """A label for each row, of one id or of the two that `joint` goes between."""
    texts = [[printable(value) for value in row] for row in rows]
    fonts = Fonts([joint, "…", _LEFT_TO_RIGHT, *itertools.chain(*texts)], _SIZE)
    labels = [_label(row, joint, fonts) for row in texts]
    look_alikes = defaultdict(list)
    for position, label in enumerate(labels):
        look_alikes[label.text].append(position)
    for positions in look_alikes.values():
        if len(positions) > 1:
            ends = map(_from_difference, zip(*(texts[row] for row in positions), strict=True))
            for position, row in zip(positions, zip(*ends, strict=True), strict=True):
                labels[position] = _label(row, joint, fonts)
    if unwritten := sum(bool(fonts.for_text(joint.join(row))[1]) for row in texts):
        warn(
            f"No installed font has all the letters of {counted(unwritten, 'label')} in the plot, "
            "so those letters are spelled in ASCII between brackets. To see them, install a font "
            "for their script, such as one of the Noto Sans fonts."
        )
    return labels


def _label(ids: Sequence[str], joint: str, fonts: Fonts) -> Label:
    font, missing = fonts.for_text(joint.join(ids))
    ends = (_fitted(_legible(text, missing), font, _WIDTHS[len(ids)]) for text in ids)
    if len(ids) > 1 and {"R", "AL"} & set(map(unicodedata.bidirectional, "".join(ids))):
        # Else a right-to-left script would swap the ends, and the arrow would point at the source.
        ends = (_LEFT_TO_RIGHT + end for end in ends)
    return Label(joint.join(ends), font)


def _legible(text: str, missing: set[str]) -> str:
    if not text or text != text.strip():
        text = f'"{text}"'
    runs = itertools.groupby(text, missing.__contains__)
    text = "".join(f"[{_spelled(''.join(run))}]" if lacks else "".join(run) for lacks, run in runs)
    pieces = []
    for are_marks, run in itertools.groupby(text, lambda it: unicodedata.category(it) == "Mn"):
        pieces += list(run)[: _MOST_MARKS if are_marks else None]
    return "".join(pieces)


def _spelled(letters: str) -> str:
    """By sound or name where that is known, else by code point."""
    try:
        from anyascii import anyascii
    except ImportError:
        spelling = ""
    else:
        spelling = anyascii(letters).strip()
    return spelling or " ".join(f"U+{ord(letter):04X}" for letter in letters)


def _fitted(text: str, font: FontProperties, width: float) -> str:
    """Cut in the middle: paths and addresses differ at the end, and names at the start."""
    kept = min(len(text), _MOST_LETTERS)
    while True:
        cut = text if kept == len(text) else f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
        measured = text_to_path.get_text_width_height_descent(cut, font, ismath=False)[0]
        if measured <= width or kept <= 2:
            return cut
        kept = max(2, min(kept - 1, int(kept * width / measured)))


def _from_difference(texts: Sequence[str]) -> Sequence[str]:
    start = len(os.path.commonprefix(texts)) - _LEAD_IN  # noqa: RUF071 (not paths)
    if len(set(texts)) == 1 or start <= 0:
        return texts
    return [f"…{text[start:]}" for text in texts]
