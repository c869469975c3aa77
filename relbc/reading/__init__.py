"""The first stage: whatever holds the edges becomes `input_edges` and `input_nodes`."""

from relbc.reading.dispatch import load

__all__ = ["load"]
