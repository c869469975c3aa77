"""Rows and columns, and the guesses about them: delimiter, header, types and endpoints."""
