"""Keeps a command's outputs apart, and prints its rows."""

import errno
import itertools
import os
import sys

import click

from relbc.errors import OptionError
from relbc.results import display
from relbc.results.rows import Result
from relbc.saving import targets, writing

ROWS_ON_A_TERMINAL = 20


def check_apart(paths: dict[str, str | None]) -> None:
    """Refuse two flags that name one file, since the later output would replace the earlier."""
    given = [(flag, path) for flag, path in paths.items() if path is not None]
    for (flag, path), (other_flag, other) in itertools.combinations(given, 2):
        if targets.same_file(path, other):
            raise OptionError(f"{flag} and {other_flag} name the same file. Give each its own.")


def print_rows(result: Result, top: int | None) -> None:
    if sys.stdout.isatty():
        rows = ROWS_ON_A_TERMINAL if top is None else top
        click.echo(display.as_text(result, rows, of_each_group=top is not None))
        return
    try:
        writing.write_csv(
            (result if top is None else result.head(top)).relation(), sys.stdout.buffer
        )
        sys.stdout.flush()
    except OSError as error:
        # Windows calls a closed pipe an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        # Whoever reads, `head` perhaps, has had enough. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
