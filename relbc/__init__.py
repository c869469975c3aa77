"""Betweenness centrality for graphs that live in SQL tables."""

import importlib
from typing import TYPE_CHECKING, Any

from relbc.errors import (
    DataError,
    OptionError,
    RelbcError,
    RelbcWarning,
    ResourceError,
    StorageError,
)
from relbc.version import __version__

if TYPE_CHECKING:
    from relbc.estimate import Estimate
    from relbc.graph import Graph
    from relbc.integrations.sql_functions import register
    from relbc.peeling import Peeling
    from relbc.scores import Scores

__all__ = [
    "DataError",
    "Estimate",
    "Graph",
    "OptionError",
    "Peeling",
    "RelbcError",
    "RelbcWarning",
    "ResourceError",
    "Scores",
    "StorageError",
    "__version__",
    "register",
]

# Imported on first use: `relbc --help` and `import networkx` must not wait for DuckDB.
_MODULES = {
    "Estimate": "relbc.estimate",
    "Graph": "relbc.graph",
    "Peeling": "relbc.peeling",
    "Scores": "relbc.scores",
    "register": "relbc.integrations.sql_functions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'relbc' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
