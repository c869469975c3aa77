"""Other databases, reached through ADBC."""
