"""Reads and numbers what the options say of the ends of paths, before the run starts."""
