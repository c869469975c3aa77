"""The command line. Heavy modules are imported within the commands, so that --help is quick."""

from relbc.cli.process import main

__all__ = ["main"]
