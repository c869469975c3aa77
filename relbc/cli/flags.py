"""The flags that several commands share."""

import csv
import io
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., None]
# The flags below that are keywords of `Graph`.
GRAPH_KEYWORDS = (
    *("table", "query", "source", "target", "weight", "directed", "nodes", "format", "delimiter"),
    *("header", "skip", "comment", "encoding", "decimal", "ids", "sheet", "memory_limit"),
)


def _name_or_position(_context: object, _flag: object, value: str | None) -> str | int | None:
    return int(value) if value and value.isascii() and value.isdigit() else value


def _column(name: str, text: str) -> Callable[[Command], Command]:
    return click.option(name, metavar="C", callback=_name_or_position, help=text)


def id_list(_context: object, _flag: object, values: tuple[str, ...]) -> list[str] | None:
    """The ids of a flag that may be repeated, each value one or more rows of CSV."""
    if not values:
        return None
    rows = (row for value in values for row in csv.reader(io.StringIO(value, newline="")))
    try:
        return [id_ for row in rows for id_ in row]
    except csv.Error as error:
        raise click.BadParameter(f"The ids are not CSV: {error}.") from error


threads = click.option("--threads", type=int, metavar="N", help="By default, all cores.")
plot = click.option("--plot", metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")
quiet = click.option("-q", "--quiet", is_flag=True, help="No summary and no progress bar.")

_READING = [
    click.argument("data"),
    click.option("--table", metavar="T", help="The table or view of edges in a database."),
    click.option("--query", metavar="SQL", help="A SELECT of edges. A file's table is edges."),
    _column("--source", "A column's name, or its position from 1. By default source, from_id, ..."),
    _column("--target", "Likewise. By default target, to_id, ...; else the first two columns."),
    _column("--weight", "The column of weights. A weight is a distance: lighter is closer."),
    click.option(
        "--directed/--undirected",
        default=None,
        help="By default as the format declares, else undirected.",
    ),
    click.option("--nodes", metavar="T", help="A table of ids that count even without an edge."),
    click.option("--format", metavar="F", help="The file's format, such as csv, mtx or matrix."),
    click.option("--delimiter", metavar="D", help="A character, or comma, tab, space, ..."),
    click.option("--header/--no-header", default=None, help="Whether the first row has names."),
    click.option("--skip", type=int, metavar="N", help="Lines to pass over at the top."),
    click.option("--comment", metavar="TEXT", help="What starts a comment line; '' for none."),
    click.option("--encoding", metavar="E", help="Such as utf-8 or cp1252."),
    click.option("--decimal", metavar=".|,", help="The decimal mark of weights."),
    click.option("--ids", metavar="text|integer|labels", help="A file's id type, or names."),
    click.option(
        "--sheet", metavar="S", callback=_name_or_position, help="A sheet, or a DL matrix."
    ),
    click.option("--memory-limit", metavar="SIZE", help="Such as 4GB. By default 80% of memory."),
]


def reading(command: Command) -> Command:
    """Add DATA, and the flags that say how to read it."""
    for flag in reversed(_READING):
        command = flag(command)
    return command


def take_graph_keywords(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove from `flags`, and return, those that `Graph` takes."""
    return {name: flags.pop(name) for name in GRAPH_KEYWORDS}
