"""Turns Python values into Arrow columns. `pyarrow.array` would import pandas and guess types."""

import datetime
import math
import numbers
import uuid
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from relbc.common.text import shown
from relbc.databases.sqltypes import INTEGERS, MOST_DECIMAL_DIGITS
from relbc.errors import DataError

_SPELLED_TYPES = {bool: "BOOLEAN", uuid.UUID: "UUID", datetime.date: "DATE"}


class Values(NamedTuple):
    """A column, and the SQL type to cast it to unless Arrow's own is meant."""

    array: pa.Array
    type: str = ""


def plain(value: Any) -> Any:
    """`value` without its numpy wrapper, and None if it stands for a missing one."""
    if type(value) in (int, str):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return None if np.isnat(value) else value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    return None if type(value).__name__ in ("NAType", "NaTType") else value


def plain_time(value: Any) -> Any:
    """A time of pandas or numpy as Python's own, if that loses nothing. Else `value`."""
    if isinstance(value, np.datetime64):
        coarse = value.astype("datetime64[us]") if type(value.item()) is int else value
        return coarse.item() if coarse == value else value
    if hasattr(value, "to_pydatetime") and getattr(value, "nanosecond", None) == 0:
        return value.to_pydatetime()
    return value


def id_values(ids: Sequence[Any]) -> Values | None:
    """`plain` ids in the one SQL type that gives them back as equal objects, if there is one."""
    present = [value for value in ids if value is not None]
    kinds = set(map(type, present)) or {int}
    if len(kinds) > 1:
        return None
    kind = kinds.pop()
    if kind is int:
        return _integers(ids)
    if kind is float:
        return Values(_numbers(ids, np.float64), "DOUBLE")
    if kind is bytes:
        return Values(_binary(ids, pa.large_binary()), "BLOB")
    if kind is str:
        try:
            return Values(texts(ids), "VARCHAR")
        except UnicodeEncodeError:
            return None
    if kind is datetime.datetime and not any(value.tzinfo for value in present):
        return _spelled(ids, "TIMESTAMP")
    return _spelled(ids, _SPELLED_TYPES[kind]) if kind in _SPELLED_TYPES else None


def ids_or_positions(ids: Sequence[Any], where: str) -> tuple[Values, list[Hashable] | None]:
    """`id_values`, or else each id's position among the labels, which are returned too."""
    if typed := id_values(ids):
        return typed, None
    try:
        labels = in_fixed_order(label for label in dict.fromkeys(ids) if label is not None)
    except TypeError as error:
        raise DataError(
            f"An id in {where} cannot be hashed ({error}). Use tuples in place of lists that are "
            "one id, and give a list of neighbours as a pair for each."
        ) from error
    positions = {label: position for position, label in enumerate(labels)}
    return Values(integers([positions.get(x) for x in ids]), "BIGINT"), labels


def weight_values(weights: Sequence[Any], where: str) -> Values:
    """Weights as integers or decimals where all are such, since those tie exactly."""
    weights = [w if isinstance(w, float) else plain(w) for w in weights]
    kinds = set(map(type, weights)) - {type(None)}
    for kind in kinds:
        if kind is bool or not issubclass(kind, numbers.Real | Decimal):
            row = next(row for row, weight in enumerate(weights) if type(weight) is kind)
            raise DataError(
                f"Edge {row + 1} of {where} has the weight {shown(weights[row])}, which is not a "
                "number. Convert the weights, or choose others."
            )
    if kinds <= {int} and (integers := _integers(weights)):
        return integers
    if kinds <= {int, Decimal} and (decimals := _decimals(weights)):
        return decimals
    try:
        return Values(_numbers(weights, np.float64), "DOUBLE")
    except OverflowError:
        raise DataError(f"A weight of {where} is too large for a float. Scale them.") from None


def any_values(given: Sequence[Any]) -> tuple[Values, bool]:
    """Any objects in their own SQL type, else as text. And whether unequal ones stay unequal."""
    objects = list(map(plain, given))
    kinds = set(map(type, objects)) - {type(None)}
    if typed := id_values(objects) or (kinds <= {int, Decimal} and _decimals(objects)):
        return typed, True
    if kinds <= {int, float} and all(type(x) is not int or abs(x) <= 2**53 for x in objects):
        return Values(_numbers(objects, np.float64), "DOUBLE"), True
    spelled = [
        x if x is None else str(x).encode(errors="backslashreplace").decode() for x in objects
    ]
    kind_of: dict[str | None, type] = {}
    is_faithful = all(
        kind_of.setdefault(text, type(x)) is type(x)
        for text, x in zip(spelled, objects, strict=True)
    )
    return Values(texts(spelled), "VARCHAR"), is_faithful


def in_fixed_order(ids: Iterable[Hashable]) -> list[Hashable]:
    """Ids of any types, in an order that does not depend on the order given."""
    groups: dict[str, list[Any]] = {}
    for value in ids:
        groups.setdefault(type(value).__name__, []).append(value)
    ordered = []
    for _, group in sorted(groups.items()):
        group.sort(key=_spelling)
        try:
            ordered += sorted(group)
        except (TypeError, ValueError):
            ordered += group
    return ordered


def texts(values: Sequence[str | None]) -> pa.Array:
    encoded = [None if value is None else value.encode() for value in values]
    return _binary(encoded, pa.large_string())


def integers(values: Sequence[int | None]) -> pa.Array:
    """A column of 64-bit integers."""
    return _numbers(values, np.int64)


def _spelling(value: object) -> str:
    # The repr of a set follows its hashes, and a default repr holds an address.
    if isinstance(value, frozenset):
        return repr(sorted(map(_spelling, value)))
    if isinstance(value, tuple):
        return repr(list(map(_spelling, value)))
    return "" if type(value).__repr__ is object.__repr__ else repr(value)


def _integers(values: Sequence[Any]) -> Values | None:
    try:
        return Values(integers(values), "BIGINT")
    except OverflowError:
        low, beyond = INTEGERS["HUGEINT"]
        fits = all(value is None or low <= value < beyond for value in values)
        return _spelled(values, "HUGEINT") if fits else None


def _decimals(values: Sequence[Any]) -> Values | None:
    present = [Decimal(value) for value in values if value is not None]
    if not all(value.is_finite() for value in present):
        return None
    scale = max(0, *(-int(value.as_tuple().exponent) for value in present))
    width = scale + max(1, *(value.adjusted() + 1 for value in present))
    if width > MOST_DECIMAL_DIGITS:
        return None
    spelled = [None if value is None else format(Decimal(value), "f") for value in values]
    return Values(texts(spelled), f"DECIMAL({width},{scale})")


def _spelled(values: Sequence[Any], sql_type: str) -> Values:
    return Values(texts([None if value is None else str(value) for value in values]), sql_type)


def _numbers(values: Sequence[Any], dtype: Any) -> pa.Array:
    data = np.array([0 if value is None else value for value in values], dtype)
    buffers = [_validity(values), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(dtype), len(values), buffers)


def _binary(values: Sequence[bytes | None], arrow_type: pa.DataType) -> pa.Array:
    filled = [value or b"" for value in values]
    offsets = np.zeros(len(values) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, filled), np.int64, len(filled)), out=offsets[1:])
    buffers = [_validity(values), pa.py_buffer(offsets), pa.py_buffer(b"".join(filled))]
    return pa.Array.from_buffers(arrow_type, len(values), buffers)


def _validity(values: Sequence[Any]) -> pa.Buffer | None:
    if None not in values:
        return None
    return pa.py_buffer(np.packbits([value is not None for value in values], bitorder="little"))
