"""How statements and rows travel to a database and back. A driver knows nothing of scores."""
