"""The searches. A kernel knows arrays, and nothing of DuckDB, files or progress bars."""
