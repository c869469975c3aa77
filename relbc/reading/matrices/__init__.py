"""Adjacency matrices. Every kind of data becomes a `Grid`, which one reader takes apart."""
