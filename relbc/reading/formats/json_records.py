"""JSON and JSON Lines. DuckDB reads a plain series of records; `json_document` reads the rest."""

import json
import re
from collections.abc import Sequence

from relbc.common.text import quote_text
from relbc.errors import DataError
from relbc.reading.extra_columns import column_roles
from relbc.reading.files.file import File, path_sql
from relbc.reading.request import Reading, Request
from relbc.reading.tabular import naming, text_edges
from relbc.reading.tabular.columns import PEEKED_ROWS, has_usual_names, propose_columns
from relbc.reading.tabular.irregular import IRREGULAR, IrregularError
from relbc.reading.tabular.row_source import table_reading
from relbc.workspace import Workspace

_HEAD = 2**16
_ARRAY_OF_RECORDS = re.compile(r"\s*\[\s*(?=[{\[])")


def read_regular(workspace: Workspace, file: File, request: Request) -> Reading:
    """Read records that all have the keys of the first, and ids that are integers or text."""
    head = file.head(_HEAD).decode(errors="ignore")
    array = _ARRAY_OF_RECORDS.match(head)
    try:
        first, _ = json.JSONDecoder().raw_decode(head[array.end() if array else 0 :])
    except (ValueError, RecursionError):
        raise IrregularError from None
    if not isinstance(first, dict) or not all(map(_is_plain, first, first.values())):
        raise IrregularError
    names = list(first)
    if not _has_columns(names, request):
        raise IrregularError
    records = _records(file, "array" if array else "unstructured")

    def peek(columns: Sequence[int]) -> list[tuple[object, ...]]:
        texts = f"json_extract_string(json, {_paths(names, columns)})"
        rows = workspace.connection.execute(f"select {texts} from {records} limit {PEEKED_ROWS}")
        return list(zip(*(row[0] for row in rows.fetchall()), strict=True))

    choice = propose_columns(names, request, file.name, peek)
    chosen = choice.columns
    notes = text_edges.store(workspace, _rows(records, names, chosen, request), request, "")
    # Warn only after the read: had it failed, `json_document` would have warned again.
    choice.accept()
    return table_reading(names, chosen, request).noting(*notes)


def _has_columns(names: Sequence[str], request: Request) -> bool:
    """Whether the first record's keys settle the columns, whatever keys later ones add."""
    try:
        propose_columns(names, request, "")
    except DataError:
        return False
    return (
        has_usual_names(names)
        or naming.has_endpoints(names)
        or all(isinstance(name, str) for name in (request.source, request.target))
    )


def _is_plain(key: str, value: object) -> bool:
    return key.isprintable() and not isinstance(value, dict | list)


def _records(file: File, form: str) -> str:
    return (
        f"read_json_objects({path_sql(file.path)}, format = '{form}', "
        "compression = 'uncompressed', hive_partitioning = false)"
    )


def _paths(names: Sequence[str], chosen: Sequence[int]) -> str:
    pointers = ("/" + names[at].replace("~", "~0").replace("/", "~1") for at in chosen)
    return f"[{', '.join(map(quote_text, pointers))}]"


def _rows(records: str, names: Sequence[str], chosen: Sequence[int], request: Request) -> str:
    paths = _paths(names, chosen)
    selected = []
    for at, (name, role) in enumerate(column_roles(request).items(), 1):
        kinds = "'BIGINT', 'UBIGINT', 'DOUBLE'" if role == "number" else "'BIGINT', 'UBIGINT'"
        selected.append(
            f"case when kinds[{at}] in ('NULL', {kinds}) "
            f"or (kinds[{at}] = 'VARCHAR' and texts[{at}] <> '') "
            f"then texts[{at}] else {IRREGULAR} end as {name}"
        )
    return (
        f"(select {', '.join(selected)}, null as line from (select json_type(json, {paths}) as "
        f"kinds, json_extract_string(json, {paths}) as texts from {records}))"
    )
