"""Arrays whose every entry is a vector, with one lane for each source of a batch."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

Rows = NDArray[np.void]

_CACHE_LINE = 64


def rows(count: int, width: int, dtype: DTypeLike, *, zeroed: bool = True) -> Rows:
    """`count` rows of `width` lanes that start on a cache line."""
    row = np.dtype([("lanes", dtype, (width,))])
    memory = (np.zeros if zeroed else np.empty)(count * row.itemsize + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + count * row.itemsize].view(row)
