"""Splits Graphviz's DOT language into ids, keywords and punctuation."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from relbc.common.text import shown
from relbc.errors import DataError
from relbc.reading.files.file import File

_LETTER = r"A-Za-z_\x80-\U0010ffff"
_TOKEN = re.compile(
    rf"""
    (?P<gap> [ \t\n\f\x1a\ufeff]+ | (?://|\#)[^\n]* | /\*.*?\*/ )
    | (?P<mark> -> | -- | [{{}}\[\]=;,:+] )
    | (?P<word> [{_LETTER}][{_LETTER}0-9]* | -?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?![{_LETTER}0-9.]) )
    | "(?P<quoted> [^"\\]*(?:\\.[^"\\]*)* )"
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
# Any other backslash is part of the id.
_ESCAPED = {'\\"': '"', "\\\n": ""}
_ANGLE = re.compile("[<>]")
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})


class Token(NamedTuple):
    """`kind` is 'id', 'end', a keyword in lower case, or the punctuation itself."""

    kind: str
    text: str
    line: int


class Tokens:
    """A file's tokens, with a look at the next one."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._following = _scan(file)
        self.next = next(self._following)

    def take(self, *kinds: str) -> Token | None:
        """The next token, if it is of one of these kinds."""
        if self.next.kind not in kinds:
            return None
        taken, self.next = self.next, next(self._following)
        return taken

    def expect(self, *kinds: str) -> Token:
        """The next token, which must be of one of these kinds."""
        if token := self.take(*kinds):
            return token
        raise self._unexpected(" or ".join("a name" if k == "id" else f"'{k}'" for k in kinds))

    def name(self) -> str:
        """An id, whose parts may be joined with +."""
        parts = [self.expect("id").text]
        while self.take("+"):
            parts.append(self.expect("id").text)
        return "".join(parts)

    def _unexpected(self, wanted: str) -> DataError:
        kind, text, line = self.next
        if kind == "end":
            return self._file.error(line, f"DOT needs {wanted} here. The file may be cut short.")
        return self._file.error(line, f"DOT needs {wanted} in place of {shown(text)}. Mend it.")


def _scan(file: File) -> Iterator[Token]:
    text = file.path.read_text(encoding="utf-8")
    start, line = 0, 1
    while start < len(text):
        if match := _TOKEN.match(text, start):
            end = match.end()
            if match.lastgroup == "quoted":
                name = _ESCAPE.sub(lambda pair: _ESCAPED.get(pair[0], pair[0]), match["quoted"])
                yield Token("id", name, line)
            elif match.lastgroup != "gap":
                is_id = match.lastgroup == "word" and match[0].lower() not in _KEYWORDS
                yield Token("id" if is_id else match[0].lower(), match[0], line)
        elif end := _end_of_html(text, start):
            yield Token("id", text[start + 1 : end - 1], line)
        else:
            rest = text[start : start + 80].partition("\n")[0]
            raise file.error(
                line,
                f"{shown(rest)} is not DOT. Close any quote or comment, and put quotes round a "
                "name that has punctuation or starts with a digit.",
            )
        line += text.count("\n", start, end)
        start = end
    while True:
        yield Token("end", "", line)


def _end_of_html(text: str, start: int) -> int:
    """Where the id in balanced angle brackets ends, or 0 if there is none at `start`."""
    depth = 0
    for angle in _ANGLE.finditer(text, start) if text[start] == "<" else ():
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return 0
