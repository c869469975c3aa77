"""Finds what a DuckDB query scans. Its plan names the tables behind any views and macros."""

import glob
import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from relbc.common.text import quote_text, unquote_name
from relbc.databases.connections import IS_DUCKDB_1

Ask = Callable[[str], list[tuple[Any, ...]]]
NAME_PART = r'"(?:[^"]|"")*"|[^".(]+'
# Table functions, and leaves of a plan, whose rows cannot be a copy of a table's.
_READS_FILES = r"parquet_scan|read_(csv|parquet|json|ndjson|xlsx)(_auto)?"
_READS_NO_TABLE = rf"{_READS_FILES}|range|generate_series|unnest|(cte|rec_cte|delim|dummy)_scan"
# How a scan names its table: DuckDB's own way, and DuckLake's.
_NAME_KEYS = (("catalog", "schema", "table"), ("catalog_name", "schema_name", "table_name"))
_MAY_NAME_A_FILE = re.compile(r"""'((?:[^']|'')*)'|"((?:[^"]|"")*)"|(\w+(?:\.\w+)+)""")
_DEFINITIONS = """
    select view_name, sql from duckdb_views() where not internal
    union all
    select function_name, macro_definition from duckdb_functions()
    where not internal and macro_definition is not null
"""


class Scans(NamedTuple):
    # Each is the end of (database, schema, table): DuckDB 1 may give the table's name alone.
    tables: set[tuple[str, ...]]
    # The names of all other scans.
    others: set[str]

    @property
    def reads_files(self) -> bool:
        return any(re.fullmatch(_READS_FILES, other) for other in self.others)

    @property
    def may_read_a_copy(self) -> bool:
        return not all(re.fullmatch(_READS_NO_TABLE, other) for other in self.others)


def planned(ask: Ask, query: str) -> Scans | None:
    """The scans before any is optimised away. None if one, as of a frame, cannot be serialised."""
    scans = Scans(set(), set())

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "LOGICAL_GET":
            data = node.get("function_data") or {}
            if keys := next((keys for keys in _NAME_KEYS if {*keys} <= data.keys()), None):
                scans.tables.add(tuple(data[key] for key in keys))
            else:
                scans.others.add(node.get("name") or node.get("qname", {}).get("path", [""])[-1])
        elif node.get("type") == "LOGICAL_CHUNK_GET":
            scans.others.add("rows in memory")
        return node

    [(plan,)] = ask(f"select json_serialize_plan({quote_text(query)}) as plan")
    return None if json.loads(plan, object_hook=note)["error"] else scans


def explained(ask: Ask, query: str, relation: duckdb.DuckDBPyRelation) -> Scans:
    """The scans that would run."""
    scans = Scans(set(), set())

    def note(node: dict[str, Any]) -> dict[str, Any]:
        details = node.get("extra_info", {})
        if isinstance(table := details.get("Table"), str):
            parts = [table] if IS_DUCKDB_1 else map(unquote_name, re.findall(NAME_PART, table))
            scans.tables.add(tuple(parts))
        elif node.get("children") == []:
            scans.others.add((details.get("Function") or node.get("name", "")).strip().lower())
        return node

    if IS_DUCKDB_1:
        plan = ask(f"explain (format json) {query}")[0][1]
    else:
        plan = relation.explain(format="json")
    json.loads(plan, object_hook=note)
    return scans


def named_files(ask: Ask, query: str) -> list[Path]:
    """The files that `query` names, itself or in its views and macros. No plan tells them."""
    texts, unused = [query], set(ask(_DEFINITIONS))
    for text in texts:
        used = {it for it in unused if re.search(rf"(?i)(?<!\w){re.escape(it[0])}(?![\w.])", text)}
        texts += [definition for _, definition in used]
        unused -= used
    found = (groups for text in texts for groups in _MAY_NAME_A_FILE.findall(text))
    patterns = {os.path.expanduser("".join(x).replace("''", "'")) for x in found}  # noqa: PTH111
    return [
        Path(file).resolve()
        for pattern in patterns
        if re.search(r"[./\\]", pattern) and "\0" not in pattern
        for file in [pattern, *glob.glob(pattern, recursive=True)]  # noqa: PTH207
        if os.path.isfile(file)  # noqa: PTH113 (Path raises on a name that is too long)
    ]
