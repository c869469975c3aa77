"""Reads SciPy's sparse arrays and matrices, without ever making them dense."""

from typing import Any

import numpy as np

from relbc.errors import DataError
from relbc.reading import limits
from relbc.reading.matrices import edges
from relbc.reading.matrices.labels import find_nodes
from relbc.reading.request import Reading, Request
from relbc.workspace import Workspace


def read_sparse(workspace: Workspace, data: Any, request: Request, where: str = "") -> Reading:
    """Read a matrix of any form. Entries in one place add up, as they do in SciPy."""
    where = where or f"a SciPy {type(data).__name__}"
    if len(data.shape) != 2:
        raise DataError(f"The data, {where}, has the shape {data.shape}. Give a matrix.")
    if data.dtype.kind == "c":
        raise DataError(f"The entries of {where} are complex. Give their absolute values.")
    if max(data.shape) > limits.NODES:
        raise DataError(f"The data, {where}, has more nodes than the limit of {limits.NODES:,}.")
    by_rows = data.tocsr(copy=True)
    by_rows.sum_duplicates()
    listed = by_rows.tocoo(copy=False)
    entries = edges.Entries(listed.row, listed.col, listed.data)
    entries = entries.where(np.isfinite(listed.data) & (listed.data != 0))
    nodes = find_nodes(None, None, data.shape, where)
    return edges.store(workspace, entries, nodes, request, where)
