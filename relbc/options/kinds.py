"""The kinds of value that options take."""

import math
import numbers
import os
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from relbc.common.text import listed, shown
from relbc.errors import OptionError

DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}


class Kind(NamedTuple):
    # Completes "k must be ...".
    wanted: str
    accepts: Callable[[Any], bool]
    # Reads a flag's text. `bool` is a flag without any, `list` takes many, a tuple has choices.
    parse: Callable[[str], Any] | tuple[str, ...] = str
    convert: Callable[[Any], Any] = lambda value: value

    def check(self, name: str, value: object) -> Any:
        """`value` in its plain form, or an error that names the option."""
        if not self.accepts(value):
            raise OptionError(f"{name} must be {self.wanted}, not {shown(value)}.")
        return self.convert(value)


def text(wanted: str) -> Kind:
    return Kind(wanted, lambda it: isinstance(it, str) and bool(it.strip()) and "\0" not in it)


def one_of(*choices: str) -> Kind:
    wanted = f"one of {', '.join(choices)}"
    return Kind(wanted, lambda it: isinstance(it, str) and it in choices, choices)


def whole(least: int, most: float = math.inf) -> Kind:
    wanted = f"a whole number from {least} {'up' if math.isinf(most) else f'to {most}'}"
    return Kind(wanted, lambda it: _is(numbers.Integral, it) and least <= int(it) <= most, int, int)


def delimiter_character(delimiter: str) -> str:
    """The character that the option stands for."""
    return "\t" if delimiter == "\\t" else DELIMITERS.get(delimiter, delimiter)


def _is(number_type: Any, value: object) -> bool:
    return isinstance(value, number_type) and not isinstance(value, bool)


def _is_fraction(value: Any) -> bool:
    return _is(numbers.Real | Decimal, value) and 0 < float(value) < 1


def _are_lengths(value: Any) -> bool:
    several = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)
    lengths = list(value) if several and getattr(value, "ndim", 1) == 1 else [value]
    return bool(lengths) and all(_is(numbers.Real | Decimal, x) and float(x) >= 0 for x in lengths)


def _parse_lengths(text: str) -> float | list[float]:
    return [float(part) for part in text.split(",")] if "," in text else float(text)


def _plain_lengths(value: Any) -> Any:
    """None for no limit, and several as a tuple in rising order."""
    if isinstance(value, Collection):
        return tuple(map(_plain_lengths, sorted(set(value))))
    return None if math.isinf(value) else value


def _are_names(value: Any) -> bool:
    names = value if isinstance(value, list | tuple) else [value]
    return bool(names) and all(map(NAME.accepts, names))


def _plain_names(value: Any) -> tuple[str | int, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _is_delimiter(value: object) -> bool:
    character = delimiter_character(value) if isinstance(value, str) else ""
    return len(character) == 1 and not character.isalnum() and character not in '"\r\n\0'


def _is_encoding(value: Any) -> bool:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        return False
    return True


# These two are checked where they are used.
ANYTHING = Kind("anything", lambda _: True)
IDS = Kind("ids", lambda _: True, list)
BOOLEAN = Kind("True or False", lambda it: type(it).__name__ in ("bool", "bool_"), bool, bool)
SWITCH = Kind("True, False or None", lambda it: isinstance(it, bool), bool)
FRACTION = Kind("a number above 0 and below 1", _is_fraction, float, float)
LENGTHS = Kind(
    "a path length of 0 or more, or a list of them", _are_lengths, _parse_lengths, _plain_lengths
)
LINES = Kind("a number of lines", lambda it: type(it) is int and 0 <= it < 2**62, int)
NAME = Kind(
    "a name, or a position counted from 1",
    lambda it: isinstance(it, str) or (type(it) is int and it >= 1),
    lambda it: int(it) if it.isascii() and it.isdigit() else it,
)
NAMES = Kind(f"{NAME.wanted}, or a list of them", _are_names, list, _plain_names)
TABLE = text("the name of a table or view")
QUERY = text("the text of a SELECT statement")
FORMAT = text("the name of a format, such as 'csv'")
FOLDER = Kind("the path of a folder", lambda it: isinstance(it, str | os.PathLike) and it != "")
DELIMITER = Kind(f"one punctuation character or one of {listed(DELIMITERS)}", _is_delimiter)
COMMENT = Kind(
    "the text that starts a comment line, such as '#', or '' for none",
    lambda it: isinstance(it, str) and it.isprintable() and " " not in it,
)
ENCODING = Kind("an encoding such as 'utf-8', 'utf-16', 'cp1252' or 'shift_jis'", _is_encoding)
DECIMAL = Kind("'.' or ','", one_of(".", ",").accepts)
ID_TYPE = Kind("'text', 'integer' or 'labels'", one_of("text", "integer", "labels").accepts)
ZEROS = one_of("keep", "drop")
METHOD = one_of("auto", "brandes", "one-round", "two-core")
KERNEL = one_of("auto", "compiled", "numpy")
