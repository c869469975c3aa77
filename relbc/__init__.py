"""Betweenness centrality for graphs that live in SQL tables."""
