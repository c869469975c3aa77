"""Finds the tables that a query read, by the locks that it left in its transaction.

Locks show what no plan or catalogue does: the tables that a function reads.
"""

import json
from collections.abc import Iterator, Set
from functools import cached_property
from typing import Any

from relbc.databases.dialects.dialect import Dialect, Selection
from relbc.databases.drivers.driver import Driver
from relbc.databases.lineage import Home, Identity, Lineage, Read
from relbc.databases.names import Table

_RIGHTS = """
    select
        has_table_privilege('pg_catalog.pg_locks', 'select')
        and has_function_privilege('pg_catalog.pg_lock_status()', 'execute'),
        has_function_privilege('pg_catalog.pg_control_system()', 'execute'),
        exists (select from pg_catalog.pg_extension where extname = 'dblink')
        or exists (select from pg_catalog.pg_language where lanispl and not lanpltrusted)
"""
# Lower numbers are the system's own.
_LOCKED = """
    select distinct relation::int8
    from pg_catalog.pg_locks
    inner join pg_catalog.pg_class on pg_class.oid = relation
    where pid = pg_backend_pid() and relation >= 16384 and relkind in ('r', 'p', 'v', 'm', 'f')
        and mode in ('AccessShareLock', 'RowShareLock')
"""
# Some relations, with their partitions and heirs and all that their views are made of.
_BENEATH = """
    with recursive uses as (
        select ev_class as relation, refclassid::regclass::text as kind, refobjid as used
        from pg_catalog.pg_rewrite
        inner join pg_catalog.pg_depend
            on classid = 'pg_catalog.pg_rewrite'::regclass and objid = pg_rewrite.oid
        where ev_type = '1'
        union all
        select inhparent, 'pg_class', inhrelid from pg_catalog.pg_inherits
    ),
    reached (relation, is_stored) as (
        select unnest($1::text::oid[]), false
        union
        select used, is_stored or relkind = 'm'
        from reached
        inner join uses using (relation)
        inner join pg_catalog.pg_class on pg_class.oid = relation
        where kind = 'pg_class'
    )
    select
        current_database()::text, relation::int8, nspname::text, relname::text,
        relkind not in ('v', 'm'),
        -- The functions of a materialised view ran long ago, and left no locks.
        relkind = 'f' or (is_stored or relkind = 'm') and relation in (
            select relation from uses where kind in ('pg_proc', 'pg_operator')
        )
    from reached
    inner join pg_catalog.pg_class on pg_class.oid = relation
    inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace
"""


class Traced(Dialect[Driver]):
    """The part of PostgreSQL's dialect that gives lineage."""

    _held: Set[int] = frozenset()

    def begin_tracing(self) -> None:
        """Note what the caller's transaction has read already."""
        self._held = self._locked()

    def lineage(self, rows: Selection, query: str) -> Lineage:
        sees_locks, _, can_reach_out = self._rights
        relations = {self._number(rows.table)} if rows.table else set()
        if rows.table and not rows.table.is_view:
            return self._beneath(relations)
        relations |= self._locked() - self._held
        if self._held or not sees_locks:
            relations |= self._planned(query)
        # A function may have read again what was held, which takes no new lock.
        read, held = self._beneath(relations), self._beneath(self._held)
        is_complete = read.is_complete and held.is_complete and sees_locks and not can_reach_out
        suspects = frozenset(table.identity for table in held.tables)
        return Lineage(read.tables, "nothing" if is_complete else "a warehouse", suspects)

    def identity(self, table: Table) -> Identity | None:
        emptied = self._beneath({self._number(table)})
        homes, marks = zip(*(it.identity for it in emptied.tables), strict=True)
        # Emptying a foreign partition empties a table somewhere else.
        return Identity(homes[0], frozenset().union(*marks)) if emptied.is_complete else None

    @cached_property
    def _rights(self) -> tuple[bool, ...]:
        return self.rows(_RIGHTS)[0]

    @cached_property
    def _server(self) -> int | None:
        """The server's number, if it may be read. Every address and standby gives the same."""
        query = "select system_identifier from pg_catalog.pg_control_system()"
        return self.rows(query)[0][0] if self._rights[1] else None

    def _locked(self) -> set[int]:
        return {row[0] for row in self.rows(_LOCKED)} if self._rights[0] else set()

    def _number(self, table: Table) -> int:
        name = self.quote(*table.parts)
        return int(self.rows("select $1::text::regclass::oid::int8", name)[0][0])

    def _planned(self, query: str) -> set[int]:
        # Not by regclass, which needs a right to the schema that reading through a view does not.
        numbers = (
            "select pg_class.oid::int8 from pg_catalog.pg_class "
            "inner join pg_catalog.pg_namespace on pg_namespace.oid = relnamespace "
            "where relname = $2 "
            "and (nspname = $1 or $1 = 'pg_temp' and relnamespace = pg_my_temp_schema())"
        )
        [(plan,)] = self.rows(f"explain (verbose, format json) {query}")
        scanned = set(_scanned(json.loads(plan) if isinstance(plan, str) else plan))
        return {row[0] for names in scanned for row in self.rows(numbers, *names)}

    def _beneath(self, relations: Set[int]) -> Lineage:
        """The tables that `relations` are made of."""
        if not relations:
            return Lineage(untraced="nothing")
        found = self.rows(_BENEATH, f"{{{','.join(map(str, relations))}}}")
        server = frozenset(filter(None, [self._server]))
        # By number, which outlasts a renaming, and by name, which outlasts a rebuilding.
        tables = frozenset(
            Read(
                Identity(Home("postgresql", database, server), frozenset({number, (schema, name)}))
            )
            for database, number, schema, name, is_table, _ in found
            if is_table
        )
        return Lineage(tables, "a warehouse" if any(row[-1] for row in found) else "nothing")


def _scanned(plan: Any) -> Iterator[tuple[str, str]]:
    if isinstance(plan, dict):
        if "Relation Name" in plan:
            yield plan["Schema"], plan["Relation Name"]
        plan = list(plan.values())
    if isinstance(plan, list):
        for part in plan:
            yield from _scanned(part)
