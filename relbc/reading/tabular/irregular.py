"""How a bulk read, which knows no line numbers, hands over to one that goes row by row."""

from relbc.common.text import shown
from relbc.workspace import Workspace

# SQL that ends a bulk read.
IRREGULAR = "error('irregular row')"


class IrregularError(Exception):
    """The rows must be read one by one, to be read rightly or to name the line at fault."""


def first_row(workspace: Workspace, rows: str, condition: str, place: str, value: str) -> str:
    """The place and value of the first row that meets `condition`, or '' if none does."""
    query = f"select line, {value} from {rows} where {condition} limit 1"
    for line, text in workspace.connection.execute(query).fetchall():
        if line is None:
            raise IrregularError
        return f"{place} {line}: {shown(text)}"
    return ""
