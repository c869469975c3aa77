"""A module a file format. Each has `open_rows` for a table, or `read` for a whole graph."""
