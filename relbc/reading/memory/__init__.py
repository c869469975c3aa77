"""Data in Python: frames, arrays, lists and the graphs of other libraries."""
