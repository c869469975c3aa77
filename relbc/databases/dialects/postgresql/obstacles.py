"""Finds in PostgreSQL's catalogue what would stop a save, and says how to remove it.

A statement that the server refused would abort the caller's transaction, and name no remedy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from relbc.common.text import printable, shown
from relbc.databases.dialects.dialect import Dialect, unfit_column
from relbc.databases.drivers.driver import Driver
from relbc.databases.names import Table
from relbc.errors import OptionError, StorageError

# PostgreSQL cuts a longer name short, and that may be another table's.
_LONGEST_NAME = 63
_SYSTEM_COLUMNS = ("cmax", "cmin", "ctid", "tableoid", "xmax", "xmin")
_SCHEMA = """
    select
        current_setting('transaction_read_only')::boolean,
        has_schema_privilege(oid, 'usage') and has_schema_privilege(oid, 'create'),
        format('grant usage, create on schema %I to %I', nspname, current_user),
        nspowner::regrole::text,
        exists (
            select from pg_catalog.pg_class
            where relnamespace = pg_namespace.oid and relname = $3
                and relkind not in ('r', 'p', 'v', 'm', 'f')
        ) or exists (
            select from pg_catalog.pg_type
            where typnamespace = pg_namespace.oid and typname = $3
                and typrelid = 0 and typcategory <> 'A'
        )
    from pg_catalog.pg_namespace
    where nspname = $1 and $2 in ('', current_database())
"""
_TABLE = """
    select
        format('%I.%I', nspname, relname), relowner::regrole::text, quote_ident(current_user),
        pg_has_role(relowner, 'usage') or pg_has_role(nspowner, 'usage')
    from pg_catalog.pg_class
    inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
    where pg_class.oid = to_regclass($1)
"""
_NOT_INSERTABLE = """
    select attname::text
    from pg_catalog.pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
        and not has_column_privilege(attrelid, attnum, 'insert')
"""
_REFERRING = """
    select pg_describe_object('pg_catalog.pg_constraint'::regclass, oid, 0)
    from pg_catalog.pg_constraint
    where confrelid = to_regclass($1) and conrelid <> confrelid
    order by 1
"""
# What depends on a table, its row type or its partitions, and would not be dropped with them.
_DEPENDENTS = """
    with recursive dropped (class, object) as (
        select 'pg_catalog.pg_class'::regclass::oid, to_regclass($1)::oid
        union
        select classid, objid
        from dropped
        inner join pg_catalog.pg_depend on (refclassid, refobjid) = (class, object)
        where deptype <> 'n'
    )
    select distinct coalesce(
        pg_describe_object('pg_catalog.pg_class'::regclass, ev_class, 0),
        pg_describe_object(classid, objid, objsubid)
    )
    from dropped
    inner join pg_catalog.pg_depend on (refclassid, refobjid) = (class, object)
    left join pg_catalog.pg_rewrite
        on classid = 'pg_catalog.pg_rewrite'::regclass and pg_rewrite.oid = objid and ev_type = '1'
    where (classid, objid) not in (select class, object from dropped)
    order by 1
"""


class _Owned(NamedTuple):
    """A table and two roles, as SQL spells them."""

    name: str
    owner: str
    user: str
    may_drop: bool


def check_creating(dialect: Dialect[Driver], slot: Table) -> None:
    if len(slot.name.encode()) > _LONGEST_NAME:
        raise OptionError(
            f"A name in PostgreSQL has at most {_LONGEST_NAME} bytes. Shorten {shown(slot.name)}."
        )
    if not slot.schema:
        raise StorageError(
            f"The search path of {dialect.place} has no schema that you may use. "
            "Name one, as schema.table."
        )
    schema = shown(".".join(slot.parts[:-1]))
    found = dialect.rows(_SCHEMA, slot.schema, slot.catalog, slot.name)
    if not found:
        raise StorageError(
            f"There is no schema {schema} in {dialect.place}. Check its case, or create it."
        )
    [(is_read_only, may_create, grant, owner, is_in_use)] = found
    lead = f"No table may be created in the schema {schema} of {dialect.place}"
    if is_read_only:
        raise StorageError(
            f"{lead}: the session is read-only. Connect to a primary server with "
            "default_transaction_read_only off, or give another database (--database)."
        )
    if not may_create:
        raise StorageError(f"{lead}. Save in another, as schema.table, {_or_ask(owner, grant)}")
    if is_in_use:
        raise StorageError(
            f"{shown(slot.name)} is the name of an index, a sequence or a type in the schema "
            f"{schema}. Choose another name."
        )


def check_appending(dialect: Dialect[Driver], table: Table, columns: Sequence[str]) -> None:
    refused = dialect.rows(_NOT_INSERTABLE, dialect.quote(*table.parts))
    if any(name in columns for (name,) in refused):
        name, owner, user, _ = _owned(dialect, table)
        raise StorageError(
            f"Each save adds a row to {printable(name)}, which {printable(user)} may not do. "
            f"Save in another schema, {_or_ask(owner, f'grant insert on {name} to {user}')}"
        )


def check_holding(rows: pa.Table) -> None:
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        if len(name.encode()) > _LONGEST_NAME:
            raise unfit_column(name, f"A name in PostgreSQL has at most {_LONGEST_NAME} bytes.")
        if name in _SYSTEM_COLUMNS:
            raise unfit_column(name, "Every table in PostgreSQL has a system column of that name.")
        if pa.types.is_string(column.type) and (text := _first_with_nul(column)):
            raise StorageError(
                f"The scores' column {shown(name)} holds {shown(text)}, and text in PostgreSQL "
                "cannot have the character NUL. Remove it from the edges, or save elsewhere."
            )


def check_refilling(dialect: Dialect[Driver], table: Table) -> None:
    name, owner, user, _ = _owned(dialect, table)
    [(may_empty,)] = dialect.rows("select has_table_privilege($1::text, 'truncate')", name)
    if not may_empty or dialect.rows(_NOT_INSERTABLE, name):
        raise StorageError(
            f"The table {printable(name)} may not be refilled by {printable(user)}. Choose "
            f"another name, {_or_ask(owner, f'grant truncate, insert on {name} to {user}')}"
        )
    _check_alone(dialect, _REFERRING, f"The table {printable(name)} cannot be emptied", name)


def check_dropping(dialect: Dialect[Driver], table: Table) -> None:
    name, owner, _, may_drop = _owned(dialect, table)
    lead = f"The table {printable(name)} has other columns than these scores, and cannot be dropped"
    if not may_drop:
        raise StorageError(
            f"{lead} by you. Choose another name, {_or_ask(owner, f'drop table {name}')}"
        )
    _check_alone(dialect, _DEPENDENTS, lead, name)


def _first_with_nul(column: pa.ChunkedArray) -> str | None:
    # Late, since it is slow to import.
    import pyarrow.compute as pc

    found = column.filter(pc.match_substring(column, "\0"))
    return str(found[0].as_py()) if len(found) else None


def _check_alone(dialect: Dialect[Driver], dependents: str, lead: str, name: str) -> None:
    if found := [printable(row[0]) for row in dialect.rows(dependents, name)]:
        verb, them = ("depends", "that") if len(found) == 1 else ("depend", "those")
        raise StorageError(
            f"{lead} while {', '.join(found)} {verb} on it. Choose another name, or drop {them}."
        )


def _owned(dialect: Dialect[Driver], table: Table) -> _Owned:
    return _Owned(*dialect.rows(_TABLE, dialect.quote(*table.parts))[0])


def _or_ask(owner: str, statement: str) -> str:
    return printable(f"or ask {owner} to run: {statement}")
