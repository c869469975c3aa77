"""Runs a command as a process: what goes to standard error, and the exit status."""

import io
import os
import re
import sys
import warnings
from typing import NoReturn

import click

from relbc.cli.commands import relbc
from relbc.cli.flags import with_spellings
from relbc.common.text import printable
from relbc.errors import OptionError, RelbcError, RelbcWarning

_BAD_DATA, _BAD_USAGE, _INTERRUPTED = 1, 2, 130
# An address typed in the wrong place is quoted back by messages that do not know what it is.
_PASSWORD = re.compile(r"(://[^/\s:@]*:(?=\S*@)|[?&]password=)(?:(?<=:)\S*(?=@)|[^&\s]*)")


def main() -> NoReturn:
    warnings.showwarning = lambda message, *_, **__: _say(with_spellings(f"Warning: {message}"))
    if sys.stdout is None:
        _say(f"Error: Standard output is closed. To discard it, send it to {os.devnull}.")
        sys.exit(_BAD_USAGE)
    try:
        # On Windows, click would expand globs and variables in every argument, even in a query.
        status = relbc.main(prog_name="relbc", standalone_mode=False, windows_expand_args=False)
        sys.stdout.flush()
    except click.ClickException as error:
        shown = io.StringIO()
        error.show(shown)
        _say(shown.getvalue().rstrip())
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        _say("Interrupted.")
        # Without waiting for a thread that is still compiling or ending its batch.
        os._exit(_INTERRUPTED)
    # A warning is raised under PYTHONWARNINGS=error.
    except (RelbcError, RelbcWarning) as error:
        _say(with_spellings(f"Error: {error}"))
        status = _BAD_USAGE if isinstance(error, OptionError) else _BAD_DATA
    except MemoryError:
        _say(
            "Error: Out of memory. Set --memory-limit to what is free, so that relbc plans for it."
        )
        status = _BAD_DATA
    except OSError as error:
        _say(f"Error: {error}")
        # If standard output is what failed, Python would try to flush it again as it exits.
        os._exit(_BAD_DATA)
    sys.exit(status or 0)


def _say(text: str) -> None:
    text = _PASSWORD.sub(r"\1***", text)
    click.echo("\n".join(map(printable, text.split("\n"))), err=True)
