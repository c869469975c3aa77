"""The phrases between 'DL' and 'DATA:' in a file of UCINET, in any case and order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from relbc.common.text import counted, listed, shown
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.formats import numbered

_FORMATS = {
    **{"fullmatrix": "fm", "upperhalf": "uh", "lowerhalf": "lh"},
    **{"edgelist1": "el1", "edgelist2": "el2", "nodelist1": "nl1", "nodelist2": "nl2"},
}
_WORD = r'"(?P<quoted>[^"]*)"|(?P<bare>[^\s,\x1a]+)'
_WORDS = re.compile(_WORD)
_PHRASES = re.compile(
    r"(?P<data>data\s*(?::|$))"
    r"|(?:(?P<side>row|col|matrix|level)(?:umn)?\s+)?labels?\s*(?P<how>:|[ =]\s*embedded\s*:?|$)"
    r"|(?P<setting>n[rcm]?|format|diagonal)(?:\s*=\s*|\s+)(?P<value>\w+)"
    rf"|(?P<embedded>embedded\b:?)|{_WORD}",
    re.IGNORECASE,
)
_SIDES = {"": ("row", "col"), "level": ("matrix",)}


@dataclass
class Header:
    """What the phrases say. A side is 'row', 'col' or, for labels, 'matrix'."""

    # Where the data starts.
    line: int = 1
    format: str = "fullmatrix"
    has_diagonal: bool = True
    counts: dict[str, int] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    # The sides whose labels stand in the data.
    embedded: set[str] = field(default_factory=set)

    def size(self, side: str) -> int:
        """How many rows, columns or matrices there are."""
        if side == "matrix":
            return self.counts.get("nm", 1)
        return self.counts.get(f"n{side[0]}", self.counts.get("n", 0))


def words_of(text: str) -> list[str]:
    """Labels and numbers are parted by blanks or commas, and may be in quotes."""
    return [quoted or bare for quoted, bare in _WORDS.findall(text)]


def read_header(file: File, lines: Iterator[tuple[int, str]]) -> tuple[Header, str]:
    """Take the header from `lines`. Also returns what follows 'data:' on its line."""
    header, has_begun = Header(), False
    labels: list[str] | None = None
    wanted = 0
    for header.line, line in lines:
        text, position = line.rstrip(), 0
        while phrase := _PHRASES.search(text, position):
            # A label may be spelled like a phrase, but has no colon or equals sign.
            if labels is not None and len(labels) < wanted and not re.search("[:=]", phrase[0]):
                phrase = _WORDS.match(text, phrase.start()) or phrase
            position, parts = phrase.end(), phrase.groupdict()
            if not has_begun:
                if not (has_begun := phrase[0].lower().rstrip(":") == "dl"):
                    raise file.not_of_format(header.line, "a file of UCINET starts with 'DL'.")
            elif parts.get("data"):
                _check(file, header)
                return header, text[position:]
            elif parts.get("setting"):
                _set(file, header, parts["setting"].lower(), parts["value"].lower())
            elif parts.get("embedded"):
                header.embedded.update(_SIDES[""])
            elif parts.get("how") is not None:
                side = (parts["side"] or "").lower()
                sides = _SIDES.get(side, (side,))
                if "embedded" in parts["how"].lower():
                    header.embedded.update(sides)
                else:
                    labels, wanted = [], header.size(sides[0])
                    header.labels.update(dict.fromkeys(sides, labels))
            elif labels is not None:
                labels += words_of(phrase[0])
            else:
                raise file.error(
                    header.line, f"{shown(phrase[0])} is no phrase that is read in DL. Remove it."
                )
    raise file.error(header.line, "there is no 'data:'. The file may be cut short.")


def _set(file: File, header: Header, setting: str, value: str) -> None:
    if setting == "format":
        names = [name for name, short in _FORMATS.items() if value in (name, short, name[:-1])]
        if not names:
            raise file.error(
                header.line,
                f"the format {shown(value)} is not read. Export it as one of {listed(_FORMATS)}.",
            )
        header.format = names[0]
    elif setting == "diagonal" and value in ("present", "absent", "yes", "no"):
        header.has_diagonal = value in ("present", "yes")
    elif setting != "diagonal" and numbered.is_count(value):
        header.counts[setting] = int(value)
    else:
        raise file.error(header.line, f"{setting} cannot be {shown(value)}. Mend it.")


def _check(file: File, header: Header) -> None:
    if not all(map(header.size, ("row", "col", "matrix"))):
        raise file.error(header.line, "the size is missing or 0. Give n=, or nr= and nc=.")
    limits.check_declared(file.at(header.line), file.size, max(header.counts.values()))
    for side, labels in header.labels.items():
        if labels and len(labels) != header.size(side):
            raise file.error(
                header.line,
                f"the header has {counted(len(labels), 'label')} where {header.size(side):,} are "
                "declared. Mend the count, or put quotes round a label that has a space.",
            )
