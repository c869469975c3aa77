"""Turns a call's arguments into a form, which selects the code, and the words that it is passed."""

import struct
from typing import Any

import numpy as np

# For each argument in turn, depth first: (dtype, dimensions) for an array, the class of a named
# tuple followed by its fields, or one of bool, int, float and None.
Form = tuple[Any, ...]


def flatten(arguments: tuple[Any, ...]) -> tuple[Form, bytearray]:
    """An array is its address and its shape. The first word is left for the result."""
    form: list[Any] = []
    words: list[Any] = [0]
    codes = ["=q"]

    def add(value: Any) -> None:
        if isinstance(value, np.ndarray):
            if not (value.flags.c_contiguous and value.flags.aligned):
                raise ValueError("Compiled code takes only contiguous, aligned arrays.")
            form.append((value.dtype, value.ndim))
            words.extend((value.ctypes.data, *value.shape))
            codes.append("Q" * (1 + value.ndim))
        elif isinstance(value, tuple):
            form.append(type(value))
            for field in value:
                add(field)
        elif value is None:
            form.append(None)
        else:
            value = value.item() if isinstance(value, np.generic) else value
            form.append(type(value))
            words.append(value)
            codes.append("d" if isinstance(value, float) else "q")

    for argument in arguments:
        add(argument)
    return tuple(form), bytearray(struct.pack("".join(codes), *words))


def describe(form: Form) -> str:
    """The same text for the same form, on any version of Python and numpy."""

    def word(part: Any) -> str:
        if not isinstance(part, tuple):
            return "None" if part is None else str(part.__name__)
        dtype, dimensions = part
        element = dtype[0] if dtype.names else dtype
        return f"{element.base.name}{list(element.shape)}/{dimensions}"

    return " ".join(map(word, form))
