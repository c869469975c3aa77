"""Late imports of the optional packages."""

import importlib
from typing import Any

from relbc.errors import ResourceError


def require(module: str, *, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ResourceError(
            f"{purpose} needs the package {module.partition('.')[0]}, which cannot be imported "
            f"({error}). Install relbc with its '{extra}' extra: in a clone, "
            f'pip install ".[{extra}]".'
        ) from error
