"""Reads what counts for how much: the weights of nodes, and the trips between them."""
