"""The optional packages: their late imports, and how their objects are told without one."""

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


def is_of(data: object, package: str, *names: str) -> bool:
    """Whether `data` is of a class of `package`, perhaps of one of `names`. Nothing is imported."""
    kinds = (x for x in type(data).__mro__ if f"{x.__module__}.".startswith(f"{package}."))
    return any(not names or kind.__name__ in names for kind in kinds)
