"""A module a file format. Each has `read(workspace, file, request) -> Reading`."""
