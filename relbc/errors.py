"""What relbc raises and warns of. Each message says what is wrong, where, and what to do."""


class RelbcError(Exception):
    """Base of every error that relbc raises on purpose."""


class DataError(RelbcError):
    """The edges cannot be found, read or used as they are."""


class OptionError(RelbcError, ValueError):
    """An option, or a combination of options, has no meaning."""


class StorageError(RelbcError):
    """A result or a checkpoint cannot be stored or taken up again."""


class ResourceError(RelbcError):
    """The job needs something that is not there: memory, a package or a cluster."""


class RelbcWarning(UserWarning):
    """The run went on, but its user should know what was done."""
