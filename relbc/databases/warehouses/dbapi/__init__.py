"""Databases whose drivers give Python objects: those that SQLAlchemy reaches, and SQLite files."""
