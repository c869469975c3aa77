"""The graph as SQL tables: simplified, peeled and weighed, and then handed over as arrays."""
