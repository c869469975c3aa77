"""Snowflake and BigQuery, whose drivers cannot load a table into a schema that relbc names.

Snowflake's ingests only into the session's current schema, and BigQuery's not at all. So rows go as
JSON inside INSERT statements, and one CREATE OR REPLACE, atomic in both, puts them in place.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import ClassVar

import pyarrow as pa

from relbc.common.text import shown
from relbc.databases import names
from relbc.databases.dialects.dialect import Field, Selection, all_match
from relbc.databases.dialects.stepwise import Stepwise
from relbc.databases.drivers.adbc import Adbc
from relbc.databases.lineage import Home, Name
from relbc.databases.names import Table
from relbc.errors import StorageError

# Both take a statement of a megabyte.
_STATEMENT_BYTES = 900_000
_NUMBER = re.compile(r"U?(?:BIG|HUGE)INT|DECIMAL\(\d+, ?(\d+)\)")


class _Cloud(Stepwise[Adbc]):
    # For a number that comes as text. It is given the scale.
    number: ClassVar[str]
    # Of a JSON array of arrays: its rows, the text at a place in one, and bytes from hexadecimal.
    elements: ClassVar[str]
    element: ClassVar[str]
    from_hex: ClassVar[str]
    replacing: ClassVar[str]

    def locate(self, name: str) -> Table:
        slot = super().locate(name)
        return slot._replace(catalog=slot.catalog or self.current_catalog())

    def current_catalog(self) -> str:
        return self.driver.current_catalog

    def check_creating(self, slot: Table) -> None:
        if not (slot.catalog and slot.schema):
            raise StorageError(
                f"{shown(slot.name)} does not say where it goes, and {self.place} has no default. "
                "Give all three parts of the name, with dots between them."
            )

    def column_type(self, column: pa.ChunkedArray, meant: str | None, *, is_shared: bool) -> str:
        if not (number := _NUMBER.fullmatch(meant or "")):
            return super().column_type(column, meant, is_shared=is_shared)
        fits = all_match(column, r"-?\d{0,38}(\.\d+)?")
        return self.number.format(number[1] or 0) if fits else self.types["VARCHAR"]

    def insert(self, table: Table, rows: pa.Table, as_text: Mapping[str, str]) -> None:
        values = []
        for at, name in enumerate(rows.column_names):
            text = self.element.format(at)
            kind = self.column_type(rows[name], as_text.get(name), is_shared=False)
            is_binary = kind == self.types["BLOB"]
            values.append(self.from_hex.format(text) if is_binary else f"cast({text} as {kind})")
        columns = ", ".join(self.quote(self.own_name(name)) for name in rows.column_names)
        for literal in _as_literals(rows):
            self.run(
                f"insert into {self.quote(*table.parts)} ({columns}) "
                f"select {', '.join(values)} from {self.elements.format(literal)}"
            )

    def put_in_place(self, new: Table, slot: Table, old: Table | None) -> None:
        creation = self.replacing if old else "create table {}"
        self.run(
            f"{creation.format(self.quote(*slot.parts))} as select * from {self.quote(*new.parts)}"
        )


class Snowflake(_Cloud):
    types: ClassVar = {
        "BOOLEAN": "boolean",
        **dict.fromkeys(("SMALLINT", "INTEGER", "BIGINT"), "bigint"),
        **dict.fromkeys(("FLOAT", "DOUBLE"), "double"),
        "VARCHAR": "varchar",
        "BLOB": "binary",
        "DATE": "date",
        "TIMESTAMP": "timestamp_ntz",
        "TIMESTAMP WITH TIME ZONE": "timestamp_tz",
    }
    number = "number(38, {})"
    elements = "table(flatten(input => parse_json({}))) as item"
    element = "item.value[{}]::varchar"
    from_hex = "hex_decode_binary({})"
    replacing = "create or replace table {} copy grants"

    def own_name(self, name: str) -> str:
        """As Snowflake stores a name without quotes, so that SQL needs none for it."""
        return name.upper() if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", name) else name

    def current_catalog(self) -> str:
        return self.rows("select current_database()")[0][0] or ""

    def current_schema(self) -> str:
        return self.rows("select current_schema()")[0][0] or ""

    def find(self, name: str) -> Table:
        return self.occupant(self.locate(name)) or super().find(name)

    def tables(self, near: Table | None = None) -> list[Table]:
        catalog, current = (near and near.catalog) or self.current_catalog(), self.current_schema()
        if not catalog:
            return []
        found = self.rows(
            "select table_schema, table_name, table_type "
            f"from {self.quote(catalog)}.information_schema.tables "
            "where upper(table_schema) <> 'INFORMATION_SCHEMA' order by 1, 2"
        )
        return [
            Table(catalog, schema, name, kind != "BASE TABLE", schema == current)
            for schema, name, kind in found
        ]


class BigQuery(_Cloud):
    types: ClassVar = {
        "BOOLEAN": "bool",
        **dict.fromkeys(("SMALLINT", "INTEGER", "BIGINT"), "int64"),
        **dict.fromkeys(("FLOAT", "DOUBLE"), "float64"),
        "VARCHAR": "string",
        "BLOB": "bytes",
        "DATE": "date",
        "TIMESTAMP": "datetime",
        "TIMESTAMP WITH TIME ZONE": "timestamp",
    }
    number = "bignumeric"
    elements = "unnest(json_query_array({})) as item"
    element = "json_value(item, '$[{}]')"
    from_hex = "from_hex({})"
    replacing = "create or replace table {}"

    def quote(self, *parts: str) -> str:
        return names.in_backticks(*parts)

    def current_schema(self) -> str:
        return self.driver.current_schema

    def tables(self, near: Table | None = None) -> list[Table]:
        if not (near and near.schema):
            return self.driver.tables()
        # The driver would list only its own project, with a request for each table.
        dataset = self.quote(*near.parts[:-1])
        found = self.rows(f"select table_name, table_type from {dataset}.INFORMATION_SCHEMA.TABLES")
        return [
            Table(near.catalog, near.schema, name, kind not in ("BASE TABLE", "CLONE"), True)
            for name, kind in found
        ]

    def home(self, table: Table) -> Home:
        # A dataset may be set to ignore case, also in its own name, which is here as it was typed.
        return Home("bigquery", f"{table.catalog}.{table.schema}".lower())

    def name_of(self, table: Table) -> Name:
        # Where case is ignored, CREATE fails on a name that differs only by it.
        return "", table.name

    def fields(self, rows: Selection) -> list[Field]:
        # With no rows, some versions of the driver give no columns.
        columns = self.driver.columns(
            "select relbc_rows.* from (select 1 as one) as relbc_one "
            f"left join (select * from {rows.sql} limit 0) as relbc_rows on true"
        )
        return [Field(*column) for column in columns]


def _as_literals(rows: pa.Table) -> Iterator[str]:
    """SQL strings that hold the rows as JSON arrays of texts. Both vendors escape by backslash."""
    held: list[str] = []
    size = 0
    for batch in rows.to_batches(10_000):
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            text = json.dumps(list(map(_as_text, row)), ensure_ascii=False, separators=(",", ":"))
            text = text.replace("\\", "\\\\").replace("'", "\\'")
            length = len(text.encode()) + 1
            if held and size + length > _STATEMENT_BYTES:
                yield f"'[{','.join(held)}]'"
                held, size = [], 0
            held.append(text)
            size += length
    if held:
        yield f"'[{','.join(held)}]'"


def _as_text(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.hex()
    return None if value is None else str(value)
