"""Checks the reading options: each alone, then against the kind of data."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from itertools import islice
from typing import Any

from relbc.errors import OptionError
from relbc.reading.request import Request
from relbc.text import printable

COLUMN_OPTIONS = ("source", "target")
_ALWAYS_APPLY = ("weight", "directed", "nodes")
_MOST_LISTED = 30
_MOST_SHOWN = 60

DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}
DELIMITER_NAMES = {character: name for name, character in DELIMITERS.items()}


def check(request: Request) -> None:
    """Refuse a value that no data could give a meaning."""
    for option, (is_valid, wanted) in _RULES.items():
        value = getattr(request, option)
        if value is not None and not is_valid(value):
            raise OptionError(f"{option} must be {wanted}, not {shown(value)}.")
    if request.table is not None and request.query is not None:
        raise OptionError("Give table or query, not both.")
    if request.decimal is not None and request.weight is None and request.query is None:
        raise OptionError("decimal says how weights are written. Give weight too, or leave it out.")


def allow_only(request: Request, allowed: Collection[str], data: str) -> None:
    """Refuse an option that would be ignored for this `data`."""
    applying = [*allowed, *_ALWAYS_APPLY]
    for field in fields(request):
        if field.name not in applying and getattr(request, field.name) is not None:
            raise OptionError(
                f"{field.name} has no meaning for {data}. "
                f"The options that apply are {', '.join(applying)}."
            )


def delimiter_character(delimiter: str) -> str:
    """The character that the option stands for."""
    return "\t" if delimiter == "\\t" else DELIMITERS.get(delimiter, delimiter)


def shown(value: object) -> str:
    """A user's value, short and harmless, for a message."""
    text = printable(repr(value))
    return text if len(text) <= _MOST_SHOWN else text[:_MOST_SHOWN] + "..."


def listed(choices: Iterable[object]) -> str:
    """Choices, for a message."""
    first = [shown(choice) for choice in islice(choices, _MOST_LISTED + 1)]
    return ", ".join(first[:_MOST_LISTED] + ["..."] * (len(first) > _MOST_LISTED)) or "none"


def counted(count: int, noun: str) -> str:
    """'1 line', '2 lines'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _is_name_or_position(value: object) -> bool:
    return isinstance(value, str) or (type(value) is int and value >= 1)


def _is_delimiter(value: object) -> bool:
    character = delimiter_character(value) if isinstance(value, str) else ""
    return len(character) == 1 and not character.isalnum() and character not in '"\r\n\0'


def _is_encoding(value: Any) -> bool:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        return False
    return True


_NAME_OR_POSITION = (_is_name_or_position, "a name, or a position counted from 1")
_FLAG = (lambda value: isinstance(value, bool), "True, False or None")
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "table": (_is_text, "the name of a table or view"),
    "query": (_is_text, "the text of a SELECT statement"),
    "source": _NAME_OR_POSITION,
    "target": _NAME_OR_POSITION,
    "weight": _NAME_OR_POSITION,
    "directed": _FLAG,
    "format": (_is_text, "the name of a format, such as 'csv'"),
    "delimiter": (_is_delimiter, f"one punctuation character or one of {listed(DELIMITERS)}"),
    "header": _FLAG,
    "skip": (lambda value: type(value) is int and 0 <= value < 2**62, "a number of lines"),
    "comment": (
        lambda value: isinstance(value, str) and value.isprintable() and " " not in value,
        "the text that starts a comment line, such as '#', or '' for none",
    ),
    "encoding": (_is_encoding, "an encoding such as 'utf-8', 'utf-16', 'cp1252' or 'shift_jis'"),
    "decimal": (lambda value: isinstance(value, str) and value in (".", ","), "'.' or ','"),
    "ids": (
        lambda value: isinstance(value, str) and value in ("text", "integer", "labels"),
        "'text', 'integer' or 'labels'",
    ),
    "sheet": _NAME_OR_POSITION,
}
