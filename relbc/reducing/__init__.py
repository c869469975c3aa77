"""The second stage: from the edge table to the smallest graph that must be searched."""
