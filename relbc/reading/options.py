"""Checks the reading options: each alone, then against the kind of data."""

from collections.abc import Collection

from relbc.errors import OptionError
from relbc.options import Request, check_each, declared
from relbc.options.kinds import DELIMITERS
from relbc.options.kinds import delimiter_character as delimiter_character

# For edges that have columns or attributes.
EXTRA_OPTIONS = ("reverse_weight", "group_by", "edge_id")
COLUMN_OPTIONS = ("source", "target", "two_mode", *EXTRA_OPTIONS)
DELIMITER_NAMES = {character: name for name, character in DELIMITERS.items()}


def check(request: Request) -> None:
    """Refuse a value that no data could give a meaning."""
    check_each(request)
    if request.table is not None and request.query is not None:
        raise OptionError("Give table or query, not both.")
    if request.decimal is not None and request.weight is request.strength is request.query is None:
        raise OptionError("decimal says how weights are written. Give weight too, or leave it out.")
    _check_weights(request)


def _check_weights(request: Request) -> None:
    if request.weight is not None and request.strength is not None:
        raise OptionError(
            "Give weight or strength, not both. A weight is a distance, and with a strength "
            "larger is closer."
        )
    if request.reverse_weight is not None and request.weight is None:
        raise OptionError(
            "reverse_weight is the length from target to source, and needs weight, the length "
            "from source to target. Give weight"
            + (" too." if request.strength is None else " in place of strength.")
        )
    if request.reverse_weight is not None and request.directed is False:
        raise OptionError(
            "reverse_weight gives each direction its own length, so the graph is directed. "
            "Leave out directed or reverse_weight."
        )
    if request.zero_weights is not None and request.weight is None:
        raise OptionError(
            "zero_weights says what becomes of a weight of 0. Give weight too, or leave it out."
            if request.strength is None
            else "A strength of 0 is always no edge. Leave zero_weights out."
        )


def allow_only(request: Request, allowed: Collection[str], data: str) -> None:
    """Refuse an option that would be ignored for this `data`."""
    applying = [*allowed, *(name for name, option in declared(request).items() if option.any_data)]
    for name in declared(request):
        if name not in applying and getattr(request, name) is not None:
            raise OptionError(
                f"{name} has no meaning for {data}. "
                f"The options that apply are {', '.join(applying)}."
            )
