"""Rows as a table for a terminal or a notebook. No id can act as a control code or as markup."""

import html
import unicodedata

from relbc.results.rows import ID_COLUMNS, Result
from relbc.text import printable

_LONGEST_ID = 60


def as_text(result: Result, rows: int) -> str:
    columns = []
    for name, cells in _cells(result, rows).items():
        width = max(map(_width, [name, *cells]))
        columns.append([_pad(cell, width, name in ID_COLUMNS) for cell in [name, *cells]])
    lines = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
    return "\n".join(lines + _rest(result, rows))


def as_html(result: Result, rows: int, caption: str) -> str:
    def line(tag: str, cells: tuple[str, ...]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    columns = _cells(result, rows)
    body = "".join(line("td", cells) for cells in zip(*columns.values(), strict=True))
    notes = "<br>".join(map(html.escape, [*_rest(result, rows), *caption.splitlines()]))
    # The classes keep a notebook from typesetting what stands between dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead>{line('th', tuple(columns))}</thead><tbody>{body}</tbody></table>"
        f"<p>{notes}</p></div>"
    )


def _cells(result: Result, rows: int) -> dict[str, list[str]]:
    head = result.head(rows)
    return {
        name: [_cell(value, name in ID_COLUMNS) for value in head.values(name)]
        for name in head.table.column_names
    }


def _cell(value: object, is_id: bool) -> str:
    if isinstance(value, float) and not is_id:
        return f"{value:.6f}" if value >= 1e-4 or value == 0 else f"{value:.3e}"
    text = printable(value)
    return text if len(text) <= _LONGEST_ID else text[: _LONGEST_ID - 3] + "..."


def _rest(result: Result, rows: int) -> list[str]:
    hidden = len(result.table) - rows
    return [f"... and {hidden:,} more"] if hidden > 0 else []


def _width(text: str) -> int:
    """In terminal cells."""
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in text
    )


def _pad(text: str, width: int, to_the_left: bool) -> str:
    padding = " " * (width - _width(text))
    return text + padding if to_the_left else padding + text
