"""Exact shortcuts for weighted social graphs, which the elimination kernel then sweeps."""
