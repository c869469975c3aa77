"""The last stage: results into tables and files, whole or not at all."""
