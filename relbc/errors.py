"""What relbc raises and warns of. Each message says what is wrong, where, and what to do."""

import sys
import warnings


class RelbcError(Exception):
    """Base of every error that relbc raises on purpose."""


class DataError(RelbcError):
    """The edges cannot be found, read or used as they are."""


class OptionError(RelbcError, ValueError):
    """An option, or a combination of options, has no meaning."""


class UnpicklableError(OptionError, TypeError):
    """A TypeError as well, since that is what pickle raises."""


class StorageError(RelbcError):
    """A result or a checkpoint cannot be stored or taken up again."""


class ResourceError(RelbcError):
    """The job needs something that is not there: memory, a package or a cluster."""


class RelbcWarning(UserWarning):
    """The run went on, but its user should know what was done."""


def warn(message: str) -> None:
    """Give a RelbcWarning at the line that called relbc, however often that line has had it."""
    frame = sys._getframe()
    caller = frame
    # The outermost of relbc's frames, since a library can lie between two of them.
    while frame.f_back is not None:
        if str(frame.f_globals.get("__name__")).partition(".")[0] == "relbc":
            caller = frame.f_back
        frame = frame.f_back
    # With no registry of what was shown: in a loop, the same words are about another graph.
    warnings.warn_explicit(
        message,
        RelbcWarning,
        caller.f_code.co_filename,
        caller.f_lineno,
        module=str(caller.f_globals.get("__name__")),
    )
