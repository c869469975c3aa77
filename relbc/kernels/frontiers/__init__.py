"""A few sources in a graph that is larger than the cache."""
