"""The kernel for searches from most nodes of an unweighted graph, which lists nodes by level."""
