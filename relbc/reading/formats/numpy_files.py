"""numpy's .npy and .npz files: one array, or a sparse matrix from scipy.sparse.save_npz."""

from typing import Any

import numpy as np

from relbc.common.extras import is_of
from relbc.common.text import listed
from relbc.errors import DataError, OptionError, ResourceError
from relbc.reading import limits
from relbc.reading.files.file import File
from relbc.reading.files.unpack import check_zip_size
from relbc.reading.matrices.edges import read_sparse
from relbc.reading.memory import objects
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import frames
from relbc.workspace import Workspace


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the file as its array would be read. Nothing is unpickled."""
    cause = "holds Python objects, which relbc does not unpickle"
    with file.reporting_damage(cause, "Save an array of numbers or text again."):
        data = _load_archive(file) if file.head(2) == b"PK" else _load_array(file)
    if is_of(data, "scipy.sparse"):
        if request.source is not None or request.target is not None:
            raise OptionError(f"{file.name} is a matrix. Leave out source and target.")
        return read_sparse(workspace, data, request, file.name)
    if frames.is_frame(data):
        return objects.read_frame(workspace, data, request, file.name)
    raise DataError(
        f"The array in {file.name} has the shape {data.shape}. Save a matrix or a table."
    )


def _load_array(file: File) -> Any:
    # Mapped first, so that a header cannot claim more memory than the file has bytes.
    return np.array(np.load(file.path, mmap_mode="r", allow_pickle=False))


def _load_archive(file: File) -> Any:
    check_zip_size(file)
    with np.load(file.path, allow_pickle=False) as arrays:
        if len(arrays.files) == 1:
            return arrays[arrays.files[0]]
        if not {"format", "shape", "data"} <= {*arrays.files}:
            raise DataError(
                f"{file.name} holds the arrays {listed(arrays.files)}. Save the graph's alone, "
                "with numpy.save or scipy.sparse.save_npz."
            )
        limits.check_declared(file.name, file.size, int(arrays["shape"].max()))
    try:
        from scipy.sparse import load_npz
    except ImportError as error:
        raise ResourceError(f"Reading {file.name} needs SciPy: pip install scipy") from error
    matrix = load_npz(file.path)
    # SciPy's compiled code trusts the indices.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("indptr must not decrease")
    return matrix
