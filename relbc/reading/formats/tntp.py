"""TNTP, the format of Transportation Networks for Research: tagged counts, then directed links."""

import re

from relbc.common.text import printable, shown
from relbc.reading import limits
from relbc.reading.extra_columns import ExtraColumn, describe_extras, extra_columns
from relbc.reading.files.file import File
from relbc.reading.formats import numbered
from relbc.reading.request import Reading, Request
from relbc.reading.tabular.columns import find_column
from relbc.reading.tabular.text_edges import store_texts
from relbc.workspace import Workspace

_TAG = re.compile(r"<([^<>]+)>\s*(\S*)")
_COLUMNS = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)


def read(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read the links. weight='weight' is their length."""
    tags: dict[str, tuple[int, str]] = {}
    names = list(_COLUMNS)
    rows: list[tuple[int, list[str]]] = []
    for number, line in file.lines():
        text = line.strip()
        if tag := _TAG.match(text):
            tags[tag[1].strip().upper()] = number, tag[2]
        elif text.startswith("~"):
            names = names if rows else _names(text) or names
        elif text.removesuffix(";").strip():
            rows.append((number, _fields(line, {len(names), *(len(row) for _, row in rows[:1])})))
    nodes_line, nodes = _count(file, tags, "NUMBER OF NODES")
    links_line, links = _count(file, tags, "NUMBER OF LINKS")
    limits.check_declared(file.at(nodes_line), file.size, nodes, links)
    asked = extra_columns(request)
    others = [_column(file, each, names) for each in asked]
    # Beside a reverse_weight, a gap is a direction without an arc.
    weight = others[:1] if request.weight is not None and request.reverse_weight is None else []
    width = max(len(rows[0][1]) if rows else 0, 2, *(at + 1 for at in others))
    for number, words in rows:
        if len(words) != width:
            raise file.error(
                number,
                f"{shown(' '.join(words))} does not have the {width} fields of a link. Mend it.",
            )
        for at in (0, 1, *weight):
            if not words[at]:
                remedy = "Fill it in" + ", or choose another column" * (at > 1)
                raise file.error(number, f"the link has no {printable(names[at])}. {remedy}.")
    numbered.check_count(file, links_line, links, len(rows), "link")
    # Some networks skip numbers, so that the ids run past the declared count.
    texts = ((number, [words[at] or None for at in (0, 1, *others)]) for number, words in rows)
    store_texts(workspace, texts, numbered.as_numbered(request), f"{file.name}, line")
    _declare_nodes(workspace, nodes)
    notes = describe_extras([printable(names[at]) for at in others], request)
    _, first_thru = tags.get("FIRST THRU NODE", (0, "1"))
    if numbered.is_count(first_thru) and (zones := int(first_thru) - 1) > 0:
        notes.append(
            f"paths may pass through zones unless terminals=range(1, {zones + 1}) or "
            f'--terminals "$(seq {zones})" is given'
        )
    chosen = tuple(names[at] for at in (0, 1, *others))
    return Reading(notes=tuple(notes), declares_arcs=True, zero_weights="keep", names=chosen)


def _fields(line: str, widths: set[int]) -> list[str]:
    """Two tabs in a row hold an empty field if the link is short of one, and else only align."""
    text = line.lstrip().rstrip(" ")
    text = text.rstrip().removesuffix(";").rstrip(" ").removesuffix("\t") if ";" in text else text
    words, cells = text.split(), [cell.strip() for cell in text.split("\t")]
    has_gaps = len(words) not in widths and len(cells) in widths
    return cells if has_gaps and words == [cell for cell in cells if cell] else words


def _names(comment: str) -> list[str]:
    """The names in a comment above the links, if it is their header."""
    text = comment.strip("~; \t")
    names = [name.strip() for name in text.split("\t" if "\t" in text else None) if name.strip()]
    return names if re.match(r"(?i)init|from|tail", text) and len(names) > 3 else []


def _count(file: File, tags: dict[str, tuple[int, str]], tag: str) -> tuple[int, int]:
    line, value = tags.get(tag, (1, ""))
    if not numbered.is_count(value):
        raise file.error(line, f"<{tag}> and its number are missing. Give the network's net file.")
    return line, int(value)


def _column(file: File, extra: ExtraColumn, names: list[str]) -> int:
    wanted = extra.asked
    if wanted == "weight" or (wanted in _COLUMNS and wanted not in map(str.lower, names)):
        # The columns have a fixed order, and names such as 'Length (ft)'.
        wanted = _COLUMNS.index("length" if wanted == "weight" else wanted) + 1
    return find_column(names, wanted, extra.option, file.name)


def _declare_nodes(workspace: Workspace, nodes: int) -> None:
    query = f"from input_edges where greatest(source, target) > {nodes} limit 1"
    if not workspace.connection.execute(query).fetchall():
        numbered.declare_nodes(workspace, nodes)
