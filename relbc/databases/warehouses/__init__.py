"""Other databases: reached through ADBC or, in `dbapi/`, through SQLAlchemy and `sqlite3`."""
