"""From a core in arrays to the smallest graph that must be searched, and back."""
