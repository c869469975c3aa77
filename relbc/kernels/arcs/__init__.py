"""The kernel for every kind of search, which lists the arcs that lie on shortest paths."""
