"""The NetworkX backend. `import networkx` loads this package, so it imports nothing."""
