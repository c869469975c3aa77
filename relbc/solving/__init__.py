"""The middle of a run, which takes a network in arrays and gives sums in arrays."""
