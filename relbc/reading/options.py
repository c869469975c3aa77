"""Checks the reading options: each alone, then against the kind of data."""

from collections.abc import Collection

from relbc.errors import OptionError
from relbc.options import Request, check_each, declared
from relbc.options.kinds import DELIMITERS
from relbc.options.kinds import delimiter_character as delimiter_character

COLUMN_OPTIONS = ("source", "target")
DELIMITER_NAMES = {character: name for name, character in DELIMITERS.items()}


def check(request: Request) -> None:
    """Refuse a value that no data could give a meaning."""
    check_each(request)
    if request.table is not None and request.query is not None:
        raise OptionError("Give table or query, not both.")
    if request.decimal is not None and request.weight is None and request.query is None:
        raise OptionError("decimal says how weights are written. Give weight too, or leave it out.")


def allow_only(request: Request, allowed: Collection[str], data: str) -> None:
    """Refuse an option that would be ignored for this `data`."""
    applying = [*allowed, *(name for name, option in declared(request).items() if option.any_data)]
    for name in declared(request):
        if name not in applying and getattr(request, name) is not None:
            raise OptionError(
                f"{name} has no meaning for {data}. "
                f"The options that apply are {', '.join(applying)}."
            )
