"""A file as bytes: its packing, its encoding and which format it has."""
