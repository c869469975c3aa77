"""Keeps users' text as text, in SQL, in messages and on a terminal."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice

_MOST_LISTED = 30
_MOST_SHOWN = 60
_QUOTED_NAME = re.compile('"(?:[^"]|"")+"')
_BIDIRECTIONAL_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def quote_name(*parts: str) -> str:
    """A SQL identifier; several parts make a qualified one."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def unquote_name(part: str) -> str:
    """The name that one part of a SQL identifier spells, be it quoted or not."""
    return part[1:-1].replace('""', '"') if _QUOTED_NAME.fullmatch(part) else part


def folded_name(name: str) -> str:
    """DuckDB ignores the case of ASCII letters only."""
    return name.encode(errors="replace").lower().decode()


def quote_text(text: str) -> str:
    """A SQL string literal."""
    return "'" + text.replace("'", "''") + "'"


def printable(value: object) -> str:
    """`value` as one line, with every character that could steer a terminal spelled out."""
    return "".join(
        character.encode("unicode_escape").decode() if _steers(character) else character
        for character in str(value)
    )


def shown(value: object) -> str:
    """A user's value, short and harmless, for a message."""
    text = printable(repr(value))
    return text if len(text) <= _MOST_SHOWN else text[:_MOST_SHOWN] + "..."


def listed(choices: Iterable[object]) -> str:
    """Choices, for a message."""
    first = [shown(choice) for choice in islice(choices, _MOST_LISTED + 1)]
    return ", ".join(first[:_MOST_LISTED] + ["..."] * (len(first) > _MOST_LISTED)) or "none"


def counted(count: int, one: str, many: str | None = None) -> str:
    """'1 line', '2 lines'."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def first_line(error: BaseException) -> str:
    """An error's message without the SQL that DuckDB quotes below it."""
    return str(error).strip().partition("\n")[0]


def _steers(character: str) -> bool:
    return (
        unicodedata.category(character) in {"Cc", "Cs", "Zl", "Zp"}
        or character in _BIDIRECTIONAL_CONTROLS
    )
